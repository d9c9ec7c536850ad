import type { Hex } from "../../../engine/chain/types.ts";
import { toHex } from "../../../engine/store/database.ts";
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

export interface IncomeQuestion {
  statement: Statement;
  /** SQL for the providers' ids, to follow `=`. */
  providers: string;
  period: Period;
  /** The condition that a column of Unix seconds is in the period. */
  inPeriod(column: string): string;
  /** Unix seconds. Nothing is earned after it. */
  now: bigint;
  includeSelfReported: boolean;
}

/** SQL whose rows are a provider, a token and an amount in base units. */
export type IncomeSource = (question: IncomeQuestion) => string;

/** What the providers earned in the period, up to `now`, where it is not zero. */
export async function readEarnings(
  scope: Scope,
  protocols: readonly { name: string; income: IncomeSource | null }[],
  providers: Hex[],
  asked: Pick<IncomeQuestion, "period" | "now" | "includeSelfReported">,
): Promise<Earning[]> {
  const statement = new Statement(scope);
  const question: IncomeQuestion = {
    ...asked,
    statement,
    providers: `any(${statement.values("Bytes", providers)})`,
    inPeriod: (column) => during(column, asked.period, statement),
  };
  const sources = protocols.flatMap(({ name, income }) =>
    income
      ? `select '${name.toUpperCase()}' as protocol, * from (${income(question)}) source (provider, token, amount)`
      : [],
  );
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
