import assert from "node:assert/strict";
import { openDatabase, quote } from "../../api/engine/store/database.ts";
import { readIndexState } from "../../api/engine/store/index-state.ts";
import { marketModel } from "../../api/market/shared/model.ts";
import { startIndexing } from "./indexing.ts";

/** Every version of every row of the served index, and the contracts that it listens to, as text by table. */
export async function readAllRows(databaseUrl: string): Promise<Record<string, string[]>> {
  const sql = openDatabase(databaseUrl, { max: 1 });
  try {
    const { schema } = await readIndexState(sql);
    const rows = {};
    for (const table of [...[...marketModel().entities.values()].map(({ table }) => table), "_data_source"]) {
      const found = await sql.unsafe(
        `select whole::text from ${quote(schema)}.${quote(table)} as whole order by 1`,
      );
      rows[table] = found.map(({ whole }) => whole);
    }
    return rows;
  } finally {
    await sql.end();
  }
}

/** The database must hold exactly what one undisturbed sync of the chain gives. */
export async function assertSameAsCleanSync(databaseUrl: string, { rpcUrl, networks }): Promise<void> {
  const clean = await startIndexing(rpcUrl, networks);
  try {
    await clean.synced();
    const expected = await readAllRows(clean.databaseUrl);
    assert.ok(expected.deposit.length > 0, "the history has deposits");
    assert.deepEqual(await readAllRows(databaseUrl), expected);
  } finally {
    await clean.stop();
  }
}
