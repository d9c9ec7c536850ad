import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { brotliDecompressSync } from "node:zlib";
import { maxUint256 } from "viem";
import { siteFor } from "../../api/cli/site.ts";
import { loadSubgraph } from "../../api/engine/model/subgraph.ts";
import { readCatalog, upgradeCatalog } from "../../api/engine/store/catalog.ts";
import { openDatabase, quote } from "../../api/engine/store/database.ts";
import { startEmbeddedPostgres } from "../../api/engine/store/embedded/embedded-postgres.ts";
import { acquireWriterLock } from "../../api/engine/store/writer/lock.ts";
import { WriterTransaction } from "../../api/engine/store/writer/transaction.ts";
import { startApi } from "../../api/http/server.ts";
import { readMigrations } from "../../api/market/shared/tables/migrations.ts";
import { CURRENT, readTables } from "../../api/market/shared/tables/typed-reader.ts";
import { HONEST_DEVICE, named, openMarket } from "../hostile/market.ts";
import { startChain } from "../support/chain.ts";
import { runTollgraph, scratchFolder, spawnTollgraph } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { startIndexing } from "../support/indexing.ts";
import { createDatabase, createRole, execute, startPostgres } from "../support/postgres.ts";
import { releasedMarketBuild } from "../support/released-market.ts";
import { until } from "../support/until.ts";

// pg_dump of what release 0.1.0 stored for `tollgraph demo --still`: 408 blocks of all five protocols.
const DUMP = brotliDecompressSync(
  readFileSync(new URL("fixtures/format-1.sql.br", import.meta.url)),
).toString();
const FEES = 1030;
const NEWEST = readMigrations().length;

async function releasedDatabase(): Promise<string> {
  const { url } = await createDatabase();
  await execute(url, DUMP);
  return url;
}

const formatOf = async (url: string) =>
  (await execute(url, "select * from tollgraph.catalog"))[0].format_version;
const exportFees = (url: string) => runTollgraph(["export", "fees", "--database-url", url]);

/** Gives a function that reads every row in the columns that the first index has now. */
async function rowReader(url: string) {
  const tables = await execute(
    url,
    `select table_name::text as name, array_agg(column_name::text) as columns from information_schema.columns
      where table_schema = 'tollgraph_1' group by 1`,
  );
  const selects = tables.map(
    ({ name, columns }) =>
      `select '${name}' as name, row(${columns.map(quote)})::text as whole from tollgraph_1.${quote(name)}`,
  );
  return { tables, readAll: () => execute(url, `${selects.join(" union all ")} order by 1, 2`) };
}

test("every row and column of format 1 reads back the same after migration", async () => {
  const url = await releasedDatabase();
  const { tables, readAll } = await rowReader(url);
  const before = await readAll();
  assert.equal(new Set(before.map(({ name }) => name)).size, tables.length, "no table is empty");
  assert.equal(await formatOf(url), 1);

  const [status, ...exports] = await Promise.all([
    runTollgraph(["status", "--json", "--database-url", url]),
    exportFees(url),
    exportFees(url),
  ]);
  assert.equal(JSON.parse(status.stdout).formatVersion, NEWEST);
  for (const { stderr } of exports) assert.match(stderr, new RegExp(`Exported ${FEES} fees as of block 408`));
  assert.deepEqual(await readAll(), before);

  // What verify and the keeper read by.
  const [fees, services] = await readTables(url, (typed) =>
    Promise.all([typed.fee.findMany(), typed.serviceInstance.findMany({ where: CURRENT })]),
  );
  assert.equal(fees.length, FEES);
  assert.ok(services.length > 0);
});

test("format 4 opens whole, with each row's signer and marks as they were at its block", async (t) => {
  const running = [];
  t.after(async () => {
    for (const part of running.reverse()) await part.stop();
  });
  const chain = running[running.push(await startChain()) - 1];
  const { stage } = chain;
  const { contracts, usd, provider, alice, bob } = await openMarket(stage);
  const { Service, DeviceRental, ServiceGateway, BorrowService } = contracts;
  const opened = stage.send(alice, Service, "newInstance", [alice.address]);
  for (const { address } of [alice, bob])
    stage.send(alice, DeviceRental, "rentIoT", [HONEST_DEVICE, address, 9n, 0n]);
  await stage.mine();
  const instance = named("ServiceInstance", opened.event("InstanceDeployed").contractAddress);
  const plan = await stage.deploy(
    "DailyFunding",
    [alice.address, instance.address, usd.address, 700n],
    alice,
  );
  stage.send(alice, usd, "approve", [plan.address, maxUint256]);
  stage.send(alice, instance, "setFunder", [plan.address]);
  await stage.mine();
  const earlier = await chain.head();
  // The plan pays, and a listing is next reported under an owner whom nobody validated.
  stage.send(bob, plan, "deposit", []);
  stage.send(provider, BorrowService, "transferOwnership", [bob.address]);
  stage.send(bob, ServiceGateway, "addService", [BorrowService.address]);
  stage.send(bob, usd, "approve", [BorrowService.address, 1n]);
  stage.send(bob, BorrowService, "addLiquidity", [1n, 0n]);
  await stage.mine();

  const { url } = await createDatabase();
  const release = { subgraph: loadSubgraph(releasedMarketBuild()), migrations: readMigrations().slice(0, 4) };
  const writer = await startIndexing(chain.rpcUrl, chain.networks, { databaseUrl: url, ...release });
  await writer.synced().finally(() => writer.stop());
  const { readAll } = await rowReader(url);
  const before = await readAll();
  assert.equal(await formatOf(url), 4);
  await runTollgraph(["status", "--database-url", url]);
  assert.equal(await formatOf(url), NEWEST);
  assert.deepEqual(await readAll(), before);

  const api = await startApi({ databaseUrl: url, siteFor, host: "127.0.0.1", port: 0 });
  running.push({ stop: () => api.close() });
  const marked = (block: number) => {
    const only = `(where: { selfReported: true }, block: { number: ${block} })`;
    return `plans${block}: fundingPlans${only} { id } listings${block}: listings${only} { gatewayService { id } }`;
  };
  const [head, idOf] = [await chain.head(), ({ address }) => ({ id: address.toLowerCase() })];
  const query = `{
    account(id: "${alice.address}") { instances { id } subscriptions { id } }
    orders(orderBy: localId) { paidByOther }
    ${marked(earlier)} ${marked(head)}
  }`;
  assert.deepEqual(await queryGraphql(new URL("/graphql", api.url).href, query), {
    account: { instances: [idOf(instance)], subscriptions: [idOf(instance)] },
    orders: [{ paidByOther: false }, { paidByOther: true }],
    [`plans${earlier}`]: [idOf(plan)],
    [`listings${earlier}`]: [],
    [`plans${head}`]: [],
    [`listings${head}`]: [{ gatewayService: idOf(BorrowService) }],
  });
});

test("serve opens a data folder of format 1", async (t) => {
  const dataDir = scratchFolder();
  const postgres = await startEmbeddedPostgres(dataDir);
  t.after(() => postgres.stop());
  await execute(postgres.url, DUMP);
  const api = spawnTollgraph(["serve", "--data-dir", dataDir, "--port", 0]);
  t.after(() => api.stop());
  const { feesConnection } = await queryGraphql(
    `${await api.url()}/graphql`,
    "{ feesConnection { totalCount } }",
  );
  assert.equal(feesConnection.totalCount, FEES);
  assert.equal((await api.stop()).code, 0);
});

test("a replica says what to do, and works once its primary is migrated", async (t) => {
  const primary = await startPostgres();
  t.after(() => primary.remove());
  await execute(primary.url, DUMP);
  const replica = await primary.startReplica();
  t.after(() => replica.remove());
  const refused = await runTollgraph(["serve", "--database-url", replica.url, "--port", 0]);
  assert.match(refused.stderr, /^tollgraph: .*format 1.*"tollgraph status" once, on the primary.*\n$/);
  await runTollgraph(["status", "--database-url", primary.url]);
  await until("the replica has the migration", async () => (await formatOf(replica.url)) === NEWEST);
  assert.equal((await exportFees(replica.url)).code, 0);
});

test("whoever may not migrate is told what to do, and keeps its access when another does", async (t) => {
  const url = await releasedDatabase();
  const [owner, reader] = [await createRole(url), await createRole(url)];
  const relations = await execute(
    url,
    `select schemaname, tablename from pg_tables where schemaname like 'tollgraph%' union select 'tollgraph', 'serving'`,
  );
  await execute(
    url,
    `${relations.map(({ schemaname, tablename }) => `alter table ${schemaname}.${quote(tablename)} owner to ${owner.name};`).join("")}
    alter schema tollgraph owner to ${owner.name}; alter schema tollgraph_1 owner to ${owner.name};`,
  );
  assert.match((await exportFees(reader.url)).stderr, /may not read the index .* Grant it usage/);
  await execute(
    url,
    `grant usage on schema tollgraph, tollgraph_1 to ${reader.name};
    grant select on all tables in schema tollgraph, tollgraph_1 to ${reader.name}`,
  );

  const earlierWriter = new WriterTransaction(
    await acquireWriterLock(url, new AbortController().signal, () => {}),
  );
  t.after(() => earlierWriter.close());
  const cases = [
    [reader.url, /format 1.*on the primary as the indexer's role/],
    [url, /format 1.*earlier release is writing to it/],
  ] as const;
  for (const [through, advice] of cases) {
    const [refused, status] = await Promise.all([
      exportFees(through),
      runTollgraph(["status", "--database-url", through]),
    ]);
    assert.equal(refused.code, 1);
    assert.match(refused.stderr, advice);
    assert.match(status.stdout, /format 1.*block {6}408/s);
  }
  assert.equal(await formatOf(url), 1);
  await earlierWriter.close();

  assert.equal((await exportFees(url)).code, 0);
  assert.equal((await exportFees(reader.url)).code, 0);
  // The administrator's migration left everything to the indexer's role, which can make the next one.
  const sql = openDatabase(owner.url);
  t.after(() => sql.end());
  const catalog = await readCatalog(sql);
  const migrations = [...readMigrations(), 'CREATE TABLE "rebate" ("id" BYTEA);'];
  await sql.begin((transaction) => upgradeCatalog(transaction, catalog, migrations));
  assert.deepEqual(await execute(reader.url, "select * from tollgraph_1.rebate"), []);
});
