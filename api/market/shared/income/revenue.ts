import { type Calendar, HOUR } from "../../../engine/calendar.ts";
import type { Hex } from "../../../engine/chain/types.ts";
import { entityNamed } from "../../../engine/model/entity-model.ts";
import { toHex } from "../../../engine/store/database.ts";
import { type Filter, whereSql } from "../../../engine/store/query/filter.ts";
import { periodsInSql, periodsWithin, readExtent } from "../../../engine/store/query/periods.ts";
import { type Scope, Statement } from "../../../engine/store/query/statement.ts";
import type { Period } from "../../../engine/time.ts";
import { DAY, UTC } from "../../../engine/time-zone.ts";
import { during } from "../tables/period.ts";
import { rowsOf } from "../tables/rows.ts";

const GROUPS = ["protocol", "kind", "beneficiary"] as const;

export interface RevenueQuestion extends Period {
  calendar: Calendar | undefined;
  /** Any of `protocol`, `kind` and `beneficiary`. Rows are always apart by token. */
  groupBy: readonly string[];
  where: Filter | null | undefined;
  limit: number;
}

export interface RevenueRow {
  /** Unix seconds, in decimal digits. */
  periodStart: string | null;
  token: Hex;
  decimals: number | null;
  /** Base units, in decimal digits. */
  amount: string;
  count: number;
  protocol: string | null;
  kind: string | null;
  beneficiary: Hex | null;
}

/** Sums of fees, oldest period first. */
export async function readRevenue(scope: Scope, question: RevenueQuestion): Promise<RevenueRow[]> {
  const { groupBy, where, limit } = question;
  const statement = new Statement(scope);
  const fee = entityNamed(statement.scope.model, "Fee");
  const keys = ["token", ...GROUPS.filter((group) => groupBy.includes(group))].join(", ");

  const { slot, start } = await slotsOf(statement, question);
  const rows = await statement.run(`
    select revenue.*, token.decimals from (
      select ${start} as period_start, ${keys},
        sum(amount) as amount, sum(count)::int as count
      from (
        select ${slot} as slot, ${keys}, sum(amount) as amount, count(*) from ${statement.table(fee)} fee
        where ${whereSql(statement, fee, "fee", where)} and ${during("timestamp", question, statement)}
        group by slot, ${keys}
      ) slots group by period_start, ${keys}
    ) revenue left join ${rowsOf(statement, "Token")} token on token.id = revenue.token
    order by period_start, revenue.${keys} limit ${statement.value("Int", limit)}`);
  return rows.map((row) => ({
    periodStart: row.period_start,
    token: toHex(row.token),
    decimals: row.decimals,
    amount: row.amount,
    count: row.count,
    protocol: row.protocol ?? null,
    kind: row.kind ?? null,
    beneficiary: row.beneficiary ? toHex(row.beneficiary) : null,
  }));
}

/** SQL for the slot in which a fee is summed, and for the start of the period that holds a `slot`. */
async function slotsOf(
  statement: Statement,
  question: RevenueQuestion,
): Promise<{ slot: string; start: string }> {
  const { calendar } = question;
  if (!calendar) return { slot: "null::bigint", start: "slot" };
  if (calendar.zone !== UTC) {
    const { scope } = statement;
    const extent = await readExtent(new Statement(scope), statement.table(entityNamed(scope.model, "Fee")));
    const periods = periodsInSql(statement, periodsWithin(scope, calendar, question, extent));
    return { slot: periods.numberOf("timestamp"), start: periods.startOf("slot") };
  }
  // Each fee is put in its hour or day by integer division; only those sums go through the calendar.
  const step = calendar.interval === "hour" ? HOUR : DAY;
  const start = `date_trunc('${calendar.interval}', timestamp 'epoch' + slot * interval '${step} seconds')`;
  return { slot: `timestamp::bigint / ${step}`, start: `extract(epoch from ${start})::bigint` };
}
