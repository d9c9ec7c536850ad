import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import postgres from "postgres";
import { parseSchema } from "../../api/engine/model/schema.ts";
import {
  createCatalog,
  createGeneration,
  dropRetiredGenerations,
  readCatalog,
  serveGeneration,
  upgradeCatalog,
} from "../../api/engine/store/catalog.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { startEmbeddedPostgres } from "../../api/engine/store/embedded/embedded-postgres.ts";
import { resetDatabase } from "../../api/engine/store/reset.ts";
import { setHead } from "../../api/engine/store/sync-state.ts";
import { tablesFromSchema } from "../../api/engine/store/tables.ts";
import { readOnlyUrl } from "../../api/engine/store/views/read-only-url.ts";
import { marketModel } from "../../api/market/shared/model.ts";
import { readMigrations } from "../../api/market/shared/tables/migrations.ts";
import { packagePath } from "../../api/paths.ts";
import { address, blockAt, ScriptedIndex, serve } from "../graphql/fixture.ts";
import { runTollgraph, scratchFolder } from "../support/command.ts";
import { NEEDS_DEBIAN, POSTGRES_15 } from "../support/debian.ts";
import { askDuckDb } from "../support/duckdb.ts";
import { createDatabase, createRole, execute, startPostgres } from "../support/postgres.ts";

/** As a BI tool does: with none of Tollgraph's own settings. */
async function ask(url: string, query: string) {
  const sql = postgres(url, { max: 1, onnotice: () => {} });
  return [...(await sql.unsafe(query).finally(() => sql.end()))];
}

async function holdOpen(url: string, query: string) {
  const sql = postgres(url, { max: 1 });
  await sql.unsafe(`begin; ${query}`).simple();
  return () => sql.end({ timeout: 0 });
}

async function indexWith(url: string, deployment: string, deposit: number) {
  const index = await ScriptedIndex.create(url, deployment);
  const instance = { id: address(0xab), startTime: 1_772_638_200, runsOutAt: String(2n ** 255n) };
  await index.commit(1, { ServiceInstance: [{ ...instance, deposit: 1000 }] });
  await index.commit(2, { ServiceInstance: [{ ...instance, deposit }] });
  return index;
}

const deposits = async (url: string, view = "service_instances") =>
  (await ask(url, `select sum(deposit)::int from ${view}`))[0].sum;

test("the embedded database's login", async (t) => {
  const dataDir = scratchFolder();
  let embedded = await startEmbeddedPostgres(dataDir);
  t.after(() => embedded.stop());
  const sqlUrl = (...flags) => runTollgraph(["sql-url", "--data-dir", dataDir, ...flags]);
  await assert.rejects(readOnlyUrl(embedded.url, "tollgraph", true), /Nothing is indexed/);
  const index = await indexWith(embedded.url, "first", 8);
  // It has no views yet, as an earlier release left it.
  const url = (await sqlUrl()).stdout.trim();

  await t.test("reads current rows, with readable addresses and times", async () => {
    const [row, ...others] = await ask(url, "select * from service_instances");
    assert.deepEqual(
      [others, row.id, row.deposit, row.start_time, row.end_time, row.runs_out_at, row.runs_out_at_unix],
      [[], address(0xab), "8", new Date("2026-03-04T15:30Z"), null, null, String(2n ** 255n)],
    );
    const columns = await ask(
      url,
      "select * from information_schema.columns where table_schema = current_schema()",
    );
    assert.equal(new Set(columns.map(({ table_name }) => table_name)).size, marketModel().entities.size + 1);
    assert.ok(
      !columns.some((each) => each.data_type === "bytea" || /^block_(from|to)$/.test(each.column_name)),
    );
    const described = [...marketModel().entities.values()].flatMap(({ fields }) =>
      fields.filter(({ description }) => description.includes("Unix seconds")).map(({ column }) => column),
    );
    assert.deepEqual(
      columns
        .filter(({ udt_name }) => udt_name === "timestamptz")
        .map(({ column_name }) => column_name)
        .sort(),
      [...described, "block_time"].sort(),
    );
    const manual = readFileSync(packagePath("docs/sql.md"), "utf8");
    assert.deepEqual(await ask(url, /```sql\n(.*?)```/s.exec(manual)[1]), []);
  });

  await t.test("cannot write, create, read passwords or take the indexer's lock", async () => {
    for (const statement of [
      "delete from tollgraph_1.fee",
      "create table mine (n int)",
      "create table public.mine (n int)",
      "create temp table mine (n int)",
      "create schema mine",
      "select lo_create(0)",
      "select * from pg_authid",
      "select * from tollgraph_login.login",
      "select pg_try_advisory_lock(1)",
      "lock table fees",
    ])
      await assert.rejects(ask(url, `begin read write; ${statement}`), { code: "42501" }, statement);
    await assert.rejects(ask(embedded.url, "delete from tollgraph_sql.fees"), /cannot delete from view/);
  });

  await t.test("holds up no rebuild or migration, and nor does a user's view", async () => {
    await index.sql`create view public.mine as select deposit from tollgraph_sql.service_instances`;
    const next = await indexWith(embedded.url, "second", 9);
    const release = await holdOpen(url, "select * from service_instances");
    await next.takeOver();
    await release();
    assert.deepEqual([await deposits(url), await deposits(embedded.url, "mine")], [9, 9]);

    const change = "alter table service_instance alter deposit type numeric(90), drop funder, add note text;";
    const catalog = await readCatalog(index.sql);
    await index.sql.begin((sql) => upgradeCatalog(sql, catalog, [...readMigrations(), change]));
    assert.deepEqual([await deposits(url), await deposits(embedded.url, "mine")], [9, 9]);
    assert.deepEqual(await ask(url, "select note from service_instances"), [{ note: null }]);
    await index.sql`update tollgraph.catalog set format_version = format_version - 1`;
  });

  await t.test("keeps its URL through a restart and the demo's reset", async () => {
    await resetDatabase(embedded.url, () => {});
    await assert.rejects(deposits(url), /no index behind it/);
    await indexWith(embedded.url, "third", 10);
    await embedded.stop();
    const alone = await sqlUrl();
    assert.equal(alone.stdout.trim(), url);
    assert.match(alone.stderr, /only while Tollgraph runs/);
    embedded = await startEmbeddedPostgres(dataDir);
    assert.equal(await deposits(url), 10);
  });
});

test("a hosted database", NEEDS_DEBIAN, async (t) => {
  const server = await startPostgres(POSTGRES_15);
  t.after(() => server.remove());
  const { url: admin } = await server.createDatabase();
  const [owner, reader] = [await createRole(admin), await createRole(admin)];
  await execute(admin, `grant create on database ${new URL(admin).pathname.slice(1)} to ${owner.name}`);
  await indexWith(owner.url, "first", 8);
  const sqlUrl = (url: string) => runTollgraph(["sql-url", "--database-url", url]);

  await t.test("prints no URL that can write, and says what to grant", async () => {
    const refused = await sqlUrl(owner.url);
    assert.deepEqual([refused.code, refused.stdout], [1, ""]);
    await assert.rejects(readOnlyUrl(reader.url, "tollgraph", false), /may not read the SQL views/);
    await execute(
      admin,
      refused.stderr
        .match(/^ +grant .*$/gm)
        .join("")
        .replaceAll("analyst", reader.name),
    );
    const { stdout } = await sqlUrl(`${reader.url}?schema=public`);
    assert.equal(await deposits(stdout.trim()), 8);
  });

  await t.test("makes a login where it may", async () => {
    await execute(admin, `alter role ${owner.name} createrole`);
    const url = await readOnlyUrl(owner.url, "tollgraph", false);
    assert.equal(await deposits(url), 8);
    assert.equal(await readOnlyUrl(owner.url, "tollgraph", false), url);
    await execute(owner.url, "grant update (amount) on tollgraph_1.fee to public");
    await assert.rejects(readOnlyUrl(owner.url, "tollgraph", false), /can write/);
  });

  await t.test("switches to a rebuild without waiting for a reader, and the views follow", async () => {
    const next = await indexWith(owner.url, "second", 9);
    const release = await holdOpen(reader.url, "select * from tollgraph_sql.fees");
    await next.sql.begin((sql) => serveGeneration(sql, next.schema));
    assert.deepEqual(await ask(admin, "select schema from tollgraph.serving"), [{ schema: next.schema }]);
    assert.equal(await deposits(reader.url, "tollgraph_sql.service_instances"), 8);
    await release();
    await next.sql.begin((sql) => dropRetiredGenerations(sql, next.schema));
    assert.equal(await deposits(reader.url, "tollgraph_sql.service_instances"), 9);
  });
});

test("another subgraph's views and files have real types, and follow its schema", async (t) => {
  const { url } = await createDatabase();
  const database = openDatabase(url);
  t.after(() => database.end());
  await database.begin((sql) => createCatalog(sql, { chainId: 1, genesisHash: undefined }, readMigrations()));
  const rebuild = (id: string, text: string, inserts: string) =>
    database.begin(async (sql) => {
      const tables = tablesFromSchema({ schema: text, model: parseSchema(text) }, {});
      const schema = await createGeneration(sql, { id, subgraphHash: "", contracts: {} }, tables);
      await sql.unsafe(inserts);
      await setHead(sql, schema, blockAt(9));
      await serveGeneration(sql, schema);
      await dropRetiredGenerations(sql, schema);
    });
  await rebuild(
    "a",
    `type Person @entity { id: ID!, keys: [Bytes!], seen: Timestamp, blockTimestamp: BigInt, owed: BigInt, rate: BigDecimal }
    type Pet @entity { id: ID! }`,
    `insert into tollgraph_1.person values ('a', array['\\x01ff'::bytea], 1772638200000001, 1772638200, -7, 0.5, 1, null),
      ('b', null, 9223372036854775807, 0, 1e38, null, 5, null)`,
  );
  const login = await readOnlyUrl(url, "tollgraph", false);
  const [people] = await ask(
    login,
    "select table_name from information_schema.columns where column_name = 'owed'",
  );
  const view = people.table_name;
  assert.deepEqual(
    await ask(
      login,
      `select keys, extract(epoch from seen) as seen, block_timestamp from ${view} order by id`,
    ),
    [
      { keys: ["0x01ff"], seen: "1772638200.000001", block_timestamp: new Date("2026-03-04T15:30Z") },
      { keys: null, seen: null, block_timestamp: null },
    ],
  );
  const file = `${(await serve(url)).url}/export/${view}.parquet`;
  const typed =
    "select owed, epoch_us(seen_utc), epoch_ms(blockTimestamp_utc), owed_number::text, rate_number from FILE";
  assert.deepEqual(await askDuckDb(file, typed), [
    ["-7", "1772638200000001", "1772638200000", "-7", 0.5],
    [String(10n ** 38n), null, null, null, null],
  ]);
  await assert.rejects(askDuckDb(`${file}?block=4`, "from FILE"), /--rpc-url/);
  assert.equal(
    JSON.parse(await (await fetch(`${file.replace(".parquet", ".jsonl")}?block=4`)).text()).id,
    "a",
  );

  await execute(
    url,
    `create view ids as select id from tollgraph_sql.${view}; create view debts as select owed from tollgraph_sql.${view};
    create view animals as select id from tollgraph_sql.pets`,
  );
  const changed = "type Person @entity { id: ID!, owed: String } type Toy @entity { id: ID! }";
  for (const number of [2, 3])
    await rebuild(
      `b${number}`,
      changed,
      `insert into tollgraph_${number}.person values ('c${number}', 'much', 1, null)`,
    );
  assert.deepEqual(await ask(login, `select * from ${view} left join toys using (id)`), [
    { id: "c3", owed: "much" },
  ]);
  assert.deepEqual(await ask(url, "select * from ids"), [{ id: "c3" }]);
  await assert.rejects(ask(url, "select * from debts"), /owed was removed or changed its type/);
  await assert.rejects(ask(url, "select count(*) from animals"), /no longer has pets/);
});
