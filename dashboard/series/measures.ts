import type { Token } from "../api.ts";
import { amountsOf, countsIn, type Unit } from "../periods/units.ts";

export interface Measure {
  /** The field of `marketSeries`. */
  field: string;
  name: string;
  /** Whether it is what there is at a period's end, so that periods cannot be added up. */
  isStock: boolean;
  unitOf(token: Token): Unit;
}

/** The first is the default. */
export const MEASURES: readonly [Measure, ...Measure[]] = [
  { field: "valueLockedVouched", name: "Value locked, vouched for", isStock: true, unitOf: amountsOf },
  { field: "valueLocked", name: "Value locked, all services", isStock: true, unitOf: amountsOf },
  { field: "volume", name: "Order volume", isStock: false, unitOf: amountsOf },
  { field: "orders", name: "Orders", isStock: false, unitOf: countsIn },
  { field: "earnings", name: "Provider earnings", isStock: false, unitOf: amountsOf },
  { field: "runningSubscriptions", name: "Running subscriptions", isStock: true, unitOf: countsIn },
  { field: "newSubscriptions", name: "New subscriptions", isStock: false, unitOf: countsIn },
];
