import assert from "node:assert/strict";
import { after, test } from "node:test";
import { checkComptroller } from "../../api/market/comptroller/check.ts";
import { checkGateway } from "../../api/market/gateway/check.ts";
import { checkMetered } from "../../api/market/metered/check.ts";
import { checkRental } from "../../api/market/rental/check.ts";
import { checkSettlement } from "../../api/market/settlement/check.ts";
import { marketSubgraph } from "../../api/market/shared/subgraph.ts";
import { MarketHistory } from "../faults/market-history.ts";
import { assertAllStored } from "../faults/protocol-rows.ts";
import { startChain } from "../support/chain.ts";
import { queryGraphql } from "../support/entities.ts";
import { startIndexing } from "../support/indexing.ts";
import { createDatabase } from "../support/postgres.ts";
import { assertSameAsCleanSync } from "../support/rows.ts";
import { until } from "../support/until.ts";

const chain = await startChain();
after(() => chain.stop());
const history = await MarketHistory.open(chain, "following");
await history.play(12);

async function indexing(t, options = {}) {
  const index = await startIndexing(chain.rpcUrl, chain.networks, options);
  t.after(() => index.stop());
  return index;
}

async function checkAll(audit) {
  for (const check of [checkMetered, checkRental, checkSettlement, checkGateway, checkComptroller])
    await check(audit);
}

async function assertCorrect(index) {
  await index.synced();
  assert.deepEqual((await index.audit(checkAll)).differences, []);
  await assertSameAsCleanSync(index.databaseUrl, chain);
}

test("following the head with a cache of two rows gives the rows of a backfill", async (t) => {
  const index = await indexing(t, { cacheRows: 2 });
  for (let step = 0; step < 12; step++) {
    const before = await chain.head();
    await history.step();
    await assertAllStored(index.sql, before, (await index.synced()).head.number);
  }
  await assertCorrect(index);
});

test("children found at the head are still listened to after a restart", async (t) => {
  const { url: databaseUrl } = await createDatabase();
  const first = await indexing(t, { databaseUrl });
  await first.synced();
  const before = await chain.head();
  await history.play(2);
  const stoppedAt = (await first.synced()).head.number;
  await assertAllStored(first.sql, before, stoppedAt);
  await first.stop();

  await history.play(8);
  const second = await indexing(t, { databaseUrl });
  await assertCorrect(second);
  await assertAllStored(second.sql, stoppedAt, await chain.head());
});

test("a reorg removes the replaced blocks' rows and children, and restores the versions that they ended", async (t) => {
  const depths = [];
  const index = await indexing(t, { observer: { onReorg: (depth) => depths.push(depth) } });
  const [fork, snapshot] = [await chain.head(), await chain.rpc("evm_snapshot")];
  await index.synced();
  await history.play(5);
  const replaced = (await index.synced()).head.number - fork;
  await assertAllStored(index.sql, fork, fork + replaced);

  await chain.rpc("evm_revert", snapshot);
  await chain.stage.mine();
  assert.equal((await index.synced()).reorgs, 1);
  assert.deepEqual(depths, [replaced]);
  await assertCorrect(index);
  await history.play(4);
  await assertCorrect(index);
  await assertAllStored(index.sql, fork, await chain.head());
});

test("with confirmations the index stays that far behind", async (t) => {
  const index = await indexing(t, { confirmations: 7 });
  const state = await until(
    "it has caught up",
    async () => (await index.state())?.backfilled && index.state(),
  );
  assert.equal(state.head.number, (await chain.head()) - 7);
});

test("a mapping that aborts stops at the last whole block, is named, and leaves the API serving", async (t) => {
  const { instances } = await history.metered.tree();
  const stopped = await chain.client.getLogs({
    address: instances.map(({ address }) => address),
    event: instances[0].abi.find(({ name }) => name === "ServiceStopped"),
    fromBlock: 0n,
  });
  const [{ blockNumber, logIndex, transactionHash, topics }] = stopped;
  // The deposit handler asserts that its first parameter is an address, which a stop's is not.
  const subgraph = marketSubgraph();
  subgraph.templates.get("ServiceInstance").handlers.get(topics[0])[0].name = "handleDepositMade";

  const index = await indexing(t, { subgraph });
  const place = `log ${logIndex} of block ${blockNumber} .*${transactionHash}`;
  const reason = new RegExp(`handleDepositMade failed on ${place}.*not an address`);
  await assert.rejects(index.done, reason);
  const { head, failure } = await index.state();
  assert.match(failure, reason);
  assert.ok(head.number < blockNumber);
  const since = await chain.client.getLogs({ fromBlock: BigInt(head.number + 1), toBlock: blockNumber });
  const skipped = since.filter(
    (log) =>
      log.blockNumber < blockNumber && instances.some(({ address }) => address.toLowerCase() === log.address),
  );
  assert.deepEqual(skipped, [], "every earlier block was kept");
  assert.deepEqual((await index.audit(checkAll)).differences, []);

  const url = await index.graphqlUrl();
  const { _meta } = await queryGraphql(url, "{ _meta { hasIndexingErrors block { number } } }");
  assert.deepEqual(_meta, { hasIndexingErrors: true, block: { number: head.number } });
  const ready = await fetch(new URL("/ready", url));
  assert.equal(ready.status, 503);
  assert.match(await ready.text(), /handleDepositMade/);

  // Mended mappings take up where the broken ones stopped.
  const mended = await indexing(t, { databaseUrl: index.databaseUrl });
  assert.equal((await mended.synced()).failure, undefined);
  await assertSameAsCleanSync(index.databaseUrl, chain);
});
