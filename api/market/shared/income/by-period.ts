import { type Periods, periodsInSql, type SqlPeriods } from "../../../engine/store/query/periods.ts";
import type { Statement } from "../../../engine/store/query/statement.ts";
import { during } from "../tables/period.ts";
import { type Earner, type IncomeQuestion, incomeSql } from "./earnings.ts";

export interface PeriodicQuestion extends Pick<IncomeQuestion, "now" | "includeSelfReported"> {
  /** From `readPeriods`, with the same `now`. */
  periods: Periods;
  /** By default, every provider. */
  isChosen?: IncomeQuestion["isChosen"];
}

/**
 * SQL for what providers earned at the statement's block, unordered: `period_start` in Unix seconds, `provider`,
 * `protocol`, `token` and `amount`, which is never zero. Over any range the rows add up to `Provider.earnings`.
 */
export function earningsByPeriodSql(
  statement: Statement,
  protocols: readonly Earner[],
  asked: PeriodicQuestion,
): string {
  const cuts = periodsInSql(statement, asked.periods);
  const income = incomeSql(protocols, periodicIncomeQuestion(statement, asked, cuts));
  return `select ${cuts.startOf("number")} as period_start, provider, protocol, token, amount from (
      select ${cuts.numberOf("time")} as number, provider, protocol, token, sum(amount) as amount from (${income}) income
      group by 1, 2, 3, 4 having sum(amount) <> 0
    ) earning`;
}

/** What to ask an `IncomeSource` for rows whose times tell their periods. `cuts` are `periods` in the statement. */
export function periodicIncomeQuestion(
  statement: Statement,
  { periods, isChosen = () => "true", ...asked }: PeriodicQuestion,
  cuts: SqlPeriods,
): IncomeQuestion {
  const period = { from: BigInt(periods.from), to: BigInt(periods.to) };
  return {
    ...asked,
    statement,
    isChosen,
    period,
    cuts,
    inPeriod: (column) => during(column, period, statement),
  };
}
