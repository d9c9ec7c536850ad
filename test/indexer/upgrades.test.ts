import assert from "node:assert/strict";
import { after, test } from "node:test";
import { connectChain } from "../../api/engine/chain/chain.ts";
import { dropRetiredGenerations, readCatalog, upgradeCatalog } from "../../api/engine/store/catalog.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { acquireWriterLock } from "../../api/engine/store/writer/lock.ts";
import { WriterTransaction } from "../../api/engine/store/writer/transaction.ts";
import { marketSubgraph } from "../../api/market/shared/subgraph.ts";
import { readMigrations } from "../../api/market/shared/tables/migrations.ts";
import { startChain } from "../support/chain.ts";
import { runTollgraph, writeNetworks } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { startIndexing } from "../support/indexing.ts";
import { MeteredHistory } from "../support/metered-history.ts";
import { createDatabase } from "../support/postgres.ts";
import { readAllRows } from "../support/rows.ts";

const chain = await startChain();
after(() => chain.stop());
await (await MeteredHistory.open(chain.stage, "upgrades")).play(15);

/** A database that a finished run has left behind. */
async function syncedDatabase(t) {
  const { url: databaseUrl } = await createDatabase();
  const index = await startIndexing(chain.rpcUrl, chain.networks, { databaseUrl });
  await index.synced();
  await index.stop();
  const sql = openDatabase(databaseUrl);
  t.after(() => sql.end());
  return { databaseUrl, sql, rows: await readAllRows(databaseUrl) };
}

test("changed mappings rebuild beside the old index, which is served until they catch up", async (t) => {
  const { databaseUrl, sql, rows } = await syncedDatabase(t);
  const node = connectChain({ rpcUrls: [chain.rpcUrl] });
  const { promise: released, resolve: release } = Promise.withResolvers();
  async function* follow(options) {
    await released;
    yield* node.follow(options);
  }
  const subgraph = { ...marketSubgraph(), hash: "the next release" };
  const index = await startIndexing(chain.rpcUrl, chain.networks, {
    databaseUrl,
    subgraph,
    chain: { ...node, follow },
  });
  t.after(() => index.stop());
  const url = await index.graphqlUrl();
  const ask = () => queryGraphql(url, "{ deposits(first: 1000) { id } _meta { deployment } }");

  const before = await ask();
  assert.equal(before.deposits.length, rows.deposit.length);
  assert.deepEqual(
    (await readCatalog(sql)).generations.map(({ serving }) => serving),
    [true, false],
  );

  release();
  let latest = before;
  while (latest._meta.deployment === before._meta.deployment) {
    latest = await ask();
    assert.deepEqual(latest.deposits, before.deposits);
  }
  assert.deepEqual(await readAllRows(databaseUrl), rows);

  await sql.begin((transaction) => dropRetiredGenerations(transaction, "tollgraph_2"));
  const left = await sql`select nspname from pg_namespace where nspname ~ '^tollgraph_[0-9]'`;
  assert.deepEqual(
    left.map(({ nspname }) => nspname),
    ["tollgraph_2"],
  );
  assert.deepEqual((await ask()).deposits, before.deposits);
});

test("a later migration is applied to stored data, which the earlier release then refuses untouched", async (t) => {
  const { databaseUrl, sql, rows } = await syncedDatabase(t);
  const migrations = [...readMigrations(), 'ALTER TABLE "_sync_state" ADD COLUMN "note" TEXT;'];
  const catalog = await readCatalog(sql);
  await sql.begin((transaction) => upgradeCatalog(transaction, catalog, migrations));
  assert.deepEqual([...(await sql`select note from tollgraph_1._sync_state`)], [{ note: null }]);

  const state = () =>
    sql`select * from tollgraph.catalog, tollgraph_1._sync_state`.then((found) => [...found]);
  const before = await state();
  const flags = ["--networks", writeNetworks(chain.networks), "--rpc-url", chain.rpcUrl, "--port", 0];
  for (const command of [["start", ...flags], ["serve", ...flags], ["status"]]) {
    const { code, stderr } = await runTollgraph([...command, "--database-url", databaseUrl]);
    assert.equal(code, 1);
    assert.match(stderr, /^tollgraph: This database has format \d+, from a newer Tollgraph.*\n$/);
  }
  assert.deepEqual(await state(), before);
  assert.deepEqual(await readAllRows(databaseUrl), rows);
});

test("another chain, or the same one reset, is refused by name and changes nothing", async (t) => {
  const { databaseUrl, rows } = await syncedDatabase(t);
  const other = await startChain(1_700_000_000);
  t.after(() => other.stop());
  const [ours, theirs] = await Promise.all(
    [chain, other].map(({ client }) => client.getBlock({ blockNumber: 0n })),
  );
  const start = () => startIndexing(other.rpcUrl, chain.networks, { databaseUrl });
  await assert.rejects(start(), new RegExp(`was reset.*${ours.hash}.*${theirs.hash}`));
  await other.rpc("anvil_setChainId", 137);
  await assert.rejects(start(), /holds chain 31337, but the node serves chain 137/);
  assert.deepEqual(await readAllRows(databaseUrl), rows);
});

test("a writer that lost its lock cannot commit", async (t) => {
  const { databaseUrl, sql } = await syncedDatabase(t);
  const acquire = async () => {
    const lock = new WriterTransaction(
      await acquireWriterLock(databaseUrl, new AbortController().signal, () => {}),
    );
    t.after(() => lock.close());
    await lock.commit();
    return lock;
  };
  const losses = {
    "its session ended": async (lock) => {
      const [{ pid }] = await lock.read((own) => own`select pg_backend_pid() as pid`);
      await sql`select pg_terminate_backend(${pid}::int)`;
    },
    "a pooler reset its session": (lock) => lock.read((own) => own`select pg_advisory_unlock_all()`),
  };
  for (const [how, lose] of Object.entries(losses)) {
    const deposed = await acquire();
    await lose(deposed);
    const successor = await acquire();
    deposed.write((own) => own`delete from tollgraph_1.deposit`);
    await assert.rejects(deposed.commit(), Error, how);
    await Promise.all([deposed.close(), successor.close()]);
    assert.ok((await sql`select from tollgraph_1.deposit`).length > 0, how);
  }
});
