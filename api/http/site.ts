import type { Export } from "../engine/export/dataset.ts";
import type { Offer } from "../engine/graphql/offers.ts";

/** All that is served for one subgraph. */
export interface Site extends Offer {
  /** By the name in `/export/NAME.csv`. */
  exports: ReadonlyMap<string, Export>;
  /** Whether the dashboard can show it. */
  hasDashboard: boolean;
}
