import type { SubscriptionRules } from "../shared/subscriptions/standing.ts";
import { POSITION_FIELDS, type PositionTerms, positionBalance } from "./balance.ts";

export interface GatewayTerms {
  endedAt: bigint | null;
  position: (PositionTerms & { principalKnown: boolean; interestKnown: boolean }) | null;
}

export const gatewaySubscriptions: SubscriptionRules<GatewayTerms> = {
  needs: [
    "endedAt",
    ...[...POSITION_FIELDS, "principalKnown", "interestKnown"].map((field) => `position.${field}`),
  ],
  standing({ endedAt, position }, time) {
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
  },
  isBalanceKnown: ({ endedAt, position }) =>
    endedAt !== null || Boolean(position?.principalKnown && position.interestKnown),
};
