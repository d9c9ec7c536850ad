import { DAY, formatDay } from "../format.ts";

/** From a UTC midnight, as `[from, to)`, in Unix seconds. */
export interface Range {
  from: number;
  to: number;
}

export type Interval = "HOUR" | "DAY" | "WEEK" | "MONTH";

const HOUR = 3600;
const DEFAULT_DAYS = "90";

/** A count of days or "all", from the URL. */
export function parsePreset(text: string | undefined): string {
  return text?.match(/^(?:[1-9]\d{0,3}|all)$/)?.[0] ?? DEFAULT_DAYS;
}

/** So many days, through that of `now`. */
export function lastDays(count: number, now: number): Range {
  return daysSpanning(now - (count - 1) * DAY, now);
}

/** The days from that of `first` through that of `last`. */
export function daysSpanning(first: number, last: number): Range {
  const from = Math.max(0, first);
  return { from: from - (from % DAY), to: last - (last % DAY) + DAY };
}

export function parseDay(text: string): number {
  const seconds = /^(?:19[7-9]\d|2\d{3})-\d\d-\d\d$/.test(text) ? Date.parse(text) / 1000 : Number.NaN;
  if (Number.isNaN(seconds) || formatDay(seconds) !== text)
    throw new Error(`"${text}" is not a day from 1970 to 2999, written as 2026-03-04.`);
  return seconds;
}

/** The shortest interval that keeps the bars readable. */
export function intervalFor({ from, to }: Range): Interval {
  const days = (to - from) / DAY;
  if (days <= 3) return "HOUR";
  if (days <= 120) return "DAY";
  return days <= 730 ? "WEEK" : "MONTH";
}

/** The start of every calendar period that the range touches. The API leaves out those without figures. */
export function periodsOf({ from, to }: Range, interval: Interval): number[] {
  const date = new Date(from * 1000);
  if (interval === "WEEK") date.setUTCDate(date.getUTCDate() - ((date.getUTCDay() + 6) % 7));
  if (interval === "MONTH") date.setUTCDate(1);
  const starts: number[] = [];
  while (date.getTime() < to * 1000) {
    starts.push(date.getTime() / 1000);
    if (interval === "MONTH") date.setUTCMonth(date.getUTCMonth() + 1);
    else date.setTime(date.getTime() + 1000 * { HOUR, DAY, WEEK: 7 * DAY }[interval]);
  }
  return starts;
}

/** A period's name in a table or tooltip. */
export function periodName(start: number, interval: Interval): string {
  const iso = new Date(start * 1000).toISOString();
  const day = iso.slice(0, 10);
  return { HOUR: `${day} ${iso.slice(11, 16)}`, DAY: day, WEEK: `Week of ${day}`, MONTH: iso.slice(0, 7) }[
    interval
  ];
}
