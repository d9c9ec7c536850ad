import type { Hex } from "../../../engine/chain/types.ts";
import { toHex } from "../../../engine/store/database.ts";
import { type Periods, periodsInSql } from "../../../engine/store/query/periods.ts";
import { type Scope, Statement } from "../../../engine/store/query/statement.ts";
import { periodicIncomeQuestion } from "../income/by-period.ts";
import type { Protocol } from "../protocol.ts";
import { rowsOf } from "../tables/rows.ts";
import { type Changes, MEASURES, type Measure, STOCKS } from "./changes.ts";

export interface SumsQuestion {
  periods: Periods;
  /** Unix seconds. */
  now: bigint;
  token: Hex | undefined;
  includeSelfReported: boolean;
  limit: number;
}

export type Figures = Record<Measure, bigint>;

/** How the measures of one protocol and token changed in one period. */
export interface PeriodSums {
  /** From 1. Number 0 is all the time before the periods, and only its stocks are whole. */
  number: number;
  protocol: string;
  token: Hex;
  decimals: number | null;
  changes: Figures;
}

/** By token, protocol and period, in one statement. A period in which nothing changed is left out. */
export async function readSums(
  scope: Scope,
  protocols: readonly Protocol[],
  { periods, now, token, includeSelfReported, limit }: SumsQuestion,
): Promise<PeriodSums[]> {
  const statement = new Statement(scope);
  const cuts = periodsInSql(statement, periods);
  const incomeQuestion = periodicIncomeQuestion(statement, { periods, now, includeSelfReported }, cuts);

  function sumsOf(protocol: string, { rows, time, adds }: Changes): string {
    const conditions = [`${time} < ${statement.value("BigInt", periods.to)}`];
    if (!STOCKS.some((stock) => adds[stock]))
      conditions.push(`${time} >= ${statement.value("BigInt", periods.from)}`);
    if (token) conditions.push(`token = ${statement.value("Bytes", token)}`);
    const sums = MEASURES.map((measure) => `${adds[measure] ? `sum(${adds[measure]})` : 0} as "${measure}"`);
    return `select token, ${cuts.numberOf(time)} as number, '${protocol}' as protocol, ${sums.join(", ")}
      from ${rows} where ${conditions.join(" and ")} group by 1, 2`;
  }

  const parts = protocols.flatMap(({ name, series, income }) => {
    const changes = series?.({ statement, includeSelfReported }) ?? [];
    if (income) {
      const rows = `(${income(incomeQuestion)}) income (provider, token, amount, time)`;
      changes.push({ rows, time: "time", adds: { earnings: "amount" } });
    }
    return changes.map((each) => sumsOf(name.toUpperCase(), each));
  });
  if (parts.length === 0) return [];

  const rows = await statement.run(`
    select sums.*, token.decimals from (
      select token, protocol, number, ${MEASURES.map((measure) => `sum("${measure}") as "${measure}"`).join(", ")}
      from (${parts.join(" union all ")}) parts group by 1, 2, 3
      having ${MEASURES.map((measure) => `sum("${measure}") <> 0`).join(" or ")}
    ) sums left join ${rowsOf(statement, "Token")} token on token.id = sums.token
    order by sums.token, protocol, number limit ${statement.value("Int", limit)}`);
  return rows.map((row) => ({
    number: row.number,
    protocol: row.protocol,
    token: toHex(row.token),
    decimals: row.decimals,
    changes: Object.fromEntries(MEASURES.map((measure) => [measure, BigInt(row[measure])])) as Figures,
  }));
}
