import assert from "node:assert/strict";
import { type Database, quote } from "../../api/engine/store/database.ts";
import { readIndexState } from "../../api/engine/store/index-state.ts";

/** By protocol, tables of which a step of `MarketHistory` writes at least one, each with what tells its rows. */
const ROWS = {
  metered: { service_instance: "true" },
  rental: { order: "protocol = 'RENTAL'" },
  settlement: { proposal: "true" },
  gateway: { position: "true" },
  comptroller: { fee: "protocol = 'COMPTROLLER'", fee_policy: "true" },
};

/** The served index must hold row versions of every protocol from the blocks in `(after, upTo]`. */
export async function assertAllStored(sql: Database, after: number, upTo: number): Promise<void> {
  const { schema } = await readIndexState(sql);
  const absent = [];
  for (const [protocol, tables] of Object.entries(ROWS)) {
    const selects = Object.entries(tables).map(
      ([table, filter]) =>
        `select from ${quote(schema)}.${quote(table)} where ${filter} and block_from > $1 and block_from <= $2`,
    );
    if ((await sql.unsafe(selects.join(" union all "), [after, upTo])).length === 0) absent.push(protocol);
  }
  assert.deepEqual(absent, [], `protocols without rows in blocks ${after + 1} to ${upTo}`);
}
