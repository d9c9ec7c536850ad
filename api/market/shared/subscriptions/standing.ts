import type { FormulaSql } from "../../../engine/store/query/row-sql.ts";

export type SubscriptionStatus = "UNSTARTED" | "RUNNING" | "RUN_DRY" | "STOPPED" | "MATURED" | "OVERDUE";

/** What a wallet shows of a subscription, in the same terms for every protocol. */
export interface SubscriptionStanding {
  status: SubscriptionStatus;
  /** Base units that are the user's. */
  balance: bigint;
  /** Base units that the user owes. */
  debt: bigint;
  runsOutAt: bigint | null;
}

/** How one protocol's subscriptions stand. `Terms` holds the stored fields that `needs` names. */
export interface SubscriptionRules<Terms = never> {
  needs: readonly string[];
  /** The field that leads to where its money is kept. The amounts are in that entity's token. */
  holder: string;
  standing(terms: Terms, time: bigint): SubscriptionStanding;
  /** Whether `balance` and `debt` are whole. If not, they leave out what the service's events do not say. */
  isBalanceKnown(terms: Terms): boolean;
  /** The same figures, on a ServiceSubscription's row. A property test holds the two equal. */
  sql: Record<keyof SubscriptionStanding | "balanceKnown", FormulaSql>;
}
