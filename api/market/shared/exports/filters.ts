import { Kind, parse } from "graphql";
import type { Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { refuseOtherFilters } from "../../../engine/export/dataset.ts";
import type { Extension } from "../../../engine/graphql/extension.ts";
import type { Statement } from "../../../engine/store/query/statement.ts";
import { shown } from "../../../engine/store/query/values.ts";
import { type Period, parsePeriod } from "../../../engine/time.ts";
import { marketModel } from "../model.ts";
import { EXPORTS, type ExportName } from "./catalog.ts";

/** An export's filters. One that takes several values may be repeated, or hold them between commas. */
export class Filters {
  readonly #parameters: URLSearchParams;

  constructor(name: ExportName, parameters: URLSearchParams) {
    refuseOtherFilters(parameters, Object.keys(EXPORTS[name].filters));
    this.#parameters = parameters;
  }

  single(name: string): string | null {
    if (this.#parameters.getAll(name).length > 1) throw new UserError(`${name} is given more than once.`);
    return this.#parameters.get(name);
  }

  period(): Period {
    return parsePeriod({
      from: this.single("from"),
      to: this.single("to"),
      timeZone: this.single("timeZone"),
    });
  }

  isOn(name: string): boolean {
    const value = this.single(name)?.toLowerCase() ?? "false";
    if (value === "true" || value === "false") return value === "true";
    throw new UserError(`${name}: ${shown(value)} is not true or false.`);
  }

  addresses(name: string): Hex[] | undefined {
    return this.#hex(name, /^0x[0-9a-f]{40}$/, "an address, which is 0x and 40 hexadecimal digits");
  }

  ids(name: string): Hex[] | undefined {
    return this.#hex(name, /^0x([0-9a-f]{2})+$/, "an id, which is 0x and pairs of hexadecimal digits");
  }

  /** Values of an enum of the schema, or of the extension that defines it. */
  choices(name: string, enumName: string, extension?: Extension): string[] | undefined {
    const values = extension ? valuesIn(extension, enumName) : marketModel().enums.get(enumName)?.values;
    return this.#list(name)?.map((text) => {
      const value = text.trim().toUpperCase();
      if (values?.includes(value)) return value;
      throw new UserError(`${name}: ${shown(text)} is not one of ${values?.join(", ")}.`);
    });
  }

  #hex(name: string, form: RegExp, described: string): Hex[] | undefined {
    return this.#list(name)?.map((text) => {
      const hex = text.trim().toLowerCase();
      if (form.test(hex)) return hex as Hex;
      throw new UserError(`${name}: ${shown(text)} is not ${described}.`);
    });
  }

  #list(name: string): string[] | undefined {
    return this.#parameters.has(name) ? this.#parameters.getAll(name).join().split(",") : undefined;
  }
}

/** The condition that `value` is among those that a filter gave, if it gave any. */
export function isAmong(statement: Statement, value: string, wanted: string[] | undefined): string {
  if (!wanted) return "true";
  return `${value} = any(${statement.values(wanted[0]?.startsWith("0x") ? "Bytes" : "String", wanted)})`;
}

function valuesIn({ typeDefs }: Extension, enumName: string): string[] {
  return parse(typeDefs).definitions.flatMap((type) =>
    type.kind === Kind.ENUM_TYPE_DEFINITION && type.name.value === enumName
      ? (type.values ?? []).map(({ name }) => name.value)
      : [],
  );
}
