import { UserError } from "./errors.ts";

export const DAY = 86_400;

/** Seconds that a zone's clocks are ahead of UTC at a Unix second. */
export type TimeZone = (time: number) => number;

export const UTC: TimeZone = () => 0;

// Node also takes offsets, and abbreviations that IANA lacks: to it, BST is Bangladesh.
const NOT_IANA = /^(?:[^a-z]|SystemV\/|(?!UTC|UCT|GMT|[CEMW]ET|[EHM]ST|PRC|RO[CK])[a-z]{3}$)/i;
const WRITTEN_OFFSET = /GMT([-+])(\d\d):(\d\d)(?::(\d\d))?/;

const knownZones = new Map<string, TimeZone>([["utc", UTC]]);

/** An IANA zone by its name, with Node's rules, never the database's. Null and undefined are UTC. */
export function parseTimeZone(value: unknown, name = "timeZone"): TimeZone {
  if (value === undefined || value === null) return UTC;
  // A URL's query string turns the "+" of Etc/GMT+5 into a space.
  const text = String(value)
    .trim()
    .replace(/GMT (?=\d)/i, "GMT+");
  const zone = knownZones.get(text.toLowerCase()) ?? zoneNamed(text);
  if (!zone) {
    throw new UserError(
      `${name}: "${text.slice(0, 40)}" is not an IANA time zone. Use a name such as Asia/Tokyo, America/New_York or UTC.`,
    );
  }
  knownZones.set(text.toLowerCase(), zone);
  return zone;
}

/**
 * The first Unix second at which the zone's clocks show `clock` or later; `clock` counts seconds as if it were UTC.
 * So a time that comes twice is its first, and one that is skipped is the moment of the change.
 */
export function whenClocksReach(zone: TimeZone, clock: number): number {
  const earlier = clock - DAY;
  const change = changeWithin(zone, earlier, clock + DAY);
  const unchanged = clock - zone(earlier);
  return change === undefined || unchanged < change ? unchanged : Math.max(change, clock - zone(change));
}

/** When the offset changes in `(from, to]`. No zone changes twice within two days, so give no more than that. */
export function changeWithin(zone: TimeZone, from: number, to: number): number | undefined {
  const offset = zone(from);
  if (zone(to) === offset) return undefined;
  let [low, high] = [from, to];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (zone(middle) === offset) low = middle;
    else high = middle;
  }
  return high;
}

function zoneNamed(timeZone: string): TimeZone | undefined {
  if (NOT_IANA.test(timeZone)) return undefined;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset", weekday: "narrow" });
  } catch {
    return undefined;
  }
  if (format.resolvedOptions().timeZone === "UTC") return UTC;
  return (time) => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      WRITTEN_OFFSET.exec(format.format(time * 1000)) ?? [];
    return (sign === "-" ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  };
}
