import type { Statement } from "../../../engine/store/query/statement.ts";
import { rowsOf } from "../tables/rows.ts";
import { versionsOf } from "../tables/versions.ts";

/** What happened within a period. */
export const FLOWS = ["orders", "volume", "newSubscriptions", "earnings"] as const;
/** What there is at a period's end: the sum of every change until then. */
export const STOCKS = ["runningSubscriptions", "valueLocked", "valueLockedVouched"] as const;
export const MEASURES = [...FLOWS, ...STOCKS] as const;
export type Measure = (typeof MEASURES)[number];

/** Rows that each add to some measures of one token at one moment. All of it is SQL. */
export interface Changes {
  /** What follows `from`. It has a column `token`. */
  rows: string;
  /** Unix seconds. A row whose time is null adds nothing. */
  time: string;
  adds: Partial<Record<Measure, string>>;
}

/** A change in what one of the market's own contracts holds, which needs nobody to vouch for it. */
export const locking = (amount: string): Changes["adds"] => ({
  valueLocked: amount,
  valueLockedVouched: amount,
});

export interface SeriesQuestion {
  statement: Statement;
  includeSelfReported: boolean;
}

/** A protocol's part of the market's series, but for earnings, which its `income` gives. */
export type SeriesSource = (question: SeriesQuestion) => Changes[];

/** From a query for spans of time: a token, an amount that counts during the span, its start, and its end or null. */
export function countedDuring(stock: (typeof STOCKS)[number], spans: string): Changes {
  return {
    rows: `(${spans}) span (token, amount, begins, ends)
      join lateral (values (begins, amount), (ends, -amount)) edge (time, change)
      on amount <> 0 and (ends is null or begins < ends)`,
    time: "time",
    adds: { [stock]: "change" },
  };
}

export function lockedDuring(spans: string): Changes {
  return { ...countedDuring("valueLocked", spans), adds: locking("change") };
}

export function ordersMade(statement: Statement, protocol: string): Changes {
  return {
    rows: `(select * from ${rowsOf(statement, "Order")} made where protocol = '${protocol}') made`,
    time: "created_at",
    adds: { orders: "1", volume: "amount" },
  };
}

/** A position keeps its token when its listing takes another. */
export function subscriptionsOpened(
  statement: Statement,
  protocol: string,
  includeSelfReported: boolean,
): Changes {
  return {
    rows: `(select coalesce(position.token, service.token) as token, opened.created_at
      from ${rowsOf(statement, "ServiceSubscription")} opened
        join ${rowsOf(statement, "Service")} service on service.id = opened.service
        left join ${rowsOf(statement, "Position")} position on position.id = opened.position
      where opened.protocol = '${protocol}' ${includeSelfReported ? "" : "and not opened.self_reported"}) opened`,
    time: "created_at",
    adds: { newSubscriptions: "1" },
  };
}

/** The balances of one `FundsKind`, until they are withdrawn. */
export function fundsHeld(statement: Statement, protocol: string, kind: string): Changes {
  return lockedDuring(
    `select token, available, valid_from, valid_to from ${versionsOf(statement, "HeldBalance")} held
    where protocol = '${protocol}' and kind = '${kind}'`,
  );
}
