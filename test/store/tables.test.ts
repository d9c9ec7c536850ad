import assert from "node:assert/strict";
import { after, test } from "node:test";
import { BigDecimal } from "../../api/engine/model/big-decimal.ts";
import { parseSchema } from "../../api/engine/model/schema.ts";
import { createCatalog, createGeneration } from "../../api/engine/store/catalog.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { FORMAT } from "../../api/engine/store/migrations.ts";
import { buildAllIndexes } from "../../api/engine/store/postponed-indexes.ts";
import { RowWriter } from "../../api/engine/store/row-writer.ts";
import { likelyLookups } from "../../api/engine/store/table-indexes.ts";
import { tablesFromSchema } from "../../api/engine/store/tables.ts";
import { marketSubgraph } from "../../api/market/shared/subgraph.ts";
import { LOOKUPS, readMigrations } from "../../api/market/shared/tables/migrations.ts";
import { createDatabase } from "../support/postgres.ts";

const sql = openDatabase((await createDatabase()).url);
after(() => sql.end());
await sql.begin((transaction) =>
  createCatalog(transaction, { chainId: 1, genesisHash: undefined }, readMigrations()),
);

async function create(id: string, tables) {
  const schema = await sql.begin((transaction) =>
    createGeneration(transaction, { id, subgraphHash: "", contracts: {} }, tables),
  );
  await buildAllIndexes(sql, schema);
  return schema;
}

function createFromSchema(id: string, schema: string) {
  const model = parseSchema(schema);
  return create(id, tablesFromSchema({ schema, model }, likelyLookups(model))).then((name) => ({
    name,
    model,
  }));
}

test("the format is the count of migrations", () => {
  assert.equal(FORMAT, readMigrations().length);
});

test("the market's schema gives the tables that its migrations do", async () => {
  // Prisma needs a bound on a number's digits, which is the one difference.
  const describe = async (schema: string) => ({
    columns: [
      ...(await sql`select table_name, column_name, udt_name, is_nullable, column_default, collation_name, datetime_precision
        from information_schema.columns where table_schema = ${schema} order by 1, 2`),
    ],
    indexes: (await sql`select indexdef from pg_indexes where schemaname = ${schema} order by indexname`).map(
      ({ indexdef }) => indexdef.replace(`${schema}.`, ""),
    ),
  });
  const migrated = await describe(await create("migrated", readMigrations()));
  assert.ok(migrated.columns.length > 400 && migrated.indexes.length > 100);
  assert.deepEqual(
    await describe(await create("derived", tablesFromSchema(marketSubgraph(), LOOKUPS))),
    migrated,
  );
});

test("names that Postgres would confuse or cut get tables, columns and indexes of their own", async () => {
  const long = "AVeryLongNameThatGoesOnAndOnWellPastTheSixtyThreeBytesThatPostgresKeeps";
  const { name } = await createFromSchema(
    "odd names",
    `type Token @entity(immutable: true) { id: ID! blockFrom: Int! xmin: Int! fooBar: Int! foo_bar: Int! order: Token }
    type TokenId @entity { id: ID! } type Token_id @entity { id: ID! } type _Block @entity { id: ID! }
    type ${long}1 @entity { id: ID! } type ${long}2 @entity { id: ID! ${long}1: Int ${long}2: Int }`,
  );
  const tables =
    await sql`select table_name, count(*)::int from information_schema.columns where table_schema = ${name} group by 1`;
  assert.equal(tables.length, 6 + 3);
  assert.equal(tables.find(({ table_name }) => table_name === "token").count, 6 + 1);
});

test("every type of value, and a list of each, is stored as Postgres reads it", async () => {
  const CASES = {
    Bytes: [
      ["0x", "0x00ff"],
      ["\\x", "\\x00ff"],
    ],
    String: [
      ["", 'a"\\,{}é'],
      ["", 'a"\\,{}é'],
    ],
    BigInt: [
      [0n, -(10n ** 1200n)],
      ["0", `-1${"0".repeat(1200)}`],
    ],
    BigDecimal: [
      [
        [0n, 0],
        [1n, -1],
        [-12345n, -2],
        [7n, 9],
        [10001n, -4],
        [3n, -30],
      ].map(([digits, exponent]) => new BigDecimal(digits, exponent)),
      ["0", "0.1", "-123.45", "7000000000", "1.0001", `0.${"0".repeat(29)}3`],
    ],
    Int: [
      [-(2 ** 31), 7],
      ["-2147483648", "7"],
    ],
    Int8: [
      [2n ** 63n - 1n, -1n],
      ["9223372036854775807", "-1"],
    ],
    Timestamp: [[1_700_000_000_000_001n], ["1700000000000001"]],
    Boolean: [
      [true, false],
      ["true", "false"],
    ],
  };
  const types = Object.keys(CASES).map(
    (scalar) => `type Of${scalar} @entity { id: Int8! one: ${scalar} many: [${scalar}] }`,
  );
  const { name, model } = await createFromSchema("values", types.join("\n"));
  for (const [scalar, [values, texts]] of Object.entries(CASES)) {
    const type = model.entities.get(`Of${scalar}`);
    const rows = [
      ...values.map((value, id) => [BigInt(id), value, [...values, null]]),
      [98n, null, []],
      [99n, null, null],
    ];
    const read = await sql.begin(async (transaction) => {
      let last = Promise.resolve();
      const writer = new RowWriter({ write: (work) => (last = last.then(() => work(transaction))) }, name);
      for (const row of rows) writer.addVersion(type, row, 1);
      writer.flush();
      return { rows: await writer.currentRows(type, {}) };
    });
    assert.deepEqual(read.rows, rows, scalar);
    const stored =
      await sql`select one::text from ${sql.identifier(name, type.table)} where id < 98 order by id`;
    assert.deepEqual(
      stored.map(({ one }) => one),
      texts,
      scalar,
    );
  }
});
