import assert from "node:assert/strict";
import { after, type TestContext, test } from "node:test";
import { type Hex, toEventSelector, toHex } from "viem";
import { quote } from "../../api/engine/store/database.ts";
import { marketSubgraph } from "../../api/market/shared/subgraph.ts";
import { startChain } from "../support/chain.ts";
import { queryGraphql } from "../support/entities.ts";
import { type Faults, startFaultProxy } from "../support/fault-proxy.ts";
import { startIndexing } from "../support/indexing.ts";
import { deployEmitter } from "../support/log-emitter.ts";
import { MeteredHistory } from "../support/metered-history.ts";
import { assertSameAsCleanSync } from "../support/rows.ts";

interface Query {
  address?: Hex[];
  topics?: Hex[][];
}

const chain = await startChain();
after(() => chain.stop());
const history = await MeteredHistory.open(chain.stage, "frugal");
const stranger = await deployEmitter(chain.stage, []);
await history.play(12);
await mineEmpty(150);
await history.play(3);

async function mineEmpty(count: number): Promise<void> {
  await chain.rpc("anvil_mine", toHex(count), "0x1");
  await chain.stage.wait(count);
}

async function indexBehind(t: TestContext, faults: Faults, options = {}) {
  const queries: Query[] = [];
  faults.beforeCall = ({ method, params }) => method === "eth_getLogs" && queries.push(params[0]);
  const proxy = await startFaultProxy(chain.rpcUrl, faults);
  const index = await startIndexing(proxy.url, chain.networks, options);
  t.after(() => index.stop().then(() => proxy.stop()));
  await index.synced();
  return { index, proxy, queries };
}

const asksAnyoneFor = (topic: Hex) => (query: Query) => !query.address && query.topics?.[0]?.includes(topic);

for (const faults of [{ requireAddress: true }, { requireAddress: true, maxAddresses: 2, maxRange: 50 }]) {
  test(`a node with ${JSON.stringify(faults)} is asked by address lists, not for receipts`, async (t) => {
    const { index, proxy } = await indexBehind(t, faults);
    const before = (await history.tree()).instances.length;
    while ((await history.tree()).instances.length === before) await history.step();
    await index.synced();
    await assertSameAsCleanSync(index.databaseUrl, chain);
    assert.ok((proxy.calls.eth_getBlockReceipts ?? 0) <= 4, JSON.stringify(proxy.calls));
  });
}

test("a topic that strangers fill is asked for by address from then on, and new children lose nothing", async (t) => {
  const { index, queries } = await indexBehind(t, {});
  const [topic] = [...marketSubgraph().templates.get("ServiceInstance").handlers].find(
    ([, [{ event }]]) => event.name === "DepositMade",
  );
  assert.ok(queries.some(asksAnyoneFor(topic)));
  // Enough to be common, and in old blocks, where topics are asked for from anyone.
  const flood = Array.from({ length: 100 }, () => ({ topics: [topic], data: "0x" as const }));
  for (let left = 6; left > 0; left--) stranger.emitRaw(...flood);
  await chain.stage.mine();
  await mineEmpty(100);
  await history.play(6);
  await mineEmpty(90);

  const late = await indexBehind(t, { maxAddresses: 1, maxRange: 60 });
  assert.ok(late.queries.some(asksAnyoneFor(topic)));
  assert.ok(!late.queries.slice(-50).some(asksAnyoneFor(topic)));
  await assertSameAsCleanSync(late.index.databaseUrl, chain);
  await index.synced();
  await assertSameAsCleanSync(index.databaseUrl, chain);
});

test("a standard topic is never asked for from anyone while few contracts listen to it", async (t) => {
  const topic = toEventSelector("RoleGranted(bytes32,address,address)");
  const subgraph = marketSubgraph();
  const { handlers } = subgraph.templates.get("Service");
  handlers.set(topic, [...handlers.values()][0]);
  const { queries } = await indexBehind(t, {}, { subgraph });
  assert.ok(queries.some(({ topics }) => topics?.[0]?.includes(topic)));
  assert.ok(!queries.some(asksAnyoneFor(topic)));
});

test("old empty headers are dropped, and past queries and a deeper reorg stay right", async (t) => {
  const { index } = await indexBehind(t, {});
  const table = `${quote((await index.state()).schema)}._block`;
  const [start, snapshot] = [await chain.head(), await chain.rpc("evm_snapshot")];
  for (let block = 0; block < 90; block++) {
    await mineEmpty(1);
    await index.synced();
  }
  const [{ count }] = await index.sql.unsafe(`select count(*)::int from ${table} where number > ${start}`);
  assert.equal(count, 64);

  const url = await index.graphqlUrl();
  const [dropped, kept] = await Promise.all(
    [5, 80].map((offset) => chain.client.getBlock({ blockNumber: BigInt(start + offset) })),
  );
  for (const [{ number, hash, timestamp }, height] of [
    [dropped, `number: ${dropped.number}`],
    [dropped, `timestamp: "${dropped.timestamp}"`],
    [kept, `hash: "${kept.hash}"`],
  ]) {
    const { _meta } = await queryGraphql(
      url,
      `{ _meta(block: { ${height} }) { block { number hash timestamp } } }`,
    );
    assert.deepEqual(_meta.block, { number: Number(number), hash, timestamp: Number(timestamp) });
  }

  await chain.rpc("evm_revert", snapshot);
  await history.play(3);
  await mineEmpty(90);
  assert.ok((await index.synced()).reorgs > 0);
  await assertSameAsCleanSync(index.databaseUrl, chain);
});
