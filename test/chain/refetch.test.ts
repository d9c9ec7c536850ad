import assert from "node:assert/strict";
import { type TestContext, test } from "node:test";
import { toEventSelector, toHex } from "viem";
import { Children } from "../../api/engine/chain/children.ts";
import type { Chain } from "../../api/engine/chain/types.ts";
import { address, connect, LogChain, topic } from "./log-chain.ts";

// A standard topic is asked for by address, so a new child's logs have to be fetched afterwards.
const GRANTED = toEventSelector("RoleGranted(bytes32,address,address)");
const [FACTORY, CHILD] = [address(0), address(3)];
const CREATION = [FACTORY, topic(0), 1];
const FEE = [FACTORY, topic(1), 1];
const GRANT = [CHILD, GRANTED, 1];

async function startLogs(t: TestContext): Promise<LogChain> {
  const logs = await LogChain.start();
  t.after(() => logs.anvil.stop());
  return logs;
}

/** Follows to `head` as the indexer does, and gives each log's block and first topic. */
async function followChildren(chain: Chain, head: number, beforeRefetch: () => void) {
  const children = new Children(new Map([["Child", [GRANTED]]]));
  const filters = [{ addresses: [FACTORY], topics: [topic(0), topic(1)] }];
  const options = { filters, children, startBlock: 0, confirmations: 0, storedBlock: async () => undefined };
  const found = [];
  for await (const update of chain.follow(options)) {
    if (update.kind !== "blocks") continue;
    let { blocks } = update;
    const creation = blocks.find(({ logs }) => logs[0]?.topics[0] === topic(0))?.number;
    if (creation !== undefined) {
      children.add({ template: "Child", address: CHILD, startBlock: creation });
      beforeRefetch();
      blocks = [...blocks.filter(({ number }) => number < creation), ...(await update.complete(creation))];
    }
    found.push(...blocks.flatMap(({ number, logs }) => logs.map(({ topics }) => [number, topics[0]])));
    if (blocks.at(-1).number === head) break;
  }
  return found;
}

test("a child's logs are not taken from a pruned node that stands in for a moment", async (t) => {
  const logs = await startLogs(t);
  for (const emission of [CREATION, GRANT, FEE]) await logs.mine(emission);
  await logs.anvil.rpc("anvil_mine", toHex(100));
  const [sound, pruned] = [await logs.proxy(t), await logs.proxy(t, { logsPrunedBelow: 20 })];
  const chain = connect(t, [sound.url, pruned.url]);
  const found = await followChildren(chain, await logs.head(), () => {
    sound.faults.down = true;
    pruned.faults.beforeCall = ({ method }) => {
      if (method === "eth_getLogs") sound.faults.down = false;
    };
  });
  assert.deepEqual(found, [
    [1, topic(0)],
    [2, GRANTED],
    [3, topic(1)],
  ]);
});

for (const blooms of [{ fullBlooms: true }, { bareHeaders: true }]) {
  test(`a new child's logs survive one empty answer, with ${JSON.stringify(blooms)}`, async (t) => {
    const logs = await startLogs(t);
    await logs.mine(CREATION, GRANT);
    const proxy = await logs.proxy(t, { ...blooms });
    const found = await followChildren(connect(t, [proxy.url]), 1, () => {
      proxy.faults.emptyFirstAnswers = 1;
    });
    assert.deepEqual(found, [
      [1, topic(0)],
      [1, GRANTED],
    ]);
  });
}
