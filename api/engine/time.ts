import { UserError } from "./errors.ts";
import { parseTimeZone, type TimeZone, UTC, whenClocksReach } from "./time-zone.ts";

/** `[from, to)` in Unix seconds. A missing bound is open. */
export interface Period {
  from?: bigint | undefined;
  to?: bigint | undefined;
}

const ACCEPTED_FORMS =
  "Use a date (2026-03-04), an ISO 8601 time (2026-03-04T15:30:00Z) or Unix seconds (1772638200).";

// A URL's query string turns an unescaped "+" into a space, so a space may begin an offset too.
const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d+))?)?(Z| ?UTC|([-+ ])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;

// 2026, 202603 and 20260304 would pass for seconds in 1970, and silently select everything or nothing.
const DATE_WITHOUT_DASHES = /^20[1-9]\d(?:(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])?)?$/;

// Date.now() from 2008 to 2065. As seconds, these are some 40,000 years away.
const MILLISECONDS = /^(?:1[2-9]|2\d)\d{11}$/;

/** The Unix second that holds a moment. `name` is the argument's, for errors. A time with no offset is in `zone`. */
export function parseTime(value: unknown, name: string, zone: TimeZone = UTC): bigint {
  return readTime(value, name, zone).seconds;
}

/** Reads the bounds of `[from, to)`, in `timeZone` if they have no offset; null and undefined leave a bound open. */
export function parsePeriod(bounds: { from?: unknown; to?: unknown; timeZone?: unknown }): Period {
  const zone = parseTimeZone(bounds.timeZone);
  const from = parseBound(bounds.from, "from", zone);
  const to = parseBound(bounds.to, "to", zone);
  if (from !== undefined && to !== undefined && from > to) {
    throw new UserError(`from (${bounds.from}) is later than to (${bounds.to}).`);
  }
  return { from, to };
}

/** A bound rounds up: block times are whole seconds, and those before 9.5 are those before 10. */
export function parseBound(value: unknown, name: string, zone: TimeZone = UTC): bigint | undefined {
  if (value === undefined || value === null) return undefined;
  const { seconds, hasFraction } = readTime(value, name, zone);
  return hasFraction ? seconds + 1n : seconds;
}

function readTime(value: unknown, name: string, zone: TimeZone): { seconds: bigint; hasFraction: boolean } {
  const text = String(value).trim();
  const refusal = (problem: string): UserError =>
    new UserError(`${name}: "${text.slice(0, 40)}" ${problem}. ${ACCEPTED_FORMS}`);

  if (DATE_WITHOUT_DASHES.test(text)) throw refusal("is ambiguous: it could be a date or a count of seconds");
  if (MILLISECONDS.test(text)) throw refusal("looks like milliseconds");
  if (/^\d{1,78}$/.test(text)) return { seconds: BigInt(text), hasFraction: false };
  if (/^\d\d?[-/.]\d\d?[-/.]\d{2,4}\b/.test(text)) throw refusal("is an ambiguous way to write a date");

  const match = ISO_TIME.exec(text);
  if (!match) throw refusal("is not a time");
  const [, date, clock = "00:00", second = "00", fraction = "", suffix, sign, hours = "0", minutes = "0"] =
    match;
  const written = `${date}T${clock}:${second}.000Z`;
  const moment = new Date(written);
  // Date carries 30 February into March; writing it back shows that.
  if (moment.toJSON() !== written) throw refusal("is not on the calendar");
  const offset = (sign === "-" ? -60 : 60) * (Number(hours) * 60 + Number(minutes));
  const shown = moment.getTime() / 1000;
  const seconds = suffix ? shown - offset : whenClocksReach(zone, shown);
  return { seconds: BigInt(seconds), hasFraction: /[1-9]/.test(fraction) };
}
