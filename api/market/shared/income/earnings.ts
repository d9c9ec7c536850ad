import type { Hex } from "../../../engine/chain/types.ts";
import { toHex } from "../../../engine/store/database.ts";
import type { SqlPeriods } from "../../../engine/store/query/periods.ts";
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
  /** The condition that a column holds one of the providers asked about. */
  isChosen(column: string): string;
  period: Period;
  /** Where the period is cut into shorter ones, whose incomes are told apart by each row's time. */
  cuts?: SqlPeriods;
  /** The condition that a column of Unix seconds is in the period. */
  inPeriod(column: string): string;
  /** Unix seconds. Nothing is earned after it. */
  now: bigint;
  includeSelfReported: boolean;
}

/** SQL whose rows are a provider, a token, an amount in base units and its time, which counts only with `cuts`. */
export type IncomeSource = (question: IncomeQuestion) => string;

export interface Earner {
  name: string;
  income: IncomeSource | null;
}

/** SQL for every protocol's income: `protocol`, `provider`, `token`, `amount` and `time`. */
export function incomeSql(protocols: readonly Earner[], question: IncomeQuestion): string {
  return protocols
    .flatMap(({ name, income }) =>
      income
        ? `select '${name.toUpperCase()}' as protocol, * from (${income(question)}) source (provider, token, amount, time)`
        : [],
    )
    .join(" union all ");
}

/** What the providers earned in the period, up to `now`, where it is not zero. */
export async function readEarnings(
  scope: Scope,
  protocols: readonly Earner[],
  providers: Hex[],
  asked: Pick<IncomeQuestion, "period" | "now" | "includeSelfReported">,
): Promise<Earning[]> {
  const statement = new Statement(scope);
  const ids = statement.values("Bytes", providers);
  const question: IncomeQuestion = {
    ...asked,
    statement,
    isChosen: (column) => `${column} = any(${ids})`,
    inPeriod: (column) => during(column, asked.period, statement),
  };
  const rows = await statement.run(`
    select earning.*, token.decimals from (
      select provider, protocol, token, sum(amount) as amount from (${incomeSql(protocols, question)}) income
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
