import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pad } from "viem";
import { serveGeneration } from "../../api/engine/store/catalog.ts";
import { packagePath } from "../../api/paths.ts";
import { startChain } from "../support/chain.ts";
import { scratchFolder } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { startIndexing } from "../support/indexing.ts";
import { deployEmitter } from "../support/log-emitter.ts";
import { createDatabase } from "../support/postgres.ts";
import { buildSubgraph, indexSubgraph } from "../support/subgraphs.ts";
import { until } from "../support/until.ts";

const abi = JSON.parse(readFileSync(packagePath("test/subgraphs/triggers/abi.json"), "utf8"));
const [project, chain] = await Promise.all([buildSubgraph("test/subgraphs/triggers"), startChain()]);
after(() => chain.stop());

const main = await deployEmitter(chain.stage, abi);
const { address } = main;
const request = (method: string, ...params) => chain.client.request({ method, params });
const mine = (blocks: number) => request("anvil_mine", blocks, 0);
const fromNow = async () => ({ address, startBlock: (await chain.head()) + 1 });

/** A copy of the build with one file edited. */
function variant(name: string, pattern: string | RegExp, replacement: string): string {
  const build = scratchFolder();
  cpSync(join(project, "build"), build, { recursive: true });
  const text = readFileSync(join(build, name), "utf8");
  assert.notEqual(text.replace(pattern, replacement), text);
  writeFileSync(join(build, name), text.replace(pattern, replacement));
  return build;
}

async function put(item: number, box: number): Promise<void> {
  main.emit("Stored", 5, item, box);
  await chain.stage.mine();
}

async function traces(index) {
  await index.synced();
  return (await queryGraphql(await index.graphqlUrl(), "{ traces(first: 1000) { what block hash } }")).traces;
}

test("a data source without an address may be the only one", async (t) => {
  const { startBlock } = await fromNow();
  const note = async (number: bigint) => {
    main.emit("Noted", number, pad("0xaa", { size: 20 }));
    await chain.stage.mine();
    return String(await chain.head());
  };
  const first = await note(1n);
  await note(3n);
  await mine(100);
  const index = await indexSubgraph(project, chain.rpcUrl, { Anyone: { startBlock } });
  t.after(() => index.stop());
  await index.synced();
  const second = await note(2n);
  assert.deepEqual(
    (await traces(index)).map(({ block }) => block),
    [first, second],
  );
});

test("a contract may pass to another data source at a block to come", async (t) => {
  const place = await fromNow();
  await mine(1);
  const startBlock = place.startBlock + 3;
  const contracts = { Main: { ...place, endBlock: startBlock - 1 }, Brief: { address, startBlock } };
  const index = await indexSubgraph(project, chain.rpcUrl, contracts);
  t.after(() => index.stop());
  await mine(3);
  assert.deepEqual(
    (await traces(index)).map(({ what, block }) => [what.split(" ")[0], Number(block)]),
    [
      ["once", place.startBlock],
      ["poll", place.startBlock],
      ["every", startBlock],
    ],
  );
});

test("an immutable entity that is saved in two blocks is named, at the head and after a backfill", async (t) => {
  const build = variant("schema.graphql", "Box @entity(immutable: false)", "Box @entity(immutable: true)");
  const contracts = { Main: await fromNow() };
  const message = /^Box box7 is immutable, and was saved in two blocks/;
  // Enough others for the cache to forget it, so that only Postgres can notice.
  for (let box = 100; box < 140; box++) main.emit("Stored", 5, box, box);
  await put(1, 7);
  const following = await indexSubgraph(build, chain.rpcUrl, contracts);
  t.after(() => following.stop());
  const { head } = await following.synced();
  await put(2, 7);
  await assert.rejects(following.done, { name: "UserError", message });
  const state = await following.state();
  assert.match(state.failure, message);
  assert.deepEqual(state.head, head);

  const backfilling = await indexSubgraph(build, chain.rpcUrl, contracts);
  t.after(() => backfilling.stop());
  await assert.rejects(backfilling.done, { name: "UserError", message });

  const recent = { Main: { address, startBlock: await chain.head() } };
  await put(3, 7);
  const cached = await indexSubgraph(build, chain.rpcUrl, recent);
  t.after(() => cached.stop());
  await assert.rejects(
    cached.done,
    /handleStored failed .* Box box7 is immutable, and was saved in an earlier block/,
  );
});

test("another subgraph does not take the place of a database's own", async (t) => {
  const contracts = { Main: await fromNow() };
  await put(1, 7);
  const index = await indexSubgraph(project, chain.rpcUrl, contracts);
  t.after(() => index.stop());
  await index.synced();
  const other = await deployEmitter(chain.stage, abi);
  const market = { local: { DeviceRental: { address: other.address, startBlock: 1 } } };
  await assert.rejects(
    startIndexing(chain.rpcUrl, market, { databaseUrl: index.databaseUrl }).then((second) => second.stop()),
    /holds another subgraph's index, of Main. Use another --data-dir/,
  );
});

test("an export has the columns of the index that it reads, however recent the switch", async (t) => {
  const contracts = { Main: await fromNow() };
  await put(1, 7);
  const { url: databaseUrl } = await createDatabase();
  const wider = variant("schema.graphql", "box: Box\n", "box: Box\n  weight: Int\n");
  const first = await indexSubgraph(project, chain.rpcUrl, contracts, { databaseUrl });
  const { schema } = await first.synced();
  await first.stop();
  const index = await indexSubgraph(wider, chain.rpcUrl, contracts, { databaseUrl });
  t.after(() => index.stop());
  await until("the rebuild is served", async () => (await index.state()).schema !== schema);

  const url = new URL("/export/items.jsonl", await index.graphqlUrl());
  const item = { id: "item1", box: "box7", visited: ["box7"] };
  assert.deepEqual(await (await fetch(url)).json(), { ...item, weight: null });
  await index.sql.begin((sql) => serveGeneration(sql, schema));
  assert.deepEqual(await (await fetch(url)).json(), item);
});

// Last, since it moves the chain's clock past the stage's.
test("with block handlers alone, each block is handled once, through a backfill, reorgs and a restart", async (t) => {
  const build = variant("subgraph.yaml", /^( +)eventHandlers:\n(\1 .*\n)+/gm, "");
  const place = await fromNow();
  const { url: databaseUrl } = await createDatabase();
  const start = () => indexSubgraph(build, chain.rpcUrl, { Brief: place }, { databaseUrl });
  async function assertEachBlockOnce(): Promise<void> {
    const heights = Array.from(
      { length: (await chain.head()) - place.startBlock + 1 },
      (_, at) => place.startBlock + at,
    );
    const blocks = await Promise.all(
      heights.map((height) => chain.client.getBlock({ blockNumber: BigInt(height) })),
    );
    assert.deepEqual(
      (await traces(index)).map(({ block, hash }) => [block, hash]),
      blocks.map(({ number, hash }) => [String(number), hash]),
    );
  }
  async function replace(snapshot, blocks: number): Promise<void> {
    await request("evm_revert", snapshot);
    await request("evm_increaseTime", 1000);
    await mine(blocks);
  }

  await mine(330);
  let index = await start();
  t.after(() => index.stop());
  await assertEachBlockOnce();

  const shallow = await request("evm_snapshot");
  await mine(5);
  await assertEachBlockOnce();
  await replace(shallow, 7);
  await assertEachBlockOnce();

  const deep = await request("evm_snapshot");
  await mine(70);
  await index.synced();
  await index.stop();
  await replace(deep, 90);
  index = await start();
  await assertEachBlockOnce();
});
