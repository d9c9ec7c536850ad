import type { Hex } from "../../engine/chain/types.ts";
import { toHex } from "../../engine/store/database.ts";
import { type Scope, Statement } from "../../engine/store/query/statement.ts";
import { rowsOf } from "../shared/tables/rows.ts";

export interface Demand {
  /** Base units. */
  amount: bigint;
  currency: string | undefined;
  /** Unix seconds. */
  time: bigint;
}

export async function findOrder(
  scope: Scope,
  id: Hex,
): Promise<{ protocol: string; amount: bigint } | undefined> {
  const statement = new Statement(scope);
  const [row] = await statement.run(
    `select protocol, amount from ${rowsOf(statement, "Order")} o where id = ${statement.value("Bytes", id)}`,
  );
  return row && { protocol: row.protocol, amount: BigInt(row.amount) };
}

/** The providers whose intent is live at the demand's time and has the capacity for it. */
export async function providersWithCapacity(
  scope: Scope,
  { amount, currency, time }: Demand,
): Promise<Hex[]> {
  const statement = new Statement(scope);
  const paysOut =
    currency === undefined ? "true" : `upper(currency) = upper(${statement.value("String", currency)})`;
  const rows = await statement.run(`
    select provider from ${rowsOf(statement, "Intent")} intent
    where active and expires_at >= ${statement.value("BigInt", time)}
      and available_amount >= ${statement.value("BigInt", amount)} and ${paysOut}`);
  return rows.map((row) => toHex(row.provider));
}
