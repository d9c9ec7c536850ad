import { entityNamed } from "../../engine/model/entity-model.ts";
import { quote } from "../../engine/store/database.ts";
import type { Statement } from "../../engine/store/query/statement.ts";
import type { IncomeSource } from "../shared/income/earnings.ts";
import { rowsOf } from "../shared/tables/rows.ts";

/** Accrual. As a difference of running totals, rounding cancels out between adjacent periods. */
export const meteredIncome: IncomeSource = ({ statement, providers, period, now }) => {
  const until = (time: bigint | undefined, sign: "+" | "-"): string =>
    `select provider, token, ${sign}earned from (${meteredEarned(statement, providers, time, now)}) total`;
  return [until(period.to, "+"), ...(period.from === undefined ? [] : [until(period.from, "-")])].join(
    " union all ",
  );
};

/**
 * `meteredBalance(…).earned` for each instance of the providers as the second `time` begins, from the rows as
 * they were then: a later top-up pays arrears, but that is income of its own day. Past `now` nothing more is earned.
 */
function meteredEarned(statement: Statement, chosen: string, time: bigint | undefined, now: bigint): string {
  const isPast = time !== undefined && time <= now;
  const until = `least(nullif(end_time, 0), ${statement.value("BigInt", isPast ? time : now)})`;
  const instances = isPast ? instancesBefore(statement, time) : rowsOf(statement, "ServiceInstance");
  return `select provider, token, least(deposit, div(greatest(${until} - start_time, 0) * day_price, 86400)) as earned
    from ${instances} instance where provider = ${chosen} and start_time <> 0`;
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
