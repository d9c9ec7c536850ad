import type { Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { refuseOtherFilters } from "../../../engine/export/dataset.ts";
import { parsePeriod } from "../../../engine/time.ts";
import { marketModel } from "../model.ts";
import type { FeeSelection } from "./ledger.ts";

const FILTERS = ["from", "to", "token", "protocol", "kind", "beneficiary"];

/** Reads an export's filters. All but `from` and `to` may be repeated, or hold several values between commas. */
export function parseSelection(parameters: URLSearchParams): FeeSelection {
  refuseOtherFilters(parameters, FILTERS);
  const single = (name: string): string | null => {
    if (parameters.getAll(name).length > 1) throw new UserError(`${name} is given more than once.`);
    return parameters.get(name);
  };
  const list = (name: string): string[] | undefined =>
    parameters.has(name) ? parameters.getAll(name).join().split(",") : undefined;
  return {
    ...parsePeriod({ from: single("from"), to: single("to") }),
    token: list("token")?.map((text) => parseAddress(text, "token")),
    protocol: list("protocol")?.map((text) => parseEnum(text, "protocol", "Protocol")),
    kind: list("kind")?.map((text) => parseEnum(text, "kind", "FeeKind")),
    beneficiary: list("beneficiary")?.map((text) => parseAddress(text, "beneficiary")),
  };
}

function parseAddress(text: string, name: string): Hex {
  const address = text.trim().toLowerCase();
  if (/^0x[0-9a-f]{40}$/.test(address)) return address as Hex;
  throw new UserError(`${name}: "${text}" is not an address, which is 0x and 40 hexadecimal digits.`);
}

function parseEnum(text: string, name: string, enumName: string): string {
  const values = marketModel().enums.get(enumName)?.values ?? [];
  const value = text.trim().toUpperCase();
  if (values.includes(value)) return value;
  throw new UserError(`${name}: "${text}" is not one of ${values.join(", ")}.`);
}
