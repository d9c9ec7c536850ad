import { UserError } from "./errors.ts";
import { changeWithin, DAY, type TimeZone, whenClocksReach } from "./time-zone.ts";

export const INTERVALS = ["hour", "day", "week", "month", "quarter", "year"] as const;
export type Interval = (typeof INTERVALS)[number];

/** How time is cut into periods. */
export interface Calendar {
  interval: Interval;
  zone: TimeZone;
}

export const HOUR = 3600;
const MONTHS = { month: 1, quarter: 3, year: 12 };
const FIRST_MONDAY = 4 * DAY;
/** Eleven years by the hour. */
const MOST_HOURS = 100_000;
/** Fifty years by the day. Each of these costs several look-ups of the zone's rules. */
const MOST_LONGER_PERIODS = 20_000;

/** Takes any letter case. */
export function parseInterval(value: string, name = "interval"): Interval {
  const interval = INTERVALS.find((each) => each === value.trim().toLowerCase());
  if (interval) return interval;
  throw new UserError(`${name}: "${value.slice(0, 40)}" is not one of ${INTERVALS.join(", ")}.`);
}

/** The start of each calendar period that overlaps `[from, to)`, in Unix seconds. */
export function periodStarts({ interval, zone }: Calendar, from: number, to: number): number[] {
  if (from >= to) return [];
  const most = interval === "hour" ? MOST_HOURS : MOST_LONGER_PERIODS;
  const starts: number[] = [];
  for (const start of interval === "hour" ? hours(zone, from) : dates(interval, zone, from)) {
    if (start >= to) break;
    if (start <= from) starts[0] = start;
    // A day that a zone skipped begins with the next one.
    else if (start !== starts.at(-1)) starts.push(start);
    if (starts.length > most) {
      throw new UserError(
        `The period holds more than ${most} ${interval}s. Ask for a shorter period or a longer interval.`,
      );
    }
  }
  return starts;
}

/** From before `from`: each full hour on the zone's clocks, and each moment at which they are changed. */
function* hours(zone: TimeZone, from: number): Generator<number> {
  for (let time = from - HOUR; ; ) {
    const change = changeWithin(zone, time, time + DAY);
    const end = change ?? time + DAY;
    for (let hour = time + modulo(-time - zone(time), HOUR); hour < end; hour += HOUR) yield hour;
    if (change !== undefined) yield change;
    time = end;
  }
}

/** From no later than `from`: the first moment of each period's first date. */
function* dates(interval: Exclude<Interval, "hour">, zone: TimeZone, from: number): Generator<number> {
  const clock = from + zone(from);
  if (interval === "day" || interval === "week") {
    const length = interval === "day" ? DAY : 7 * DAY;
    for (let midnight = clock - modulo(clock - FIRST_MONDAY, length); ; midnight += length)
      yield whenClocksReach(zone, midnight);
  }
  const date = new Date(clock * 1000);
  const length = MONTHS[interval];
  for (let month = date.getUTCMonth() - (date.getUTCMonth() % length); ; month += length)
    yield whenClocksReach(zone, Date.UTC(date.getUTCFullYear(), month) / 1000);
}

function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}
