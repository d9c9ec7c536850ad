import { UserError } from "../../../engine/errors.ts";
import type { ComputedField, View } from "../../../engine/graphql/extension.ts";
import { parseTime } from "../../../engine/time.ts";
import { parseTimeZone } from "../../../engine/time-zone.ts";
import { TIME_FORMS, TIME_ZONE_ARGUMENT } from "../arguments.ts";

export const AT_ARGUMENT = `
  "A later moment to project to, as if nothing else happened: ${TIME_FORMS}. For the past, use block: { timestamp }."
  at: Time
  ${TIME_ZONE_ARGUMENT}`;

/** A field that depends on the time, which an `at` argument may move forward. */
export function projected<Row>(
  needs: string[],
  balanceAt: (row: Row, time: bigint) => unknown,
): ComputedField {
  return {
    needs,
    async resolveAll(rows: Row[], { at, timeZone }: { at?: unknown; timeZone?: unknown }, view: View) {
      const zone = parseTimeZone(timeZone);
      const now = await view.time();
      const time = at === undefined || at === null ? now : parseTime(at, "at", zone);
      if (time < now) {
        throw new UserError(
          `at (${time}) is earlier than the block that is read (${now}). For a past balance, give the query block: { timestamp: ${time} }.`,
        );
      }
      return rows.map((row) => balanceAt(row, time));
    },
  };
}
