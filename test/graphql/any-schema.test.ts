import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { buildSchema, printSchema, validateSchema } from "graphql";
import { siteFor } from "../../api/cli/site.ts";
import { buildApiSchema } from "../../api/engine/graphql/schema/build.ts";
import { parseSchema } from "../../api/engine/model/schema.ts";
import { createCatalog, createGeneration, serveGeneration } from "../../api/engine/store/catalog.ts";
import { openDatabase, quote } from "../../api/engine/store/database.ts";
import { readEntities } from "../../api/engine/store/query/entities.ts";
import { orderOf } from "../../api/engine/store/query/order.ts";
import { parseBigDecimal } from "../../api/engine/store/query/values.ts";
import { setHead } from "../../api/engine/store/sync-state.ts";
import { tablesFromSchema } from "../../api/engine/store/tables.ts";
import { readMigrations } from "../../api/market/shared/tables/migrations.ts";
import { packagePath } from "../../api/paths.ts";
import { createDatabase } from "../support/postgres.ts";
import { blockAt, serve } from "./fixture.ts";

// Schemas that graph-node or `graph build` would trip over. test/subgraphs/dialect.test.ts has those that they take.

/** A schema's tables, at block 9, after `inserts`. */
async function indexSchema(text: string, inserts: string) {
  const { url } = await createDatabase();
  const database = openDatabase(url);
  const schema = await database.begin(async (sql) => {
    await createCatalog(sql, { chainId: 1, genesisHash: undefined }, readMigrations());
    const tables = tablesFromSchema({ schema: text, model: parseSchema(text) }, {});
    const schema = await createGeneration(sql, { id: "any", subgraphHash: "", contracts: {} }, tables);
    await serveGeneration(sql, schema);
    await setHead(sql, schema, blockAt(9));
    const head = `insert into _block values (9, '\\x${blockAt(9).hash.slice(2)}', ${blockAt(9).timestamp})`;
    await sql.unsafe(`set local search_path = ${quote(schema)}; ${head}; ${inserts}`).simple();
    return schema;
  });
  await database.end();
  return { url, schema };
}

async function serveSchema(text: string, inserts: string) {
  return serve((await indexSchema(text, inserts)).url);
}

/** The nodes of a connection, read one page of one at a time. */
async function pageThrough(api, field: string, args: string, selection: string) {
  const query = `query ($after: String) { page: ${field}(${args} first: 1 after: $after) {
    nodes { ${selection} } pageInfo { hasNextPage endCursor } } }`;
  const nodes = [];
  for (let after = null, more = true; more; ) {
    const { page } = await api.data(query, { after });
    nodes.push(...page.nodes);
    ({ hasNextPage: more, endCursor: after } = page.pageInfo);
  }
  return nodes;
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

test("an id stays text in lookups, lists, cursors and past blocks", async () => {
  // In the order of their bytes.
  const ids = [
    "",
    " x ",
    '"',
    "$1",
    "'",
    "NULL",
    "\\",
    "__proto__",
    "a\tb",
    "a\nb",
    "a|1A",
    "{a,b}",
    "\ufeff",
    "😀",
  ];
  const rows = ids
    .map((id) => `'${id.replaceAll("'", "''")}'`)
    .map((id) => `(${id}, ${id}, array[${id}], 1, 5), (${id}, null, null, 5, null)`);
  const api = await serveSchema(
    `type Node @entity {
      id: ID! parent: Node peers: [Node!]
      children: [Node!]! @derivedFrom(field: "parent") peerOf: [Node!]! @derivedFrom(field: "peers")
    }`,
    `insert into node values ${rows}`,
  );
  const query = `query ($id: String!) {
    node(id: $id, block: { number: 3 }) { parent { id } peers { id } children { id } peerOf { id } }
    nodes(where: { id_in: [$id], peers_contains: [$id] }, block: { number: 3 }) { id }
  }`;
  for (const id of ids) {
    const self = [{ id }];
    assert.deepEqual(await api.data(query, { id }), {
      node: { parent: { id }, peers: self, children: self, peerOf: self },
      nodes: self,
    });
  }
  assert.deepEqual(await api.data(query, { id: "\ud800" }), { node: null, nodes: [] });
  assert.deepEqual(
    await pageThrough(api, "nodesConnection", "", "id"),
    ids.map((id) => ({ id })),
  );
});

test("a connection gives each of an interface's entities once, though they share an id", async () => {
  const api = await serveSchema(
    `interface Pet { id: ID! age: Int }
    type Dog implements Pet @entity { id: ID! age: Int }
    type Cat implements Pet @entity { id: ID! age: Int }`,
    `insert into dog values ('a', 1, 1, null), ('b', 2, 1, null), ('c', null, 1, null);
    insert into cat values ('a', 3, 1, null), ('b', 2, 1, null), ('c', null, 1, null)`,
  );
  const orders = { id: "Cat a,Dog a,Cat b,Dog b,Cat c,Dog c", age: "Dog a,Cat b,Dog b,Cat a,Cat c,Dog c" };
  for (const [key, rising] of Object.entries(orders)) {
    const listed = async (direction: string) =>
      (
        await pageThrough(
          api,
          "petsConnection",
          `orderBy: ${key} orderDirection: ${direction}`,
          "__typename id",
        )
      ).map(({ __typename, id }) => `${__typename} ${id}`);
    assert.deepEqual(await listed("asc"), rising.split(","));
    assert.deepEqual(await listed("desc"), rising.split(",").reverse());
  }
});

test("a decimal with a far exponent is compared, and never written out", async () => {
  assert.deepEqual(["1.50e-6999", "123e7000", "0e999999", "25e-1"].map(parseBigDecimal), [
    "15e-7000",
    "123e7000",
    "0",
    "2.5",
  ]);
  const api = await serveSchema(
    "type Price @entity { id: ID! value: BigDecimal! }",
    "insert into price values ('small', 1e-6000, 1, null), ('one', 1, 1, null), ('large', 12e6000, 1, null)",
  );
  const query = "query ($values: [BigDecimal!]) { prices(where: { value_in: $values }) { id } }";
  assert.deepEqual(
    await api.data(query, { values: ["1.2e6001", "123e7000", ...Array(5000).fill("0.1e-5999")] }),
    {
      prices: [{ id: "large" }, { id: "small" }],
    },
  );
  assert.match((await api.error(query, { values: ["1e999999"] })).message, /"1e999999" is out of range/);
  assert.match(
    (await api.error("{ prices(where: { value: 1e999 }) { id } }")).message,
    /Infinity is not a decimal/,
  );
});

test("a search that Postgres cannot parse is the client's mistake", async () => {
  const api = await serveSchema(
    `type _Schema_ @fulltext(name: "find" language: en algorithm: rank include: [{ entity: "A", fields: [{ name: "b" }] }])
    type A @entity { id: ID! b: String }`,
    "insert into a values ('a', 'dog', 1, null)",
  );
  const query = "query ($text: String!) { find(text: $text) { id } }";
  assert.deepEqual(await api.data(query, { text: "!!dog" }), { find: [{ id: "a" }] });
  for (const text of [`${"!".repeat(40)}dog`, "'", "a <99999> b"]) {
    const { message, path, extensions } = await api.error(query, { text });
    assert.match(message, /^text is not a search/);
    assert.deepEqual([path, extensions.code], [["find"], "BAD_USER_INPUT"]);
  }
});

test("Postgres stops building a stored list that one row repeats", async (t) => {
  const text = "type Log @entity { id: ID! lines: [String!]! }";
  const { url, schema } = await indexSchema(
    text,
    "insert into log values ('a', array_fill(repeat('x', 1000), array[1000]), 1, null)",
  );
  const sql = openDatabase(url);
  t.after(() => sql.end());
  const model = parseSchema(text);
  const entity = model.entities.get("Log");
  const meter = { signal: t.signal, maxBuiltBytes: 0, noteStatement() {}, spendRows() {} };
  const page = { where: null, order: orderOf(entity, null, null), first: 1, skip: 0 };
  const read = (copies: number) => {
    const member = { key: "k", kind: "value", field: entity.fields[1] } as const;
    const selection = Array(copies).fill(member);
    return readEntities(
      { sql, schema, model, block: 9, atHead: true, meter },
      { entity, page, single: true, selection },
      0,
    );
  };
  // 1,000 quoted lines with their commas, in brackets, under a key, in braces.
  assert.equal((await read(1)).bytes, 1002 * 1000 + 999 + 2 + 4 + 2);
  await assert.rejects(read(40), { code: "54000" });
});

test("a field that an interface's entities each derive in their own way counts a table for each", async () => {
  const api = await serveSchema(
    `interface Pet { id: ID! fans: [Fan!]! }
    type Dog implements Pet @entity { id: ID! fans: [Fan!]! @derivedFrom(field: "dog") }
    type Cat implements Pet @entity { id: ID! fans: [Fan!]! @derivedFrom(field: "cat") }
    type Fan @entity { id: ID! dog: Dog cat: Cat }`,
    "",
  );
  const error = await api.error(`{ pets(where: { or: [${"{ fans_: {} }".repeat(1000)}] }) { id } }`);
  assert.match(error.message, /interfaces from 2000 tables at most/);
});

test("only the market advises on a time after the last block", async () => {
  const refusal = async (schema: string) =>
    (
      await (
        await serveSchema(schema, "")
      ).error("{ _meta(block: { timestamp: 1700000091 }) { deployment } }")
    ).message;
  const problem = "block.timestamp 1700000091 is after the last indexed block, whose time is 1700000090.";
  assert.equal(await refusal("type A @entity { id: ID! }"), problem);
  assert.equal(
    await refusal(readFileSync(packagePath("schema.graphql"), "utf8")),
    `${problem} To project a balance forward, use balance(at).`,
  );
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
  assert.throws(
    () => parseSchema("interface I { id: ID! n: Int! } type A implements I @entity { id: ID! n: Int }"),
    /A.n may be null, but I requires it/,
  );
  assert.throws(
    () =>
      parseSchema(`interface I { id: ID! bs: [B!]! }
      type A implements I @entity { id: ID! bs: [B!]! @derivedFrom(field: "a") }
      type B @entity { id: ID! a: A holders: [I!]! @derivedFrom(field: "bs") }`),
    /B.holders is derived from A.bs, which is not a stored field/,
  );
});

test("filters and sorts follow a computed field, and its enum, where they give way", () => {
  const market = readFileSync(packagePath("schema.graphql"), "utf8");
  const { model, extensions } = siteFor(
    `${market.replace(/type ServiceSubscription @entity[^{]*{/, "$& status: SubscriptionStatus")}
    enum SubscriptionStatus { MINE }`,
  );
  const { schema } = buildApiSchema(model, extensions);
  assert.deepEqual(validateSchema(buildSchema(printSchema(schema))), []);
  const { status, status_, status__in } = schema.getType("ServiceSubscription_filter").getFields();
  assert.deepEqual(
    [status, status_, status__in].map(({ type }) => String(type)),
    ["SubscriptionStatus", "SubscriptionStatus_", "[SubscriptionStatus_!]"],
  );
});

test("a second sort key orders lists, nested lists and pages alike, nulls and interfaces included", async () => {
  const values = [null, 1, 2].flatMap((n) =>
    [null, "B", "a"].flatMap((text) => [
      { n, text },
      { n, text },
    ]),
  );
  const rows = values.map((row, index) => ({ ...row, id: String(10 + ((index * 7) % values.length)) }));
  const tuples = (parity) =>
    rows
      .filter(({ id }) => id % 2 === parity)
      .map(({ id, n, text }) => `('${id}', ${n}, ${text && `'${text}'`}, 'h', 1, null)`);
  const members = "id: ID! n: Int text: String home: Home!";
  const api = await serveSchema(
    `interface Pet { ${members} }
    type Cat implements Pet @entity { ${members} }
    type Dog implements Pet @entity { ${members} }
    type Home @entity { id: ID! pets: [Pet!]! @derivedFrom(field: "home") }`,
    `insert into cat values ${tuples(0)}; insert into dog values ${tuples(1)}; insert into home values ('h', 1, null)`,
  );
  const compare = (a, b, direction) =>
    (direction === "desc" ? -1 : 1) * (a === b ? 0 : a === null || (b !== null && a > b) ? 1 : -1);
  for (const [first, second] of [
    ["n", "text"],
    ["text", "id"],
  ]) {
    for (const [one, two] of [
      ["asc", "asc"],
      ["asc", "desc"],
      ["desc", "asc"],
      ["desc", "desc"],
    ]) {
      const expected = rows
        .toSorted(
          (a, b) =>
            compare(a[first], b[first], one) ||
            compare(a[second], b[second], two) ||
            compare(a.id, b.id, two),
        )
        .map(({ id }) => ({ id }));
      const order = `orderBy: ${first} orderDirection: ${one} thenBy: ${second} thenDirection: ${two}`;
      assert.deepEqual(await api.data(`{ pets(${order}) { id } homes { pets(${order}) { id } } }`), {
        pets: expected,
        homes: [{ pets: expected }],
      });
      assert.deepEqual(await pageThrough(api, "petsConnection", order, "id"), expected, order);
    }
  }
  assert.match((await api.error("{ pets(thenBy: n) { id } }")).message, /give orderBy too/);
  assert.match((await api.error("{ homes(orderBy: id, thenBy: pets) { id } }")).message, /ordered by "pets"/);
  const { petsConnection } = await api.data(
    "{ petsConnection(orderBy: n, thenBy: text) { pageInfo { endCursor } } }",
  );
  const other = `{ petsConnection(orderBy: n, after: "${petsConnection.pageInfo.endCursor}") { totalCount } }`;
  assert.match((await api.error(other)).message, /is for Pet by n asc then text asc/);
});

test("groups are sorted and paged, and a mean is cut toward zero", async () => {
  const huge = 2n ** 256n;
  const api = await serveSchema(
    "type Sale @entity { id: ID! shop: String! n: BigInt price: BigDecimal }",
    `insert into sale values ('1', 'a', 1, 1e-30, 1, null), ('2', 'a', 1, 0, 1, null), ('3', 'a', 0, 0, 1, null),
      ('4', 'b', ${huge}, 1.5, 1, null), ('5', 'b', 1, null, 1, null), ('6', 'c', null, null, 1, null),
      ('7', 'd', -1, 1, 1, null), ('8', 'd', -1, 2, 1, null), ('9', 'd', 0, 3, 1, null)`,
  );
  const groups = async (args, selection = "shop") =>
    (await api.data(`{ salesAggregate(groupBy: [shop] ${args}) { ${selection} } }`)).salesAggregate;
  assert.deepEqual(
    (await groups("", "avg { n price }")).map(({ avg }) => [avg.n, avg.price]),
    [
      [`0.${"6".repeat(18)}`, `0.${"0".repeat(30)}${"3".repeat(18)}`],
      [`${huge / 2n}.5`, "1.5"],
      [null, null],
      [`-0.${"6".repeat(18)}`, "2"],
    ],
  );
  for (const [args, expected] of Object.entries({
    "orderBy: count, orderDirection: desc": "adbc",
    "orderBy: count, orderDirection: desc, thenBy: sum__n": "dabc",
    "orderBy: avg__n": "dabc",
    "orderBy: max__price, orderDirection: desc, skip: 1, first: 2": "db",
    "orderBy: shop, orderDirection: desc": "dcba",
  }))
    assert.equal((await groups(args)).map(({ shop }) => shop).join(""), expected, args);
  assert.deepEqual(await api.data("{ salesAggregate(orderBy: sum__n) { count } }"), {
    salesAggregate: [{ count: 9 }],
  });
  assert.match(
    (await api.error("{ salesAggregate(orderBy: shop) { count } }")).message,
    /add shop to groupBy/,
  );
});
