import assert from "node:assert/strict";
import { test } from "node:test";
import { checkMetered } from "../../api/market/metered/check.ts";
import { startChain } from "../support/chain.ts";
import { queryGraphql } from "../support/entities.ts";
import { startIndexing } from "../support/indexing.ts";
import { MeteredHistory } from "../support/metered-history.ts";

const SEEDS = [1, 2, 3];
const STEPS = 40;

async function balancesFromApi(url, number) {
  const block = number === undefined ? "" : `block: { number: ${number} }`;
  const { serviceInstances } = await queryGraphql(
    url,
    `{ serviceInstances(first: 1000 ${block}) { id balance { user provider status } } }`,
  );
  return serviceInstances;
}

async function balancesFromChain(stage, history, number) {
  const at = { blockNumber: BigInt(number) };
  const { instances } = await history.tree(at.blockNumber);
  const entries = instances.map(async (instance) => {
    const views = ["balanceUser", "balanceProvider"].map((view) => stage.read(instance, view, [], at));
    return [instance.address.toLowerCase(), (await Promise.all(views)).map(String)];
  });
  return Object.fromEntries(await Promise.all(entries));
}

for (const seed of SEEDS) {
  test(`each balance from the API equals the contract's at every block of random history ${seed}`, async (t) => {
    const chain = await startChain();
    t.after(() => chain.stop());
    const history = await MeteredHistory.open(chain.stage, seed);
    const firstBlock = await chain.head();
    // The first half is backfilled and the second followed at the head.
    await history.play(STEPS / 2);
    const index = await startIndexing(chain.rpcUrl, chain.networks);
    t.after(() => index.stop());
    await index.synced();
    await history.play(STEPS / 2);
    await chain.stage.wait(12_345);
    await chain.stage.mine();
    await index.synced();

    const [url, head] = [await index.graphqlUrl(), await chain.head()];
    const statuses = new Set();
    const compare = async (asked, number) => {
      const rows = await balancesFromApi(url, asked);
      for (const { balance } of rows) statuses.add(balance.status);
      const indexed = Object.fromEntries(
        rows.map(({ id, balance }) => [id, [balance.user, balance.provider]]),
      );
      assert.deepEqual(indexed, await balancesFromChain(chain.stage, history, number), `block ${number}`);
    };
    await compare(undefined, head);
    let pastEmptyBlocks = 0;
    for (let number = firstBlock; number < head; number++) {
      await compare(number, number);
      if ((await chain.client.getBlockTransactionCount({ blockNumber: BigInt(number) })) === 0)
        pastEmptyBlocks++;
    }

    assert.ok(pastEmptyBlocks > 0);
    assert.deepEqual([...statuses].sort(), ["RUNNING", "RUN_DRY", "STOPPED", "UNSTARTED"]);
    assert.deepEqual((await index.audit(checkMetered)).differences, []);
  });
}
