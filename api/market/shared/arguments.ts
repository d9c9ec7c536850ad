import { type Calendar, parseInterval } from "../../engine/calendar.ts";
import { parseTimeZone } from "../../engine/time-zone.ts";

/** `from`, `to` and `timeZone`, still to be read by `parsePeriod`. */
export interface PeriodArguments {
  from?: unknown;
  to?: unknown;
  timeZone?: unknown;
}

export interface CalendarArguments extends PeriodArguments {
  interval?: string | null;
}

/** Undefined without an interval. */
export function parseCalendar({ interval, timeZone }: CalendarArguments): Calendar | undefined {
  return interval ? { interval: parseInterval(interval), zone: parseTimeZone(timeZone) } : undefined;
}

export interface PageArguments {
  first: number;
  skip: number;
}

export const TIME_FORMS = "Unix seconds, a date or an ISO 8601 time";

export const TIME_ZONE_ARGUMENT = `
  "An IANA zone, such as Asia/Tokyo, for this field's calendar and its dates and times without an offset. By default, UTC."
  timeZone: String`;

export const PERIOD_ARGUMENTS = `
  "The period's first moment: ${TIME_FORMS}. By default, the beginning."
  from: Time
  "The first moment after the period: ${TIME_FORMS}. By default it runs through the block that is read."
  to: Time
  ${TIME_ZONE_ARGUMENT}`;

export const PAGE_ARGUMENTS = `
  "The most items to give."
  first: Int = 100
  "The count of items to pass over."
  skip: Int = 0`;

export const BLOCK_ARGUMENT = `
  "The block or moment to read. By default, the last block indexed."
  block: Block_height`;
