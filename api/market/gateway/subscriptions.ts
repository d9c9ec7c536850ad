import type { FormulaSql, RowSql } from "../../engine/store/query/row-sql.ts";
import type { SubscriptionRules } from "../shared/subscriptions/standing.ts";
import { POSITION_FIELDS, type PositionTerms, positionBalance, positionBalanceSql } from "./balance.ts";

export interface GatewayTerms {
  endedAt: bigint | null;
  position: (PositionTerms & { principalKnown: boolean; interestKnown: boolean }) | null;
}

export const gatewaySubscriptions: SubscriptionRules<GatewayTerms> = {
  needs: [
    "endedAt",
    ...[...POSITION_FIELDS, "principalKnown", "interestKnown"].map((field) => `position.${field}`),
  ],
  holder: "position",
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
  sql: {
    status: ofPosition(statusSql, { ended: "'STOPPED'", without: "'RUNNING'" }),
    balance: ofPosition(
      (position, time) =>
        `case when ${isLoan(position)} then 0 else ${positionBalanceSql(position, time)} end`,
      { ended: "0", without: "0" },
    ),
    debt: ofPosition(
      (position, time) =>
        `case when ${isLoan(position)} then ${positionBalanceSql(position, time)} else 0 end`,
      { ended: "0", without: "0" },
    ),
    runsOutAt: ofPosition(dueSql, { ended: "null", without: "null" }),
    balanceKnown: ofPosition(({ field }) => `${field("principalKnown")} and ${field("interestKnown")}`, {
      ended: "true",
      without: "false",
    }),
  },
};

/** With the figures for a subscription that has ended, and for one without a position. */
function ofPosition(formula: FormulaSql, { ended, without }: { ended: string; without: string }): FormulaSql {
  return (row, time) => `(case when ${row.field("endedAt")} is not null then ${ended}
    else coalesce(${row.through("position", (position) => formula(position, time))}, ${without}) end)`;
}

function isLoan(position: RowSql): string {
  return `(${position.field("kind")} = 'BORROWING')`;
}

function dueSql(position: RowSql, time: string): string {
  return `(case when not ${isLoan(position)} or ${positionBalanceSql(position, time)} > 0
    then ${position.field("dueAt")} end)`;
}

function statusSql(position: RowSql, time: string): string {
  return `(case when not ${isLoan(position)} and ${time} >= ${position.field("dueAt")} then 'MATURED'
    when ${time} > ${dueSql(position, time)} then 'OVERDUE' else 'RUNNING' end)`;
}
