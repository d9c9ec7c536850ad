import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, before, describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { toHex } from "viem";
import { lightFetch } from "../../api/engine/chain/light-fetch.ts";
import { type Faults, mixedFaults } from "../support/fault-proxy.ts";
import { address, Consumer, connect, FILTERS, LogChain, topic } from "./log-chain.ts";

const NULL_ROUNDS = [1, 2, 99, 100, 101, 102, 160, 161, 162, 163, 164, 165, 170, 171, 172, 222];

let logs: LogChain;

before(async () => {
  logs = await LogChain.start();
  // Two busy blocks, one old and one recent: the first needs a split by topic, the second its receipts.
  const busy = new Map([
    [40, [0, 1, 3, 4, 5].map((number) => [address(number % 3), topic(number), 25])],
    [200, [[address(3), topic(3), 120]]],
  ]);
  for (let height = 1; height <= 230; height++) {
    if (busy.has(height)) await logs.mine(...busy.get(height));
    else if (NULL_ROUNDS.includes(height) || height % 3 > 0) await logs.mine();
    else await logs.grow(1);
  }
});
after(() => logs.anvil.stop());

describe("the logs given are a clean node's", () => {
  const cases: Record<string, Faults> = {
    "with no fault": {},
    "when ranges are capped at 5 blocks": { maxRange: 5 },
    "when a range is refused by HTTP 413": { maxRange: 30, refuseWith: 413 },
    "when a range is refused by HTTP 429": { maxRange: 30, refuseWith: 429 },
    "when results are capped below one block's logs": { maxLogs: 30 },
    "when results are capped and there are no block receipts": {
      maxLogs: 30,
      unknownMethods: ["eth_getBlockReceipts"],
    },
    "when address and topic lists are capped": { maxAddresses: 1, maxTopics: 2 },
    "when a filter must name addresses": { requireAddress: true },
    "when a filter cannot name a block hash": { noBlockHash: true },
    "under rate limits on requests and on calls": { http429: 0.15, callRateLimit: 0.1 },
    "when batches are refused": { maxBatch: 0 },
    "when batches are cut short and reordered": {
      maxBatch: 3,
      pastMaxBatch: "drop",
      shuffleBatches: true,
      blockTimestamp: "missing",
    },
    "when calls past a batch's cap fail": { maxBatch: 1, pastMaxBatch: "errors" },
    "through HTML, cut connections and stray errors": { html: 0.1, cutConnection: 0.1, callError: 0.1 },
    "when lists are cut at 100": { cutAt: 100 },
    "when lists are cut at an odd count": { cutAt: 37 },
    "when lists keep only their newest logs": { cutAt: -50 },
    "when lists are both cut and untidy": { cutAt: 50, untidyLogs: true },
    "behind a balancer with a node far behind": { lag: 150, lagChance: 0.3 },
    "when the node's log index trails its blocks": { logIndexLag: 20 },
    "when the log index trails and blooms are half full": { logIndexLag: 20, fullBlooms: true },
    "when first answers are empty and blooms are half full": { emptyFirstAnswers: 1, fullBlooms: true },
    "when logs are repeated, unordered and removed": { untidyLogs: true },
    "when blockTimestamp is missing": { blockTimestamp: "missing" },
    "when blockTimestamp is zero": { blockTimestamp: "zero" },
    "when blockTimestamp is slightly off": { blockTimestamp: "late" },
    "when headers have no bloom or base fee": { bareHeaders: true },
    "when skipped heights are errors": { nullRounds: NULL_ROUNDS, maxRange: 3 },
    "when skipped heights are null": { nullRounds: NULL_ROUNDS, nullRoundAnswer: "null" },
  };
  for (const [name, faults] of Object.entries(cases)) {
    test(name, async (t) => {
      const proxy = await logs.proxy(t, faults);
      const consumer = new Consumer(connect(t, [proxy.url]));
      await consumer.matches(logs);
      assert.equal(consumer.rollbacks, 0);
    });
  }

  test("when a wide range gets no answer at all", async (t) => {
    const proxy = await logs.proxy(t, { maxRange: 60, refuseWith: "silence" });
    await new Consumer(connect(t, [proxy.url], { timing: { timeout: 700 } })).matches(logs);
  });

  test("but for logIndex, under seeded mixes of every fault", async (t) => {
    const withoutIndex = (blocks) =>
      blocks.map((block) => ({ ...block, logs: block.logs.map((log) => ({ ...log, logIndex: 0 })) }));
    const expected = withoutIndex(await logs.expected());
    for (let seed = 1; seed <= Number(process.env.CHAIN_SEEDS ?? 4); seed++) {
      const proxy = await logs.proxy(
        t,
        { ...mixedFaults(seed), logIndexPerTransaction: seed % 2 === 0 },
        seed,
      );
      const chain = connect(t, [proxy.url]);
      const consumer = new Consumer(chain);
      await consumer.reach(logs);
      chain.close();
      assert.deepEqual(withoutIndex(consumer.logged), expected, `seed ${seed}`);
    }
  });
});

test("an old range costs a few calls, and no header for each block", async (t) => {
  const proxy = await logs.proxy(t);
  const consumer = new Consumer(connect(t, [proxy.url], { pollInterval: 60_000 }), { confirmations: 64 });
  await consumer.matches(logs, toHex(166));
  assert.ok(
    proxy.calls.eth_getLogs <= 6 && proxy.calls.eth_getBlockByNumber <= 20,
    JSON.stringify(proxy.calls),
  );
});

test("a range that was shrunk grows back once the node allows it", async (t) => {
  const widths = [];
  const proxy = await logs.proxy(t, {
    maxRange: 2,
    beforeCall({ method, params: [filter] }) {
      if (method !== "eth_getLogs" || !filter.fromBlock) return;
      if (Number(filter.fromBlock) > 4) proxy.faults.maxRange = undefined;
      if (!proxy.faults.maxRange) widths.push(filter.toBlock - filter.fromBlock + 1);
    },
  });
  await new Consumer(connect(t, [proxy.url])).matches(logs);
  assert.ok(Math.max(...widths) >= 8, String(widths));
});

test("a rate limit does not shrink the range", async (t) => {
  const ranges = [];
  const proxy = await logs.proxy(t, {
    beforeCall({ method, params: [filter] }) {
      if (method === "eth_getLogs") ranges.push(`${filter.fromBlock}-${filter.toBlock}`);
      proxy.faults.callRateLimit = method === "eth_getLogs" && ranges.length <= 3 ? 1 : 0;
    },
  });
  await new Consumer(connect(t, [proxy.url])).matches(logs);
  assert.equal(new Set(ranges.slice(0, 4)).size, 1);
});

test("a refusal that looks like a rate limit is waited out only until it is seen through", async (t) => {
  const proxy = await logs.proxy(t, { maxLogs: 30, refuseWith: 429 });
  const faults = [];
  await new Consumer(connect(t, [proxy.url], { onFault: (kind) => faults.push(kind) })).matches(logs);
  const count = (wanted) => faults.filter((kind) => kind === wanted).length;
  assert.ok(count("rate-limit") < count("error"), `${count("rate-limit")} waits, ${count("error")} refusals`);
});

test("address lists are split when every filter has one, and an empty list matches nothing", async (t) => {
  const proxy = await logs.proxy(t, { maxAddresses: 1 });
  const filters = [FILTERS[0], { addresses: [], topics: [topic(6)] }];
  const consumer = new Consumer(connect(t, [proxy.url]), { filters });
  await consumer.reach(logs);
  const { addresses, topics } = FILTERS[0];
  const expected = await logs.anvil.rpc("eth_getLogs", {
    fromBlock: "0x0",
    address: addresses,
    topics: [topics],
  });
  const key = (log) => `${log.transactionHash} ${Number(log.logIndex)}`;
  assert.deepEqual(
    consumer.blocks.flatMap((block) => block.logs.map(key)),
    expected.map(key),
  );
});

test("a block that cannot be read by any means is never passed, and the log says why", async (t) => {
  const unknownMethods = ["eth_getBlockReceipts", "eth_getTransactionReceipt"];
  const proxy = await logs.proxy(t, { requireAddress: true, unknownMethods });
  const warnings = [];
  const logger = { debug() {}, info() {}, error() {}, warn: (_, message) => warnings.push(message) };
  const consumer = new Consumer(connect(t, [proxy.url], { logger }));
  await consumer.until(() =>
    /neither logs nor receipts of block 3: no such thing here/.test(warnings.join()),
  );
  assert.ok(consumer.blocks.every(({ number }) => number < 3));

  proxy.faults = {};
  await consumer.matches(logs);
});

test("an old range that comes back empty once is asked for again", async (t) => {
  const proxy = await logs.proxy(t, {
    beforeCall({ method }) {
      if (method === "eth_getLogs") proxy.faults.logIndexLag = proxy.calls.eth_getLogs === 1 ? 230 : 0;
    },
  });
  await new Consumer(connect(t, [proxy.url])).matches(logs);
});

test("a range that lacks the logs which its last header promises is not passed", async (t) => {
  const proxy = await logs.proxy(t, { logIndexLag: 120 });
  const faults = [];
  const chain = connect(t, [proxy.url], { onFault: (kind) => faults.push(kind) });
  const consumer = new Consumer(chain, { confirmations: 230 - 156 });
  await consumer.until(() => faults.includes("short-answer"));
  assert.ok(consumer.blocks.at(-1).number <= 110);
  proxy.faults = {};
  await consumer.matches(logs, toHex(156));
});

test("a compressed reply is read, and its size is limited after unpacking", async (t) => {
  const text = "log ".repeat(1000);
  const server = createServer((_, response) =>
    response.setHeader("content-encoding", "gzip").end(gzipSync(text)),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  const url = `http://127.0.0.1:${server.address().port}`;
  assert.equal(await (await lightFetch(4000)(url)).text(), text);
  await assert.rejects(lightFetch(3999)(url), /too long/);
});

test("a skipped height has no header, and its neighbours do", async (t) => {
  const proxy = await logs.proxy(t, { nullRounds: NULL_ROUNDS });
  const chain = connect(t, [proxy.url]);
  assert.equal(await chain.header(100), null);
  assert.equal((await chain.header(103)).parentHash, (await chain.header(98)).hash);
});
