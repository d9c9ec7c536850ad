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

/** The first and last Unix second of some rows. With no rows, `first` is infinite. */
export interface Extent {
  first: number;
  last: number;
}

/** `Periods` in a statement, where they are numbered from 1. Postgres is given no zone, so its own cannot matter. */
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
  const { first, last } = await readBlockTimes(scope);
  return periodsWithin(scope, calendar, period, { first, last: Number(now ?? last) });
}

/** The periods that overlap both `period` and `extent`. Without a calendar there is one. */
export function periodsWithin(
  scope: Scope,
  calendar: Calendar | undefined,
  period: Period,
  extent: Extent,
): Periods {
  const from = Math.max(Number(period.from ?? 0), extent.first);
  const to = Math.min(Number(period.to ?? Infinity), extent.last + 1);
  if (from >= to) return { starts: [], from: 0, to: 0 };
  const starts = calendar ? periodStarts(calendar, from, to) : [from];
  scope.meter?.spendRows(starts.length);
  return { starts, from, to };
}

export function readBlockTimes(scope: Scope): Promise<Extent> {
  // Some chains date their genesis, in which nothing happens, to 1970.
  return readExtent(new Statement(scope), `${quote(scope.schema)}._block where timestamp > 0`);
}

/** Of the column `timestamp` in `rows`, which is what follows `from`. */
export async function readExtent(statement: Statement, rows: string): Promise<Extent> {
  const [found] = await statement.run(`select min(timestamp) as first, max(timestamp) as last from ${rows}`);
  return { first: Number(found?.first ?? Infinity), last: Number(found?.last ?? 0) };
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
