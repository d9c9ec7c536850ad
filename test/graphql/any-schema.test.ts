import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { buildSchema, printSchema, validateSchema } from "graphql";
import { siteFor } from "../../api/cli/site.ts";
import { buildApiSchema } from "../../api/engine/graphql/schema/build.ts";
import { parseSchema } from "../../api/engine/model/schema.ts";
import { createCatalog, createGeneration, serveGeneration } from "../../api/engine/store/catalog.ts";
import { openDatabase, quote } from "../../api/engine/store/database.ts";
import { setHead } from "../../api/engine/store/sync-state.ts";
import { tablesFromSchema } from "../../api/engine/store/tables.ts";
import { readMigrations } from "../../api/market/shared/tables/migrations.ts";
import { packagePath } from "../../api/paths.ts";
import { createDatabase } from "../support/postgres.ts";
import { blockAt, serve } from "./fixture.ts";

// Schemas that graph-node or `graph build` would trip over. test/subgraphs/dialect.test.ts has those that they take.

/** An API on a schema's tables, at block 9, after `inserts`. */
async function serveSchema(text: string, inserts: string) {
  const { url } = await createDatabase();
  const database = openDatabase(url);
  await database.begin(async (sql) => {
    await createCatalog(sql, { chainId: 1, genesisHash: undefined }, readMigrations());
    const tables = tablesFromSchema({ schema: text, model: parseSchema(text) }, {});
    const schema = await createGeneration(sql, { id: "any", subgraphHash: "", contracts: {} }, tables);
    await serveGeneration(sql, schema);
    await setHead(sql, schema, blockAt(9));
    await sql.unsafe(`set local search_path = ${quote(schema)}; ${inserts}`).simple();
  });
  await database.end();
  return serve(url);
}

test("a subgraph that extends the market keeps its own names, and the market's give way", () => {
  const market = readFileSync(packagePath("schema.graphql"), "utf8");
  const { model, extensions } = siteFor(
    `${market.replace(/type Provider @entity[^{]*{/, "$& reputation: Int")}
    type Time @entity { id: ID! }
    type InstanceBalance @entity { id: ID! }
    type FeeRevenue @entity { id: ID! }`,
  );
  const { schema } = buildApiSchema(model, extensions);
  assert.deepEqual(validateSchema(buildSchema(printSchema(schema))), []);
  const field = (type: string, name: string) => schema.getType(type).getFields()[name];
  assert.equal(String(field("Provider", "reputation").type), "Int");
  assert.equal(String(field("Provider", "reputation_").args[0].type), "Time_");
  assert.equal(String(field("ServiceInstance", "balance").type), "InstanceBalance_!");
  assert.equal(String(field("Query", "feeRevenue").type), "FeeRevenue");
  assert.match(String(field("Query", "feeRevenue_").type), /^\[/);
});

test("fields and ids may be named as filters, keywords and JavaScript's own members are", async () => {
  const api = await serveSchema(
    `type Constructor @entity {
      id: ID! or: Int n: Int n_in: Int null: String constructor: String peer: Constructor
    }`,
    `insert into constructor values ('__proto__', 1, 2, 3, 'x', 'c', 'toString', 1, null),
      ('valueOf', 4, 3, 2, 'y', null, '__proto__', 1, null)`,
  );
  const data = await api.data(`{
    or: constructors(where: { or: 4 }) { id null constructor }
    in: constructors(where: { n_in: 3 }) { id }
    constructorsAggregate(groupBy: [peer]) { constructor peer { id } }
  }`);
  assert.deepEqual(data, {
    or: [{ id: "valueOf", null: "y", constructor: null }],
    in: [{ id: "__proto__" }],
    constructorsAggregate: [
      { constructor: null, peer: { id: "__proto__" } },
      { constructor: null, peer: null },
    ],
  });
});

test("a field derived from an id of another type matches its written form", async () => {
  const api = await serveSchema(
    `type Text @entity { id: ID! raw: Raw @derivedFrom(field: "id") long: Long @derivedFrom(field: "id") }
    type Raw @entity { id: Bytes! text: Text @derivedFrom(field: "id") }
    type Long @entity { id: Int8! }`,
    `insert into text values ('0xab', 1, null), ('7', 1, null);
    insert into raw values ('\\xab', 1, null); insert into long values (7, 1, null)`,
  );
  assert.deepEqual(await api.data("{ texts { raw { text { id } } long { id } } }"), {
    texts: [
      { raw: { text: { id: "0xab" } }, long: null },
      { raw: null, long: { id: "7" } },
    ],
  });
});

test("an entity may store what its interface derives, and a broken reference is traced through an interface", async () => {
  const api = await serveSchema(
    `interface Box { id: ID! items: [Item!]! @derivedFrom(field: "box") first: Item! }
    type Bag implements Box @entity { id: ID! items: [Item!]! first: Item! }
    type Tin implements Box @entity { id: ID! items: [Item!]! @derivedFrom(field: "box") first: Item! }
    type Item @entity { id: ID! box: Box }
    interface Unused { id: ID! }`,
    `insert into bag values ('bag', '{b,a}', 'a', 1, null); insert into tin values ('tin', 'gone', 1, null);
    insert into item values ('a', null, 1, null), ('b', 'tin', 1, 5), ('b', null, 5, null)`,
  );
  assert.deepEqual(await api.data("{ boxes(block: { number: 4 }) { id items { id } } unuseds { id } }"), {
    boxes: [
      { id: "bag", items: [{ id: "a" }, { id: "b" }] },
      { id: "tin", items: [{ id: "b" }] },
    ],
    unuseds: [],
  });
  const error = await api.error("{ boxes { ... on Tin { first { id } } } }");
  assert.deepEqual([error.path, error.locations], [["boxes", 1, "first"], [{ line: 1, column: 24 }]]);
});

test("a schema that cannot be served is refused by name", () => {
  const search = (settings: string) =>
    `type _Schema_ @fulltext(name: "find" ${settings} include: [{ entity: "A", fields: [{ name: "b" }] }])
    type A @entity { id: ID! b: String }`;
  assert.throws(() => parseSchema(search("language: xx algorithm: rank")), /find needs one of the languages/);
  assert.throws(() => parseSchema(search("language: en algorithm: best")), /find needs the algorithm/);
  assert.throws(
    () => parseSchema("interface I { id: ID! n: Int } type A implements I @entity { id: ID! n: BigInt }"),
    /A implements I, but lacks its field n: Int/,
  );
});
