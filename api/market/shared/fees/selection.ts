import { Filters } from "../exports/filters.ts";
import type { FeeSelection } from "./ledger.ts";

export function parseSelection(parameters: URLSearchParams): FeeSelection {
  const filters = new Filters("fees", parameters);
  return {
    ...filters.period(),
    token: filters.addresses("token"),
    protocol: filters.choices("protocol", "Protocol"),
    kind: filters.choices("kind", "FeeKind"),
    beneficiary: filters.addresses("beneficiary"),
  };
}
