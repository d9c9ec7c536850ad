import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, chownSync, mkdtempSync, rmdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { marketWorkload } from "../../api/cli/workload.ts";
import { connectChain } from "../../api/engine/chain/chain.ts";
import { ActiveGeneration } from "../../api/engine/indexer/generation.ts";
import { silentLogger } from "../../api/engine/logger.ts";
import { inLowerCase } from "../../api/engine/model/contracts.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { startEmbeddedPostgres } from "../../api/engine/store/embedded/embedded-postgres.ts";
import { readIndexState } from "../../api/engine/store/index-state.ts";
import { acquireWriterLock } from "../../api/engine/store/writer/lock.ts";
import { WriterTransaction } from "../../api/engine/store/writer/transaction.ts";
import { readReadiness } from "../../api/http/readiness.ts";
import { parseApiSettings } from "../../api/http/settings.ts";
import { startChain } from "../support/chain.ts";
import { runTollgraph, spawnTollgraph, writeNetworks } from "../support/command.ts";
import { NEEDS_DEBIAN, POSTGRES_15 } from "../support/debian.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { startIndexing } from "../support/indexing.ts";
import { MeteredHistory } from "../support/metered-history.ts";
import { createDatabase, execute, startPostgres } from "../support/postgres.ts";
import { assertSameAsCleanSync } from "../support/rows.ts";
import { startSilentLink } from "../support/silent-link.ts";
import { until } from "../support/until.ts";

const chain = await startChain();
after(() => chain.stop());
const history = await MeteredHistory.open(chain.stage, "outages");
await history.play(10);

/** An indexer whose warnings are kept, and the view that an API with its own way to `directUrl` has of it. */
async function watchIndexing(t, rpcUrl: string, directUrl: string, options = {}) {
  const problems: string[] = [];
  const logger = { ...silentLogger, warn: ({ problem }) => problem && problems.push(problem) };
  const index = await startIndexing(rpcUrl, chain.networks, { databaseUrl: directUrl, logger, ...options });
  const sql = openDatabase(directUrl, { max: 1 });
  const readiness = (settings = {}) => readReadiness(sql, parseApiSettings(settings));
  const stop = () => Promise.all([index.stop(), sql.end()]);
  t.after(stop);
  const waitFor = (what: string, probe) => Promise.race([until(what, probe), index.done]);
  return {
    problems,
    readiness,
    waitFor,
    stop,
    async caughtUp() {
      const block = await chain.head();
      await waitFor("it is ready at the head", async () => {
        const { ready, stuck, head } = await readiness();
        return ready && !stuck && head.number === block;
      });
    },
  };
}

test("a database that goes silent is named, logged and reconnected to", async (t) => {
  const { url } = await createDatabase();
  const link = await startSilentLink(t, url);
  const index = await watchIndexing(t, chain.rpcUrl, url, {
    databaseUrl: link.url,
    databasePatienceMs: 4000,
  });
  await index.caughtUp();

  link.cut();
  await history.play(2);
  await index.waitFor("the silence is logged", () =>
    /database connection has been silent/.test(index.problems.join()),
  );
  await index.waitFor("/ready names the database", async () =>
    /has not written to the database/.test((await index.readiness({ maxSilenceSeconds: 2 })).reason),
  );
  link.restore();
  await index.caughtUp();

  // In the middle of a COPY, Postgres's own time limits would never free the lock.
  index.problems.length = 0;
  link.cutAfter("from stdin");
  await history.play(2);
  await index.caughtUp();
  assert.match(index.problems.join(), /silent/);
  await assertSameAsCleanSync(url, chain);
});

test("a statement that Postgres is still working on is not taken for silence", async (t) => {
  const { url } = await createDatabase();
  const lock = new WriterTransaction(
    await acquireWriterLock(url, new AbortController().signal, () => {}, { patienceMs: 1000 }),
  );
  t.after(() => lock.close());
  assert.equal((await lock.read((sql) => sql`select pg_sleep(2.5)`)).length, 1);
});

test("a node that stops answering is blamed, and not the database", async (t) => {
  const node = await startFaultProxy(chain.rpcUrl);
  t.after(() => node.stop());
  const index = await watchIndexing(t, node.url, (await createDatabase()).url);
  await index.caughtUp();
  node.faults.hang = 1;
  const blame = new RegExp(`has not heard from a node|stuck at .*${new URL(node.url).host}`);
  await index.waitFor("/ready names the node", async () =>
    blame.test((await index.readiness({ maxSilenceSeconds: 3 })).reason),
  );
});

test("a node's short outage is shown, and leaves /ready alone", async (t) => {
  const node = await startFaultProxy(chain.rpcUrl);
  t.after(() => node.stop());
  const index = await watchIndexing(t, node.url, (await createDatabase()).url);
  await index.caughtUp();
  node.faults.down = true;
  const { block } = await index.waitFor("it is stuck", async () => (await index.readiness()).stuck);
  assert.equal(block, (await chain.head()) + 1);
  assert.equal((await index.readiness({ maxSilenceSeconds: 3600 })).ready, true);
  node.faults.down = false;
  await index.caughtUp();
});

test("indexing says why the database refuses a block, and resumes when it no longer does", async (t) => {
  const { url } = await createDatabase();
  const index = await watchIndexing(t, chain.rpcUrl, url);
  for (const condition of ["disk_full", "out_of_memory", "io_error"]) {
    await index.caughtUp();
    const block = (await chain.head()) + 1;
    await execute(
      url,
      `create function refuse() returns trigger language plpgsql as $$ begin raise ${condition}; end $$;
      create trigger refuse before insert on tollgraph_1._block execute function refuse()`,
    );
    await history.play(1);
    const stuck = await index.waitFor("it is stuck", async () => (await index.readiness()).stuck);
    assert.deepEqual([stuck.block, stuck.reason], [block, `The database refuses to store it: ${condition}`]);
    await execute(url, "drop function refuse cascade");
  }
  await index.caughtUp();
  await assertSameAsCleanSync(url, chain);
});

/** A small file system of the test's own, or undefined where this user may not mount one. */
function mountDisk(t) {
  const folder = mkdtempSync(join(tmpdir(), "tollgraph-disk-"));
  const mounted =
    spawnSync("mount", ["-t", "tmpfs", "-o", "size=96m,mode=700", "tmpfs", folder]).status === 0;
  process.once("exit", () => {
    if (mounted) spawnSync("umount", ["--lazy", folder]);
    rmdirSync(folder);
  });
  if (!mounted) return t.skip("needs the right to mount a file system");
  const ballast = join(folder, "ballast");
  return {
    folder,
    fill: () => spawnSync("dd", ["if=/dev/zero", `of=${ballast}`, "bs=1M", "count=100"]),
    free: () => rmSync(ballast),
  };
}

test("indexing resumes when another server's full disk is freed", NEEDS_DEBIAN, async (t) => {
  const disk = mountDisk(t);
  if (!disk) return;
  const server = await startPostgres(POSTGRES_15);
  t.after(() => server.remove());
  const { uid, gid } = statSync(server.folder);
  chownSync(disk.folder, uid, gid);
  await execute(server.url, `create tablespace small location '${disk.folder}'`);
  await execute(server.url, "create database cramped tablespace small");
  const url = new URL("/cramped", server.url).href;
  const index = await watchIndexing(t, chain.rpcUrl, url);
  await index.caughtUp();

  disk.fill();
  const stuck = await index.waitFor("a table must grow", async () => {
    await history.play(5);
    return (await index.readiness()).stuck;
  });
  assert.match(stuck.reason, /No space left on device/);
  disk.free();
  await index.caughtUp();
  await assertSameAsCleanSync(url, chain);
});

test("the embedded database comes back when the full disk that killed it is freed", async (t) => {
  const disk = mountDisk(t);
  if (!disk) return;
  chmodSync(disk.folder, 0o755);
  let failedToStart = false;
  const postgres = await startEmbeddedPostgres(disk.folder, {
    ...silentLogger,
    error() {
      failedToStart = true;
    },
  });
  try {
    const index = await watchIndexing(t, chain.rpcUrl, postgres.url);
    await index.caughtUp();
    disk.fill();
    // Postgres cannot outlive the lack of room for its next log segment.
    await index.waitFor("Postgres has died", async () => {
      await execute(
        postgres.url,
        "select pg_logical_emit_message(true, 'test', repeat('x', 20000000))",
      ).catch(() => {});
      return failedToStart;
    });
    await history.play(2);
    assert.match((await index.readiness()).reason, /database is unavailable/);
    disk.free();
    await index.caughtUp();
    await assertSameAsCleanSync(postgres.url, chain);
    await index.stop();
  } finally {
    await postgres.stop();
  }
});

test("status and /ready say what is stuck, since when and why, until it is past", async (t) => {
  const { url } = await createDatabase();
  const index = await watchIndexing(t, chain.rpcUrl, url);
  await index.caughtUp();
  await index.stop();

  const node = connectChain({ rpcUrls: [chain.rpcUrl] });
  const database = openDatabase(url);
  const { signal } = new AbortController();
  const lock = new WriterTransaction(await acquireWriterLock(url, signal, () => {}));
  const contracts = inLowerCase(chain.networks.local);
  const options = {
    databaseUrl: url,
    chain: node,
    ...marketWorkload(contracts),
    confirmations: 0,
    logger: silentLogger,
  };
  const generation = await ActiveGeneration.open({ options, transaction: lock, database, signal });
  t.after(() => Promise.all([generation.close(), lock.close(), database.end(), node.close()]));
  const stuckOn = (reason) =>
    until(`it is stuck on ${reason}`, async () => {
      const { stuck } = await readIndexState(database);
      return stuck?.reason === reason && stuck;
    });

  const block = (await chain.head()) + 1;
  lock.write((sql) => sql`delete from tollgraph_1.deposit`);
  generation.reportStuck({ block, reason: "no receipts" });
  const { since } = await stuckOn("no receipts");
  generation.reportStuck({ block, reason: "https://rpc.example/SECRET has\0 no logs" });
  const stuck = { block, since, reason: "https://rpc.example has no logs" };
  assert.deepEqual(await stuckOn(stuck.reason), stuck);
  assert.ok((await database`select from tollgraph_1.deposit`).length > 0, "half a batch is not committed");

  const sentence = `stuck at block ${block}, since ${since}: ${stuck.reason}`;
  const readiness = (maxSilenceSeconds) => readReadiness(database, parseApiSettings({ maxSilenceSeconds }));
  const patient = await readiness(3600);
  assert.deepEqual([patient.ready, patient.warning], [true, `Indexing is ${sentence}`]);
  assert.equal(
    await until("/ready fails", async () => (await readiness(1)).reason),
    `Indexing is ${sentence}`,
  );
  const [text, json] = await Promise.all(
    [[], ["--json"]].map((flags) => runTollgraph(["status", ...flags, "--database-url", url])),
  );
  assert.ok(text.stdout.includes(sentence), text.stdout);
  assert.deepEqual([JSON.parse(json.stdout).indexes[0].stuck, json.code], [stuck, 1]);

  generation.reportStuck(undefined);
  await until("nothing is stuck", async () => !(await readIndexState(database)).stuck);
});

test("an old head is shown and warned about, and fails /ready past --max-head-age", async (t) => {
  const { url } = await createDatabase();
  const mineAt = (secondsAgo: number) => chain.rpc("evm_mine", Math.floor(Date.now() / 1000) - secondsAgo);
  await mineAt(72 * 3600);
  const source = ["--networks", writeNetworks(chain.networks), "--rpc-url", chain.rpcUrl];
  const lenient = spawnTollgraph(["start", ...source, "--database-url", url, "--port", 0]);
  const strict = spawnTollgraph(["serve", "--database-url", url, "--port", 0, "--max-head-age", "1h"]);
  t.after(() => Promise.all([lenient.stop(), strict.stop()]));
  const readiness = async (server) => (await fetch(`${await server.url()}/ready`)).json();

  await lenient.ready();
  const { warning, headAgeSeconds } = await readiness(lenient);
  assert.match(warning, /newest block is 72 hours old/);
  assert.equal(Math.floor(headAgeSeconds / 3600), 72);
  await lenient.prints(/"level":"warn".*72 hours old/);
  assert.match(
    (await runTollgraph(["status", "--database-url", url])).stdout,
    /head age +72 hours.*warning/s,
  );
  assert.match((await readiness(strict)).reason, /72 hours old \(--max-head-age\)/);

  await mineAt(0);
  await strict.ready();
  assert.equal((await readiness(strict)).warning, undefined);
  assert.throws(() => parseApiSettings({ maxHeadAge: "soon" }), /--max-head-age takes/);
});
