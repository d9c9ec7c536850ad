import assert from "node:assert/strict";
import { test } from "node:test";
import { toHex } from "viem";
import { EntityCache } from "../../api/engine/indexer/entity-cache.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { RowWriter } from "../../api/engine/store/row-writer.ts";
import { createDatabase } from "../support/postgres.ts";

test("a cold cache reads large rows only up to its share, and still finds the rest", async (t) => {
  const database = await createDatabase();
  const sql = openDatabase(database.url, { max: 1 });
  t.after(() => sql.end().then(database.drop));
  await sql`create table note as
    select int4send(n) as id, repeat('€', 1000) as text, null::int as block_to from generate_series(1, 50) n`;
  const fields = [
    { column: "id", scalar: "Bytes" },
    { column: "text", scalar: "String" },
  ];
  const type = { name: "Note", table: "note", immutable: false, fields };
  const writer = new RowWriter({ write: (work) => work(sql) }, "public");
  assert.equal((await writer.currentRows(type, { limit: 100, mostBytes: 10_000 })).length, 4);

  const cache = new EntityCache(writer, { rowsPerType: 100, startsEmpty: false, mostBytes: 80_000 });
  const last = toHex(50, { size: 4 });
  const missing = await Promise.try(() => cache.load(type, last)).catch((thrown) => thrown);
  await missing.fetch();
  assert.equal(cache.load(type, toHex(4, { size: 4 }))[1], "€".repeat(1000));
  assert.throws(() => cache.load(type, last), missing.constructor);
});
