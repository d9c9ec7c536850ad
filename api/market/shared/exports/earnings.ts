import { type Calendar, parseInterval } from "../../../engine/calendar.ts";
import { withHeader } from "../../../engine/export/block.ts";
import { type Export, statementOn } from "../../../engine/export/dataset.ts";
import { isoTimeWriter } from "../../../engine/export/iso-time.ts";
import { type Periods, readPeriods } from "../../../engine/store/query/periods.ts";
import type { Period } from "../../../engine/time.ts";
import { parseTimeZone } from "../../../engine/time-zone.ts";
import { earningsByPeriodSql } from "../income/by-period.ts";
import { marketModel } from "../model.ts";
import type { Protocol } from "../protocol.ts";
import { rowsOf } from "../tables/rows.ts";
import { amount, hex, plain, type SqlColumn, selectRows, time } from "./columns.ts";
import { Filters, isAmong } from "./filters.ts";

/** What each provider earned, by period, protocol and token. Its rows add up to `Provider.earnings`. */
export function earningsExport(protocols: readonly Protocol[]): Export {
  return (parameters) => {
    const filters = new Filters("earnings", parameters);
    const period = filters.period();
    const interval = filters.single("interval");
    const zone = parseTimeZone(filters.single("timeZone"));
    const calendar = interval === null ? undefined : { interval: parseInterval(interval), zone };
    const [providers, tokens] = [filters.addresses("provider"), filters.addresses("token")];
    const names = filters.choices("protocol", "Protocol");
    const includeSelfReported = filters.isOn("includeSelfReported");
    return async (source) => {
      const statement = statementOn(source, marketModel());
      const now = BigInt(withHeader(source.block).timestamp);
      const earnings = earningsByPeriodSql(statement, protocols, {
        periods: calendar ? await readPeriods(statement.scope, calendar, period, now) : asOne(period, now),
        isChosen: (column) => isAmong(statement, column, providers),
        now,
        includeSelfReported,
      });
      const start = calendar ? "period_start" : `${period.from ?? "null"}::numeric`;
      const columns = [
        time("periodStart", start, "timestamp"),
        localStart(calendar),
        hex("provider", "provider"),
        plain("protocol", "protocol"),
        hex("token", "earning.token"),
        plain("symbol", "symbol", "text"),
        ...amount("amount", "amount", "value"),
      ];
      const rest = `(${earnings}) earning left join ${rowsOf(statement, "Token")} known on known.id = earning.token
        where ${isAmong(statement, "earning.token", tokens)} and ${isAmong(statement, "protocol", names)}
        order by period_start, earning.provider, protocol collate "C", earning.token`;
      return {
        noun: "earning",
        block: source.block,
        ...selectRows(statement, source.signal, { columns, decimals: "decimals", rest }),
      };
    };
  };
}

function asOne(period: Period, now: bigint): Periods {
  const to = Math.max(0, Math.min(Number(period.to ?? Infinity), Number(now) + 1));
  const from = Math.min(Math.max(0, Number(period.from ?? 0)), to);
  return { starts: [from], from, to };
}

/** The period's start on its zone's calendar, since Tokyo's March begins in February by UTC. */
function localStart(calendar: Calendar | undefined): SqlColumn {
  const isoTime = isoTimeWriter();
  const length = calendar?.interval === "hour" ? "2026-03-04T15:00".length : "2026-03-04".length;
  // Rows come in order of period, and a look-up of a zone's rules is slow.
  let last = { start: Number.NaN, text: "" };
  return {
    column: { name: "period", type: "plain", nullable: true },
    finish({ periodStart: start }) {
      if (!calendar) return null;
      if (start !== last.start)
        last = { start, text: isoTime(start + calendar.zone(start)).slice(0, length) };
      return last.text;
    },
  };
}
