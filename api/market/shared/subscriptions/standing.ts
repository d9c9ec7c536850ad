import { type PositionTerms, positionBalance } from "../../gateway/balance.ts";
import { type MeteredInstance, type MeteredStatus, meteredBalance } from "../../metered/balance.ts";

export type SubscriptionStatus = MeteredStatus | "MATURED" | "OVERDUE";

/** A metered subscription has an instance; a gateway one may have a position. */
export interface SubscriptionTerms {
  endedAt: bigint | null;
  instance: MeteredInstance | null;
  position: (PositionTerms & { principalKnown?: boolean; interestKnown?: boolean }) | null;
}

/** What a wallet shows of a subscription, in the same terms for every protocol. */
export interface SubscriptionStanding {
  status: SubscriptionStatus;
  /** Base units that are the user's. */
  balance: bigint;
  /** Base units that the user owes. */
  debt: bigint;
  runsOutAt: bigint | null;
}

/** Whether `balance` and `debt` are whole. If not, they leave out what the service's events do not say. */
export function isBalanceKnown({ endedAt, instance, position }: SubscriptionTerms): boolean {
  if (instance || endedAt !== null) return true;
  return position !== null && position.principalKnown !== false && position.interestKnown !== false;
}

export function subscriptionStanding(terms: SubscriptionTerms, time: bigint): SubscriptionStanding {
  const { endedAt, instance, position } = terms;
  if (instance) {
    const { status, user, arrears, runsOutAt } = meteredBalance(instance, time);
    return { status, balance: user, debt: arrears, runsOutAt };
  }
  if (endedAt !== null) return { status: "STOPPED", balance: 0n, debt: 0n, runsOutAt: null };
  if (!position) return { status: "RUNNING", balance: 0n, debt: 0n, runsOutAt: null };

  const worth = positionBalance(position, time);
  const { dueAt } = position;
  if (position.kind !== "BORROWING") {
    const status = dueAt !== null && time >= dueAt ? "MATURED" : "RUNNING";
    return { status, balance: worth, debt: 0n, runsOutAt: dueAt };
  }
  // A loan that is paid off stays open until its collateral is withdrawn, but it no longer falls due.
  const runsOutAt = worth > 0n ? dueAt : null;
  const status = runsOutAt !== null && time > runsOutAt ? "OVERDUE" : "RUNNING";
  return { status, balance: 0n, debt: worth, runsOutAt };
}
