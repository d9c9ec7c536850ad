import type { Hex } from "../../../engine/chain/types.ts";
import { quote, toHex } from "../../../engine/store/database.ts";
import { entityNamed } from "../../../engine/store/query/links.ts";
import { type Scope, Statement } from "../../../engine/store/query/statement.ts";
import type { Period } from "../../../engine/time.ts";
import { during } from "../tables/period.ts";
import { rowsOf } from "../tables/rows.ts";

export interface Earning {
  provider: Hex;
  protocol: string;
  token: Hex;
  /** Base units, in decimal digits. */
  amount: string;
  decimals: number | null;
}

/** What the providers earned in the period, up to `now`, where it is not zero. */
export async function readEarnings(
  scope: Scope,
  providers: Hex[],
  period: Period & { includeSelfReported?: boolean | undefined },
  now: bigint,
): Promise<Earning[]> {
  const statement = new Statement(scope);
  const chosen = `any(${statement.values("Bytes", providers)})`;
  const inPeriod = (column: string): string => during(column, period, statement);
  const meteredUntil = (time: bigint | undefined, sign: "+" | "-"): string =>
    `select provider, 'METERED', token, ${sign}earned from (${meteredEarned(statement, chosen, time, now)}) total`;

  const sources = [
    `select provider, protocol, token, payout as amount from ${rowsOf(statement, "Order")} rental
      where protocol = 'RENTAL' and provider = ${chosen} and ${inPeriod("created_at")}`,
    `select beneficiary, protocol, token, amount from ${rowsOf(statement, "Fee")} fee
      where kind = 'PROVIDER' and beneficiary = ${chosen} and ${inPeriod("timestamp")}`,
    // The interest in a withdrawal is what the provider pays a lender.
    `select provider, 'GATEWAY', token, interest from ${rowsOf(statement, "PositionMovement")} movement
      where kind in ('PAY', 'LIQUIDATE') and provider = ${chosen} and ${inPeriod("timestamp")}
        ${period.includeSelfReported ? "" : "and not self_reported"}`,
    // As a difference of running totals, rounding cancels out between adjacent periods.
    meteredUntil(period.to, "+"),
    ...(period.from === undefined ? [] : [meteredUntil(period.from, "-")]),
  ];
  const rows = await statement.run(`
    select earning.*, token.decimals from (
      select provider, protocol, token, sum(amount) as amount from (${sources.join(" union all ")}) income
      group by 1, 2, 3 having sum(amount) <> 0
    ) earning left join ${rowsOf(statement, "Token")} token on token.id = earning.token
    order by earning.token, protocol`);
  return rows.map(({ provider, protocol, token, amount, decimals }) => ({
    provider: toHex(provider),
    protocol,
    token: toHex(token),
    amount,
    decimals,
  }));
}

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
  const table = statement.table(entityNamed("ServiceInstance"));
  const lastBlock = `select number from ${quote(schema)}._block
    where timestamp < ${statement.param(String(time), "bigint")} and number <= ${statement.value("Int", block)}
    order by timestamp desc, number desc limit 1`;
  return `(select latest.provider, earlier.* from ${table} latest, lateral (
      select token, day_price, deposit, start_time, end_time from ${table}
      where id = latest.id and block_from <= (${lastBlock}) order by block_from desc limit 1
    ) earlier where latest.block_to is null)`;
}
