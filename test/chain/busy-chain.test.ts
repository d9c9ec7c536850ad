import assert from "node:assert/strict";
import { describe, type TestContext, test } from "node:test";
import { toHex } from "viem";
import type { Stuck } from "../../api/engine/chain/types.ts";
import type { FaultProxy, Faults } from "../support/fault-proxy.ts";
import { until } from "../support/until.ts";
import { address, Consumer, connect, LogChain, topic } from "./log-chain.ts";

const FEE = [address(0), topic(0), 1];
const NOISE = [address(5), topic(6), 1];
const QUICKLY_STUCK = { timing: { stuckAfter: 50 } };

async function startLogs(t: TestContext): Promise<LogChain> {
  const logs = await LogChain.start();
  t.after(() => logs.anvil.stop());
  await logs.mine(FEE);
  return logs;
}

/** Mines `blocks()` just before each of the next `polls` polls, and gives the calls that those polls made. */
async function pollsOf(
  proxy: FaultProxy,
  consumer: Consumer,
  polls: number,
  blocks: () => Promise<unknown>,
): Promise<number> {
  let [seen, calls] = [0, 0];
  proxy.faults.beforeCall = ({ params }) => {
    if (params[0] === "latest") seen++;
    if (seen > 0 && seen <= polls) calls++;
    return params[0] === "latest" && seen <= polls ? blocks() : undefined;
  };
  await consumer.until(() => seen > polls);
  return calls;
}

describe("logs that a node has yet to index are not lost", () => {
  const cases: [string, Faults, number][] = [
    ["one empty first answer, with half-full blooms", { emptyFirstAnswers: 1, fullBlooms: true }, 0],
    ["one empty first answer, with no blooms", { emptyFirstAnswers: 1, bareHeaders: true }, 0],
    [
      "one empty first answer among several filters",
      { emptyFirstAnswers: 1, fullBlooms: true, maxTopics: 2 },
      0,
    ],
    ["many empty answers, with sparse blooms", { emptyFirstAnswers: 1000 }, 0],
    ["several empty answers, with half-full blooms", { emptyFirstAnswers: 3, fullBlooms: true }, 1],
  ];
  for (const [name, faults, rollbacks] of cases) {
    test(name, async (t) => {
      const logs = await startLogs(t);
      const proxy = await logs.proxy(t);
      const consumer = new Consumer(connect(t, [proxy.url]));
      await consumer.matches(logs);
      proxy.faults = faults;
      await logs.mine(FEE, [address(3), topic(5), 1]);
      await consumer.until(() => consumer.logged.length === 2);
      await consumer.matches(logs);
      assert.equal(consumer.rollbacks, rollbacks);
    });
  }

  for (const blooms of [{ fullBlooms: true }, { bareHeaders: true }]) {
    test(`an index that trails a fast chain by many polls, with ${JSON.stringify(blooms)}`, async (t) => {
      const logs = await startLogs(t);
      const proxy = await logs.proxy(t, { ...blooms });
      const consumer = new Consumer(connect(t, [proxy.url]));
      await consumer.matches(logs);
      proxy.faults.logIndexLag = 12;
      await pollsOf(proxy, consumer, 8, async () => {
        await logs.mine(FEE);
        await logs.anvil.rpc("anvil_mine", "0x3");
      });
      await consumer.matches(logs);
    });
  }

  test("an index that is seen to trail only at a later block, whose bloom is sparse", async (t) => {
    const logs = await startLogs(t);
    const proxy = await logs.proxy(t);
    const consumer = new Consumer(connect(t, [proxy.url]));
    await consumer.matches(logs);
    proxy.faults = { logIndexLag: 2, fullBlooms: true };
    await logs.mine(FEE);
    await consumer.reach(logs);
    proxy.faults.fullBlooms = false;
    await logs.mine(FEE);
    await consumer.reach(logs);
    await logs.anvil.rpc("anvil_mine", "0x2");
    await consumer.reach(logs);
    await logs.mine();
    await consumer.matches(logs);
  });

  test("old blocks wait for an index that trails further than the newest ones", async (t) => {
    const logs = await startLogs(t);
    await logs.anvil.rpc("anvil_mine", toHex(20));
    for (const emission of [FEE, NOISE]) await logs.mine(emission);
    await logs.anvil.rpc("anvil_mine", toHex(64));
    const proxy = await logs.proxy(t, { fullBlooms: true, logIndexLag: 70 });
    const problems: (Stuck | undefined)[] = [];
    const consumer = new Consumer(connect(t, [proxy.url], QUICKLY_STUCK), {
      onStuck: (problem) => problems.push(problem),
    });
    await consumer.until(() => problems.length > 0);
    assert.deepEqual(consumer.blocks, []);
    proxy.faults = {};
    await consumer.matches(logs);
  });
});

test("a node that answers [] for what it has pruned is never passed", async (t) => {
  const logs = await startLogs(t);
  await logs.grow(130, 10);
  const cases: Faults[] = [
    { logsPrunedBelow: 40 },
    { logsPrunedBelow: 131, fullBlooms: true },
    { logsPrunedBelow: 40, pruning: "bodies" },
    { logsPrunedBelow: 40, pruning: "index" },
    { logsPrunedBelow: 40, requireAddress: true },
  ];
  for (const faults of cases) {
    await t.test(JSON.stringify(faults), async (t) => {
      const proxy = await logs.proxy(t, faults);
      const problems: (Stuck | undefined)[] = [];
      const consumer = new Consumer(connect(t, [`${proxy.url}/secret-key`], QUICKLY_STUCK), {
        filters: [{ addresses: [address(0)], topics: [topic(0)] }],
        onStuck: (problem) => problems.push(problem),
      });
      await consumer.until(() => problems.length > 0);
      assert.equal(problems[0]?.block, 0);
      assert.match(problems[0].reason, /^127\.0\.0\.1:\d+: the node .* block 1\b.*pruned/);
      assert.deepEqual(consumer.blocks, []);

      proxy.faults = {};
      await consumer.reach(logs);
      assert.equal(consumer.logged[0]?.number, 1);
      assert.equal(problems.at(-1), undefined);
    });
  }

  await t.test("the next node is read instead", async (t) => {
    const pruned = await logs.proxy(t, { logsPrunedBelow: 40 });
    await new Consumer(connect(t, [pruned.url, logs.anvil.rpcUrl])).matches(logs);
  });

  await t.test("a node that cannot be tested is not taken for a pruned one", async (t) => {
    const unknownMethods = ["eth_getBlockReceipts", "eth_getTransactionReceipt"];
    const proxy = await logs.proxy(t, { requireAddress: true, fullBlooms: true, unknownMethods });
    const filters = [{ addresses: [address(0)], topics: [topic(0)] }];
    const consumer = new Consumer(connect(t, [proxy.url]), { filters });
    await consumer.reach(logs);
    assert.equal(consumer.logged[0]?.number, 1);
  });

  await t.test("what it pruned before the start block does not matter", async (t) => {
    const pruned = await logs.proxy(t, { logsPrunedBelow: 30 });
    const consumer = new Consumer(connect(t, [pruned.url]), { startBlock: 30 });
    await consumer.reach(logs);
    assert.deepEqual(
      consumer.logged,
      (await logs.expected()).filter(({ number }) => number >= 30),
    );
  });
});

test("pruning is noticed in blocks so recent that they are read one by one", async (t) => {
  const logs = await startLogs(t);
  await logs.mine(FEE);
  const proxy = await logs.proxy(t, { logsPrunedBelow: 2, fullBlooms: true });
  const problems: (Stuck | undefined)[] = [];
  const consumer = new Consumer(connect(t, [proxy.url], QUICKLY_STUCK), {
    onStuck: (problem) => problems.push(problem),
  });
  await consumer.until(() => problems.length > 0 || consumer.blocks.length > 0);
  assert.deepEqual(consumer.blocks, []);
  proxy.faults = {};
  await consumer.matches(logs);
});

test("a call that keeps failing is reported as stuck, and so is its recovery", async (t) => {
  const logs = await startLogs(t);
  const proxy = await logs.proxy(t);
  const chain = connect(t, [proxy.url], QUICKLY_STUCK);
  const problems: (Stuck | undefined)[] = [];
  const options = { filters: [], startBlock: 0, confirmations: 0, storedBlock: async () => undefined };
  chain.follow({ ...options, onStuck: (problem) => problems.push(problem) });
  const head = await chain.head();
  proxy.faults = { http429: 1 };
  const call = chain.call(address(99), "0x", head);
  await until("it is stuck", () => problems.length > 0);
  proxy.faults = {};
  assert.deepEqual(await call, { kind: "returned", data: "0x" });
  assert.deepEqual(problems, [
    { block: 1, reason: `${new URL(proxy.url).host}: HTTP 429 easy there` },
    undefined,
  ]);
});

describe("calls grow with polls, not with blocks", () => {
  const POLLS = 12;
  const cases: [string, Faults, unknown[], number][] = [
    ["empty blocks", {}, [], 3],
    ["strangers' blocks with half-full blooms", { fullBlooms: true }, [NOISE], 3],
    ["an event in every block", { fullBlooms: true }, [FEE], 3],
  ];
  for (const [name, faults, emissions, perPoll] of cases) {
    test(name, async (t) => {
      const logs = await startLogs(t);
      const proxy = await logs.proxy(t, faults);
      const consumer = new Consumer(connect(t, [proxy.url]));
      await consumer.matches(logs);
      const fourBlocks = async (): Promise<void> => {
        for (let block = 0; block < 4; block++) await logs.mine(...emissions);
      };
      // The first polls spend the calls that idle ones saved.
      await pollsOf(proxy, consumer, 6, fourBlocks);
      const calls = await pollsOf(proxy, consumer, POLLS, fourBlocks);
      assert.ok(calls <= perPoll * (POLLS + 1), `${calls} calls`);
      await consumer.matches(logs);
    });
  }
});

test("a reorg among blocks whose headers were never read is found", async (t) => {
  const logs = await startLogs(t);
  const proxy = await logs.proxy(t);
  const consumer = new Consumer(connect(t, [proxy.url]));
  await consumer.matches(logs);
  const undo = await logs.mark();
  await pollsOf(proxy, consumer, 2, () => logs.anvil.rpc("anvil_mine", toHex(30)));
  await consumer.reach(logs);
  await pollsOf(proxy, consumer, 1, async () => {
    await undo();
    await logs.mine(FEE);
    await logs.anvil.rpc("anvil_mine", toHex(90));
  });
  await consumer.matches(logs);
  assert.equal(consumer.rollbacks, 1);
});

test("a shorter chain is told from a lagging node by its later time", async (t) => {
  const logs = await startLogs(t);
  const proxy = await logs.proxy(t);
  const consumer = new Consumer(connect(t, [proxy.url]));
  await consumer.matches(logs);
  const undo = await logs.mark();
  await pollsOf(proxy, consumer, 1, async () => {
    await logs.anvil.rpc("anvil_mine", toHex(30));
    await logs.mine(FEE);
  });
  await consumer.matches(logs);
  await pollsOf(proxy, consumer, 1, async () => {
    await undo();
    await logs.anvil.rpc("evm_increaseTime", 3600);
    await logs.mine();
  });
  await consumer.matches(logs);
});

test("a header is found by its hash only while it is on the chain", async (t) => {
  const logs = await startLogs(t);
  const chain = connect(t, [logs.anvil.rpcUrl]);
  const undo = await logs.mark();
  await logs.mine(FEE);
  const head = await chain.head();
  assert.deepEqual(await chain.headerByHash(head.hash), head);
  await undo();
  await logs.mine();
  assert.equal(await chain.headerByHash(head.hash), null);
});
