import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { createPublicClient, http } from "viem";
import { createCatalog, readCatalog } from "../../api/engine/store/catalog.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { checkPortFree } from "../../api/market/shared/demo/free-port.ts";
import { scratchFolder, spawnTollgraph } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { freePorts } from "../support/ports.ts";
import { createDatabase } from "../support/postgres.ts";
import { until } from "../support/until.ts";

const dataDir = scratchFolder();
const [port, rpcPort] = await freePorts(2);
const graphqlUrl = `http://127.0.0.1:${port}/graphql`;
const client = createPublicClient({ transport: http(`http://127.0.0.1:${rpcPort}`), cacheTime: 0 });

const runs = [];
afterEach(() => Promise.all(runs.splice(0).map((run) => run.stop())));

function demo(...flags) {
  runs.push(spawnTollgraph(["demo", "--port", port, "--rpc-port", rpcPort, "--data-dir", dataDir, ...flags]));
  return runs.at(-1);
}

async function assertNothingRuns() {
  for (const each of [port, rpcPort]) await checkPortFree("127.0.0.1", each, "");
  assert.ok(!existsSync(join(dataDir, "postgres/postmaster.pid")));
}

async function assertRefused(run, expected) {
  const { code, stdout, stderr } = await run.exited;
  assert.equal(code, 1);
  assert.match(stderr, expected);
  assert.match(stdout + stderr, /^tollgraph: .*\n$/);
}

const indexedBlock = async () =>
  (await queryGraphql(graphqlUrl, "{ _meta { block { number } } }"))._meta.block.number;

/** What happened, without the times and hashes that depend on when the demo was started. */
const storyAt = (block) =>
  queryGraphql(
    graphqlUrl,
    `{ fees(first: 1000, block: { number: ${block} }) { kind amount payer beneficiary blockNumber }
       deposits(first: 1000, block: { number: ${block} }) { id amount blockNumber } }`,
  ).then(({ fees, deposits }) => [...fees, ...deposits].map((row) => JSON.stringify(row)).sort());

test("stopped in the middle of the history, it leaves nothing running", async () => {
  const run = demo();
  await run.prints(/Playing the history/);
  await until("the stories are under way", async () => (await client.getBlockNumber()) > 10n);
  assert.equal((await run.stop("SIGTERM")).code, 0);
  await assertNothingRuns();
});

test("even kill -9 takes the chain with it", async () => {
  const database = await createDatabase();
  const run = demo("--database-url", database.url);
  await run.prints(/Playing the history/);
  await run.stop("SIGKILL");
  await until("the chain's port is free", () =>
    assertNothingRuns().then(
      () => true,
      () => false,
    ),
  );
  await database.drop();
});

test("it serves the query that it prints, goes on, and plays the same story on a second run", async () => {
  const first = demo("--still");
  const [, body] = await first.prints(/ -d '(.*)'\n/);
  const { account } = await queryGraphql(graphqlUrl, JSON.parse(body).query);
  assert.deepEqual([...new Set(account.subscriptions.map(({ protocol }) => protocol))].sort(), [
    "GATEWAY",
    "METERED",
  ]);
  assert.ok(account.subscriptions.some(({ instance }) => BigInt(instance?.balance.user ?? 0) > 0n));
  const end = await indexedBlock();
  const story = await storyAt(end);

  const [otherRpcPort] = await freePorts(1);
  await assertRefused(
    demo("--port", 0, "--rpc-port", otherRpcPort),
    /Another Tollgraph is using this database/,
  );
  assert.equal(await client.getBlockNumber(), BigInt(end));
  assert.equal((await first.stop("SIGINT")).code, 0);
  await assertNothingRuns();

  const second = demo();
  await second.prints(/Tollgraph is ready/);
  await until("new activity is indexed", async () => (await indexedBlock()) > end);
  assert.deepEqual(await storyAt(end), story);
  const { proposals } = await until("the aggregator has routed and settled a live order", async () => {
    const { orders } = await queryGraphql(
      graphqlUrl,
      `{ orders(where: { protocol: SETTLEMENT, status: FULFILLED, _change_block: { number_gte: ${end + 1} } },
           orderBy: createdAt, orderDirection: desc) { proposals { outcome } } }`,
    );
    return orders.find((order) => order.proposals.length > 1);
  });
  assert.equal(proposals.filter(({ outcome }) => outcome === "SUCCESS").length, 1);
  const { code, stderr } = await second.stop("SIGTERM");
  assert.equal(code, 0);
  assert.doesNotMatch(stderr, /"level":"(warn|error)"/);
  await assertNothingRuns();
});

test("a busy port gets one line, before any history is played", async () => {
  for (const [busy, flag] of [
    [port, "--port"],
    [rpcPort, "--rpc-port"],
  ]) {
    const squatter = createServer().listen(busy, "127.0.0.1");
    await once(squatter, "listening");
    await assertRefused(demo(), new RegExp(`Port ${busy} .* already in use.* ${flag}\\.`)).finally(() =>
      squatter.close(),
    );
    await assertNothingRuns();
  }
});

test("an index or a networks.json that the demo did not make is left alone", async (t) => {
  const database = await createDatabase();
  const sql = openDatabase(database.url);
  t.after(() => sql.end().then(database.drop));

  const foreignDir = scratchFolder();
  const networks = JSON.stringify({ local: { DeviceRental: { address: `0x${"12".repeat(20)}` } } });
  writeFileSync(join(foreignDir, "networks.json"), networks);
  await assertRefused(
    demo("--database-url", database.url, "--data-dir", foreignDir),
    /networks.json .* did not make/,
  );
  assert.equal(readFileSync(join(foreignDir, "networks.json"), "utf8"), networks);

  const chain = { chainId: 31337, genesisHash: `0x${"ab".repeat(32)}` };
  await sql.begin((transaction) => createCatalog(transaction, chain, []));
  await assertRefused(
    demo("--database-url", database.url),
    /index of chain 31337 that the demo did not make/,
  );
  assert.deepEqual((await readCatalog(sql)).chain, chain);
});
