import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { INTERVALS, periodStarts } from "../../api/engine/calendar.ts";
import { parsePeriod } from "../../api/engine/time.ts";
import { parseTimeZone } from "../../api/engine/time-zone.ts";

const seconds = (iso: string) => Date.parse(iso) / 1000;
const startsOf = (zone, interval, from, to) =>
  periodStarts({ interval, zone: parseTimeZone(zone) }, from, to);

describe("calendar periods", () => {
  // biome-ignore format: a table
  const EXAMPLES = [
    ["a day of 23 hours", "America/New_York", "day", "2026-03-08T00:00-05:00", "2026-03-09T00:00-04:00"],
    ["a day of 25 hours", "Europe/Berlin", "day", "2026-10-25T00:00+02:00", "2026-10-26T00:00+01:00"],
    ["a repeated hour", "America/New_York", "hour", "2026-11-01T01:00-04:00", "2026-11-01T01:00-05:00", "2026-11-01T02:00-05:00"],
    ["no midnight", "America/Sao_Paulo", "day", "2018-11-03T00:00-03:00", "2018-11-04T01:00-02:00", "2018-11-05T00:00-02:00"],
    ["no midnight", "America/Santiago", "day", "2024-09-08T01:00-03:00", "2024-09-09T00:00-03:00"],
    ["a midnight put off", "America/Santiago", "day", "2024-04-06T00:00-03:00", "2024-04-07T00:00-04:00"],
    ["two midnights", "America/Havana", "day", "2024-11-03T00:00-04:00", "2024-11-04T00:00-05:00"],
    ["a month without its midnight", "America/Asuncion", "quarter", "2023-07-01T00:00-04:00", "2023-10-01T01:00-03:00"],
    ["a skipped day", "Pacific/Apia", "day", "2011-12-29T00:00-10:00", "2011-12-31T00:00+14:00", "2012-01-01T00:00+14:00"],
    ["half an hour skipped", "Australia/Lord_Howe", "hour", "2024-10-06T01:00+10:30", "2024-10-06T02:30+11:00", "2024-10-06T03:00+11:00"],
    ["half an hour repeated", "Australia/Lord_Howe", "hour", "2024-04-07T01:00+11:00", "2024-04-07T01:30+10:30", "2024-04-07T02:00+10:30"],
    ["a change within an hour", "Pacific/Chatham", "hour", "2024-09-29T02:00+12:45", "2024-09-29T03:45+13:45", "2024-09-29T04:00+13:45"],
    ["weeks from Monday", "Asia/Kathmandu", "week", "2025-12-29T00:00+05:45", "2026-01-05T00:00+05:45"],
    ["a leap month", "Asia/Kolkata", "month", "2024-02-01T00:00+05:30", "2024-03-01T00:00+05:30"],
    ["years", "Pacific/Kiritimati", "year", "2025-01-01T00:00+14:00", "2026-01-01T00:00+14:00"],
  ];
  for (const [name, zone, interval, ...written] of EXAMPLES) {
    it(`${name} in ${zone}`, () => {
      const starts = written.map(seconds);
      assert.deepEqual(startsOf(zone, interval, starts[0], starts.at(-1) + 1), starts);
      assert.deepEqual(startsOf(zone, interval, starts[1] - 1, starts.at(-1)), starts.slice(0, -1));
    });
  }

  it("begin where a zone's written date or hour changes, and nowhere else", () => {
    const zones = fc.constantFrom(...Intl.supportedValuesOf("timeZone"));
    const times = fc.integer({ min: seconds("2012-01-01"), max: seconds("2030-01-01") });
    const property = fc.property(zones, fc.constantFrom(...INTERVALS), times, (timeZone, interval, from) => {
      const format = new Intl.DateTimeFormat("sv", {
        timeZone,
        year: "numeric",
        month: "2-digit",
        day: "2-digit",
        hour: "2-digit",
        timeZoneName: "longOffset",
      });
      const nameOf = (time) => {
        const hour = format.format(time * 1000);
        const [day, year] = [hour.slice(0, 10), hour.slice(0, 4)];
        const week = Math.floor((seconds(day) - seconds("2001-01-01")) / (7 * 86_400));
        const quarter = `${year} ${Math.ceil(hour.slice(5, 7) / 3)}`;
        return { hour, day, week, month: hour.slice(0, 7), quarter, year }[interval];
      };
      const to = from + (interval === "hour" ? 20 : 400) * 86_400;
      const starts = startsOf(timeZone, interval, from, to);
      assert.equal(nameOf(starts[0]), nameOf(from));
      for (const [index, start] of starts.entries()) {
        assert.notEqual(nameOf(start - 1), nameOf(start));
        assert.equal(nameOf((starts[index + 1] ?? to) - 1), nameOf(start));
      }
    });
    fc.assert(property, { seed: 16, numRuns: 150 });
  });

  it("are refused when there are too many", () => {
    assert.throws(() => startsOf("UTC", "hour", 0, 2 ** 31), /more than 100000 hours/);
  });
});

describe("a time zone", () => {
  const read = (from, timeZone) => Number(parsePeriod({ from, timeZone }).from);

  it("moves only dates and times without an offset", () => {
    assert.equal(read("2026-03-04", "Asia/Tokyo"), seconds("2026-03-03T15:00Z"));
    assert.equal(read("2026-07-04 12:00:00.5", "america/new_york"), seconds("2026-07-04T16:00:01Z"));
    assert.equal(read("2026-03-04", "Etc/GMT 5"), seconds("2026-03-04T05:00Z"));
    for (const fixed of ["1772638200", "2026-03-04T15:30Z", "2026-03-04 15:30 UTC", "2026-03-04T16:30+01:00"])
      assert.equal(read(fixed, "Asia/Tokyo"), 1772638200);
  });

  it("reads a repeated time as its first, and a skipped one as the change", () => {
    assert.equal(read("2026-11-01T01:30", "America/New_York"), seconds("2026-11-01T01:30-04:00"));
    assert.equal(read("2026-03-08T02:30", "America/New_York"), seconds("2026-03-08T03:00-04:00"));
    assert.equal(read("2024-03-10", "America/Havana"), seconds("2024-03-10T01:00-04:00"));
  });

  it("must be IANA's, even with no time to read", () => {
    for (const timeZone of ["", "Mars/Olympus", "Tokyo", "+09:00", "UTC+9", "BST", "PST", "UTC'; --", 9])
      assert.throws(() => parsePeriod({ timeZone }), {
        name: "UserError",
        message: /timeZone: .* is not an IANA/,
      });
  });
});
