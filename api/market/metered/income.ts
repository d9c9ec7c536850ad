import { entityNamed } from "../../engine/model/entity-model.ts";
import { quote } from "../../engine/store/database.ts";
import type { SqlPeriods } from "../../engine/store/query/periods.ts";
import { rowSql } from "../../engine/store/query/row-sql.ts";
import type { Statement } from "../../engine/store/query/statement.ts";
import type { IncomeQuestion, IncomeSource } from "../shared/income/earnings.ts";
import { rowsOf } from "../shared/tables/rows.ts";
import { versionsOf } from "../shared/tables/versions.ts";
import { meteredBalanceSql } from "./balance.ts";

/** Accrual. As a difference of running totals, rounding cancels out between adjacent periods. */
export const meteredIncome: IncomeSource = (question) => {
  const { statement, isChosen, period, cuts, now } = question;
  if (cuts) return accrualByPeriod(question, cuts);
  const until = (time: bigint | undefined, sign: "+" | "-"): string =>
    `select provider, token, ${sign}earned, null::bigint from (${meteredEarned(statement, isChosen("provider"), time, now)}) total`;
  return [until(period.to, "+"), ...(period.from === undefined ? [] : [until(period.from, "-")])].join(
    " union all ",
  );
};

/** What the row `instance` has earned by a time. */
function earnedBy(statement: Statement, time: string): string {
  return meteredBalanceSql.earned(
    rowSql(statement, entityNamed(statement.scope.model, "ServiceInstance"), "instance"),
    time,
  );
}

/**
 * The same running totals, in one pass. Each version of an instance brings its total when it is written, adds to it
 * in each period until it stops or runs dry, and takes it away when it is replaced.
 */
function accrualByPeriod(
  { statement, isChosen, period, inPeriod, now }: IncomeQuestion,
  cuts: SqlPeriods,
): string {
  const from = statement.value("BigInt", period.from ?? 0n);
  const to = statement.value("BigInt", period.to !== undefined && period.to < now ? period.to : now);
  const [opens, closes] = [cuts.edgeOf("number"), cuts.edgeOf("number + 1")];
  const earnedAt = (time: string): string => earnedBy(statement, time);
  return `with instance as (
      select provider, token, day_price, deposit, start_time, end_time, valid_from, valid_to,
        greatest(valid_from, ${from}) as accrues_from, least(valid_to, nullif(end_time, 0), runs_out_at, ${to}) as accrues_to
      from ${versionsOf(statement, "ServiceInstance")} instance where ${isChosen("provider")} and start_time <> 0
    )
    select provider, token, ${earnedAt("valid_from")}, valid_from from instance where ${inPeriod("valid_from")}
    union all
    select provider, token, -${earnedAt("valid_to")}, valid_to from instance where ${inPeriod("valid_to")}
    union all
    select provider, token, ${earnedAt(`least(accrues_to, ${closes})`)} - ${earnedAt(`greatest(accrues_from, ${opens})`)}, ${opens}
    from instance, generate_series(${cuts.numberOf("accrues_from")}, ${cuts.numberOf("accrues_to - 1")}) number
    where accrues_from < accrues_to`;
}

/**
 * `meteredBalance(…).earned` for each instance of the providers as the second `time` begins, from the rows as
 * they were then: a later top-up pays arrears, but that is income of its own day. Past `now` nothing more is earned.
 */
function meteredEarned(statement: Statement, chosen: string, time: bigint | undefined, now: bigint): string {
  const isPast = time !== undefined && time <= now;
  const until = statement.value("BigInt", isPast ? time : now);
  const instances = isPast ? instancesBefore(statement, time) : rowsOf(statement, "ServiceInstance");
  return `select provider, token, ${earnedBy(statement, until)} as earned
    from ${instances} instance where ${chosen} and start_time <> 0`;
}

/** Only current rows are indexed by provider, so each one leads to its own earlier version. */
function instancesBefore(statement: Statement, time: bigint): string {
  const { schema, block } = statement.scope;
  const table = statement.table(entityNamed(statement.scope.model, "ServiceInstance"));
  const lastBlock = `select number from ${quote(schema)}._block
    where timestamp < ${statement.param(String(time), "bigint")} and number <= ${statement.value("Int", block)}
    order by timestamp desc, number desc limit 1`;
  return `(select latest.provider, earlier.* from ${table} latest, lateral (
      select token, day_price, deposit, start_time, end_time from ${table}
      where id = latest.id and block_from <= (${lastBlock}) order by block_from desc limit 1
    ) earlier where latest.block_to is null)`;
}
