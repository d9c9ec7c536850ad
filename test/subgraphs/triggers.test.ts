import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { encodeAbiParameters, pad, toEventSelector, toHex } from "viem";
import { connectChain } from "../../api/engine/chain/chain.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import { packagePath } from "../../api/paths.ts";
import { startChain } from "../support/chain.ts";
import { assertSameEntities, readEntities } from "../support/entities.ts";
import { needsGraphNode } from "../support/graph-node.ts";
import { deployEmitter } from "../support/log-emitter.ts";
import { createDatabase } from "../support/postgres.ts";
import { buildSubgraph, indexSubgraph, startBothEngines } from "../support/subgraphs.ts";

const abi = JSON.parse(readFileSync(packagePath("test/subgraphs/triggers/abi.json"), "utf8"));
const [project, chain] = await Promise.all([buildSubgraph("test/subgraphs/triggers"), startChain()]);
after(() => chain.stop());

const emitters = [];
for (let count = 0; count < 4; count++) emitters.push(await deployEmitter(chain.stage, abi));
await chain.stage.mine();
const [main, ...others] = emitters;
const start = (await chain.head()) + 2;
const contracts = {
  Main: { address: main.address, startBlock: start },
  Anyone: { startBlock: start },
  Brief: { address: main.address, startBlock: start + 5, endBlock: start + 30 },
};

const random = new Random("triggers");
const TRANSFER = toEventSelector("Transfer(address,address,uint256)");
const word = (number: number) => pad(toHex(number));
const STEPS = [
  () =>
    random
      .pick(emitters)
      .emit("Noted", BigInt(random.int(1, 3)), pad(random.pick(["0xaa", "0xaa", "0xbb"]), { size: 20 })),
  () =>
    random.pick(emitters).emit("Spawned", random.pick(others).address, random.int(0, 1), random.int(0, 1)),
  () =>
    random.pick(others).emitRaw({
      topics: [TRANSFER, word(1), word(2)],
      data: encodeAbiParameters([{ type: "uint256" }], [3n]),
    }),
  () => random.pick(others).emitRaw({ topics: [TRANSFER, word(1), word(2), word(3)], data: "0x" }),
  () => {
    const stored = () => main.log("Stored", random.int(0, 3), random.int(0, 9), random.int(0, 2));
    main.emitRaw(...Array.from({ length: 6 }, stored));
  },
];

async function play(blocks: number): Promise<void> {
  for (let left = blocks; left > 0; left--) {
    for (let count = random.int(2, 8); count > 0; count--) random.pick(STEPS)();
    await chain.stage.mine();
    for (let empty = random.int(0, 5); empty > 0; empty--) await chain.client.request({ method: "evm_mine" });
  }
}

/** Syncs the chain anew, and gives the entities and the node's methods that were called. */
async function sync(model, options = {}) {
  const methods = new Set();
  const node = connectChain({
    rpcUrls: [chain.rpcUrl],
    pollInterval: 20,
    onRequest: (method) => methods.add(method),
  });
  const index = await indexSubgraph(project, chain.rpcUrl, contracts, { chain: node, ...options });
  try {
    const { head } = await index.synced();
    return { methods, entities: await readEntities(await index.graphqlUrl(), head.number, model) };
  } finally {
    await index.stop();
  }
}

test("every kind of trigger runs as on graph-node", needsGraphNode, async (t) => {
  await play(40);
  // With writes queued, graph-node's derived loads can bring a removed entity back, and then it fails.
  const engines = await startBothEngines(
    project,
    chain.rpcUrl,
    contracts,
    {},
    { GRAPH_STORE_WRITE_QUEUE: "0" },
  );
  t.after(() => engines.stop());
  const { model } = engines;

  await t.test("in a backfill", async () => {
    await engines.assertSameAt(start + 20);
    const { Trace, Item } = await engines.assertSameAt(await chain.head());
    const kinds = new Set(Trace.map(({ what }) => what.split(" ")[0]));
    assert.deepEqual([...kinds].sort(), [
      "coins",
      "collectible",
      "every",
      "filtered",
      "noted",
      "once",
      "poll",
      "spawned",
      "stored",
    ]);
    assert.equal(Trace.filter(({ what }) => what.startsWith("every")).length, 26);
    assert.ok(Item.length > 0 && Item.length < 10);
  });

  await t.test("with a cache of two rows, across a restart, and with no transaction fetched", async () => {
    const { url: databaseUrl } = await createDatabase();
    const { methods, entities } = await sync(model, { databaseUrl, cacheRows: 2 });
    assertSameEntities(entities, await engines.graphNode.entities(await chain.head()));
    assert.ok(!methods.has("eth_getTransactionByHash"));
    await play(10);
    const resumed = await sync(model, { databaseUrl, cacheRows: 2 });
    assertSameEntities(resumed.entities, await engines.graphNode.entities(await chain.head()));
  });

  await t.test("at the head, and once a handler reads a transaction or a block's parent", async () => {
    for (const part of [0, 1, 0, 1]) {
      main.emit("Inspected", part);
      await play(2);
    }
    const expected = await engines.assertSameAt(await chain.head());
    assert.equal(expected.Trace.filter(({ what }) => what.startsWith("inspected")).length, 4);
    const { methods, entities } = await sync(model);
    assertSameEntities(entities, expected);
    assert.ok(methods.has("eth_getTransactionByHash"));
  });

  await t.test(
    "a derived load over a list, which graph-node fails on, gives those that list the parent",
    async () => {
      const { Item } = await engines.graphNode.entities(await chain.head());
      const visitorsOf = (box: number) =>
        Item.filter(({ visited }) => visited.includes(`box${box}`)).map(({ id }) => id);
      const box = [0, 1, 2].find((number) => visitorsOf(number).length > 1);
      const visitors = visitorsOf(box);
      assert.ok(visitors.length > 1);
      main.emit("Stored", 4, 0, box);
      await chain.stage.mine();
      const { Trace } = (await sync(model, { cacheRows: 2 })).entities;
      const { what } = Trace.find((trace) => trace.what.startsWith("visitors"));
      assert.equal(what.split(" ")[1], visitors.join("+"));
    },
  );

  await t.test("an item that has moved is found in its new box alone", async () => {
    const steps = (...all) => main.emitRaw(...all.map((values) => main.log("Stored", ...values)));
    steps([5, 20, 10], [5, 21, 10]);
    await chain.stage.mine();
    steps([1, 20, 10], [5, 20, 11], [1, 20, 10], [1, 21, 11]);
    await chain.stage.mine();
    for (const cacheRows of [2, 1000]) {
      const { Trace } = (await sync(model, { cacheRows })).entities;
      const loads = Trace.filter(({ what }) => what.startsWith("stored")).slice(-3);
      assert.deepEqual(
        loads.map(({ what }) => what.split(" ").slice(1, 3).join(" ")),
        ["item20+item21 false", "item21 true", "item20 false"],
      );
    }
  });
});
