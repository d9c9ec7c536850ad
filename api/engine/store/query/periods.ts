import { type Calendar, periodStarts } from "../../calendar.ts";
import type { Period } from "../../time.ts";
import { quote } from "../database.ts";
import { type Scope, Statement } from "./statement.ts";

/** Consecutive calendar periods. Only the part of them in `[from, to)` counts. All in Unix seconds. */
export interface Periods {
  starts: number[];
  from: number;
  to: number;
}

/** The same in a statement, where they are numbered from 1. Postgres is given no zone, so its own cannot matter. */
export interface SqlPeriods {
  /** The number of the period that holds a time; 0 before `from`. The time must be before `to`. */
  numberOf(time: string): string;
  /** A period's start on the calendar, even if `from` is later. */
  startOf(number: string): string;
  /** The first second of a period that counts. For the number after the last, `to`. */
  edgeOf(number: string): string;
}

/** The periods that overlap `period`, from the index's first block through the second `now`, or its last block. */
export async function readPeriods(
  scope: Scope,
  calendar: Calendar,
  period: Period,
  now?: bigint,
): Promise<Periods> {
  // Some chains date their genesis, in which nothing happens, to 1970.
  const [stored] = await new Statement(scope).run(
    `select min(timestamp) as first, max(timestamp) as last from ${quote(scope.schema)}._block where timestamp > 0`,
  );
  if (stored?.first == null) return { starts: [], from: 0, to: 0 };
  const to = Math.min(Number(period.to ?? Infinity), Number(now ?? stored.last) + 1);
  const from = Math.min(Math.max(Number(period.from ?? 0), Number(stored.first)), to);
  const starts = periodStarts(calendar, from, to);
  scope.meter?.spendRows(starts.length);
  return { starts, from, to };
}

export function periodsInSql(statement: Statement, { starts, from, to }: Periods): SqlPeriods {
  // Postgres refuses a parameter that the statement does not use, so each is added at its first use.
  const array = (times: number[]): (() => string) => {
    let placeholder: string | undefined;
    return () => (placeholder ??= statement.param(times.map(String), "bigint[]"));
  };
  const calendarStarts = array(starts);
  const edges = array([from, ...starts.slice(1), to]);
  return {
    numberOf: (time) => `width_bucket((${time})::bigint, ${edges()})`,
    startOf: (number) => `(${calendarStarts()})[${number}]`,
    edgeOf: (number) => `(${edges()})[${number}]`,
  };
}
