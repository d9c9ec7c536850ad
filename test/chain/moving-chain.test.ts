import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { toHex } from "viem";
import { connectChain } from "../../api/engine/chain/chain.ts";
import { freePorts } from "../support/ports.ts";
import { address, Consumer, connect, FILTERS, LogChain, topic } from "./log-chain.ts";

let logs: LogChain;

before(async () => {
  logs = await LogChain.start();
  await logs.grow(20);
});
after(() => logs.anvil.stop());

/** A test that leaves the chain as it found it. */
function chainTest(name, body) {
  test(name, async (t) => {
    const undo = await logs.mark();
    try {
      await body(t);
    } finally {
      t.after(undo);
    }
  });
}

function recordingLogger(lines) {
  const record = (fields, message) => lines.push(`${JSON.stringify(fields)} ${message}`);
  return { debug: record, info: record, warn: record, error: record };
}

describe("reorgs", () => {
  const cases = [
    ["the head is replaced at the same height", 1, 1],
    ["a longer chain replaces a few blocks", 5, 8],
    ["a shorter chain replaces a few blocks", 9, 2],
    ["300 blocks are replaced", 300, 310],
  ];
  for (const [name, dropped, added] of cases) {
    chainTest(name, async (t) => {
      const undo = await logs.mark();
      await logs.grow(dropped, 20);
      const consumer = new Consumer(connect(t, [logs.anvil.rpcUrl]));
      await consumer.matches(logs);
      await undo();
      await logs.grow(added, 20);
      await consumer.matches(logs);
      assert.ok(consumer.rollbacks >= 1);
    });
  }

  for (const [method, nth] of [
    ["eth_getLogs", 1],
    ["eth_getLogs", 4],
    ["eth_getBlockByNumber", 14],
    ["eth_getLogs", 30],
  ]) {
    chainTest(`the chain is replaced in the middle of a read, at ${method} call ${nth}`, async (t) => {
      const undo = await logs.mark();
      await logs.grow(150, 10);
      let seen = 0;
      let reorg: Promise<void> | undefined;
      const proxy = await logs.proxy(t, {
        maxRange: 40,
        beforeCall(call) {
          if (call.method === method && ++seen === nth) reorg = undo().then(() => logs.grow(155, 10));
          return reorg;
        },
      });
      const consumer = new Consumer(connect(t, [proxy.url]));
      await consumer.until(() => reorg);
      await reorg;
      await consumer.matches(logs);
    });
  }

  chainTest("the fork is found among sparse stored blocks, in few calls", async (t) => {
    await logs.grow(50, 10);
    const lastKept = await logs.head();
    const undo = await logs.mark();
    await logs.grow(200, 10);
    const stored = await logs.expected();
    await undo();
    await logs.grow(200, 50);
    const proxy = await logs.proxy(t);
    const chain = connect(t, [proxy.url]);
    const among = (blocks) => async (height) => blocks.findLast(({ number }) => number <= height);

    assert.equal(await chain.findFork(stored.at(-1), among(stored)), await among(stored)(lastKept));
    assert.ok(proxy.calls.eth_getBlockByNumber < 20);
    const replaced = stored.filter(({ number }) => number > lastKept);
    assert.equal(await chain.findFork(stored.at(-1), among(replaced)), undefined);
  });

  chainTest("a head that goes back is waited for, and is no reorg", async (t) => {
    const proxy = await logs.proxy(t);
    const consumer = new Consumer(connect(t, [proxy.url]));
    await consumer.matches(logs);
    proxy.faults = { lag: 10 };
    const idles = consumer.idles;
    await consumer.until(() => consumer.idles > idles + 3);
    await logs.grow(3);
    proxy.faults = {};
    await consumer.matches(logs);
    assert.equal(consumer.rollbacks, 0);
  });

  chainTest("confirmations keep a shallow reorg out of sight", async (t) => {
    const undo = await logs.mark();
    await logs.grow(3);
    const consumer = new Consumer(connect(t, [logs.anvil.rpcUrl]), { confirmations: 3 });
    await consumer.matches(logs, toHex(20));
    await undo();
    await logs.grow(5);
    await consumer.matches(logs, toHex(22));
    assert.equal(consumer.rollbacks, 0);
  });
});

describe("following the head", () => {
  chainTest("an announced block is read in one request, with no poll", async (t) => {
    const proxy = await logs.proxy(t);
    const wsUrl = logs.anvil.rpcUrl.replace("http", "ws");
    const consumer = new Consumer(connect(t, [proxy.url], { wsUrl, pollInterval: 600_000 }));
    // The subscription's confirmation brings one poll.
    await consumer.until(() => consumer.idles > 0);
    // The first query also covers the blocks that were read one by one.
    await logs.mine([address(0), topic(0), 1]);
    await consumer.matches(logs);
    const { requests } = proxy;
    await logs.mine([address(0), topic(0), 1]);
    await consumer.matches(logs);
    assert.equal(proxy.requests - requests, 1);
  });

  chainTest("polling goes on behind a dead WebSocket", async (t) => {
    const lines = [];
    const wsUrl = `ws://127.0.0.1:${await freePorts(1)}/secret-key`;
    const consumer = new Consumer(connect(t, [logs.anvil.rpcUrl], { wsUrl, logger: recordingLogger(lines) }));
    await consumer.until(() => lines.some((line) => line.includes("WebSocket")));
    await logs.grow(2);
    await consumer.matches(logs);
    assert.doesNotMatch(lines.join(), /secret/);
  });

  test("a start block beyond the head gives nothing yet", async (t) => {
    const consumer = new Consumer(connect(t, [logs.anvil.rpcUrl]), { startBlock: 1000 });
    await consumer.until(() => consumer.idles > 1);
    assert.deepEqual(consumer.blocks, []);
  });

  test("during an outage, leaving a feed ends it and closing rejects what waits", async (t) => {
    const chain = connect(t, [(await logs.proxy(t, { down: true })).url]);
    const options = { filters: FILTERS, startBlock: 0, confirmations: 0, storedBlock: async () => undefined };
    const feed = chain.follow(options)[Symbol.asyncIterator]();
    const next = feed.next();
    await feed.return();
    assert.equal((await next).done, true);

    const head = chain.head();
    chain.close();
    await assert.rejects(head, { name: "AbortError" });
  });
});

describe("several nodes", () => {
  chainTest("an outage of one, then of both, loses nothing and is logged", async (t) => {
    const [first, second] = [await logs.proxy(t), await logs.proxy(t)];
    const lines = [];
    const faults = new Set();
    const onFault = (kind, host) => faults.add(`${kind} ${host}`);
    const consumer = new Consumer(
      connect(t, [first.url, second.url], { logger: recordingLogger(lines), onFault }),
    );
    await consumer.matches(logs);
    first.faults.down = true;
    await logs.grow(4);
    await consumer.matches(logs);
    second.faults.down = true;
    await logs.grow(4);
    await consumer.until(() => faults.has(`connection ${new URL(second.url).host}`));
    first.faults.down = false;
    await consumer.matches(logs);
    assert.match(lines.join("\n"), /RPC failed, and will be retried[\s\S]*answers again/);
  });

  chainTest("a node that is stuck behind yields no empty range, and is left", async (t) => {
    await logs.grow(200, 10);
    const [stuck, flaky] = [
      await logs.proxy(t, { lag: 180 }),
      await logs.proxy(t, { html: 0.5, maxRange: 20 }),
    ];
    const chain = connect(t, [stuck.url, flaky.url], { timing: { surveyInterval: 50 } });
    await new Consumer(chain).matches(logs);
  });

  test("a node of another chain id is refused, naming both", async (t) => {
    const chain = connect(t, [logs.anvil.rpcUrl, (await logs.proxy(t, { chainId: 137 })).url]);
    await assert.rejects(chain.chainId(), { name: "UserError", message: /(?=.*chain 137)(?=.*chain 31337)/ });
  });

  test("a node of another chain with the same id is refused", async (t) => {
    const other = await LogChain.start(1_600_000_000);
    t.after(() => other.anvil.stop());
    const chain = connect(t, [logs.anvil.rpcUrl, other.anvil.rpcUrl]);
    await assert.rejects(chain.chainId(), { name: "UserError", message: /begins with block 0x/ });
  });

  test("a URL that comes back with another chain stops the feed", async (t) => {
    const proxy = await logs.proxy(t);
    const lines = [];
    const consumer = new Consumer(connect(t, [proxy.url], { logger: recordingLogger(lines) }));
    await consumer.reach(logs);
    proxy.faults = { down: true };
    await consumer.until(() => lines.length > 0);
    proxy.faults = { chainId: 5 };
    await assert.rejects(
      consumer.until(() => false),
      /serves chain 5, but it served chain 31337/,
    );
  });

  test("no reachable node at the start is one error, without the URL's key", async (t) => {
    const [port] = await freePorts(1);
    const dead = `http://user:hunter22@127.0.0.1:${port}/v3/secret-key`;
    await assert.rejects(connect(t, [dead]).chainId(), {
      name: "UserError",
      message: `Cannot reach the node at 127.0.0.1:${port} (connect ECONNREFUSED 127.0.0.1:${port}). Check --rpc-url.`,
    });
    assert.equal(await connect(t, [dead, logs.anvil.rpcUrl]).chainId(), 31337);
  });

  test("a key that the node echoes is not shown", async (t) => {
    const proxy = await logs.proxy(t, { callError: 1 });
    await assert.rejects(connect(t, [`${proxy.url}/?key=upstream`]).chainId(), /something went wrong …/);
  });

  test("a URL of the wrong kind is refused", () => {
    assert.throws(() => connectChain({ rpcUrls: ["localhost:8545"] }), /http:\/\/ or https:\/\//);
    assert.throws(
      () => connectChain({ rpcUrls: ["ws://127.0.0.1/key"] }),
      /ws:\/\/127.0.0.1 can be given as --ws-url/,
    );
  });
});

describe("calls", () => {
  const programs = {
    returns: "0x602a60005260206000f3",
    reverts: "0x60006000fd",
    "hits an invalid opcode": "0xfe",
    "runs out of gas": "0x600163ffffffff52",
    "jumps astray": "0x600056",
  };
  const at = Object.fromEntries(Object.keys(programs).map((name, index) => [name, address(100 + index)]));
  const FORTY_TWO = { kind: "returned", data: toHex(42, { size: 32 }) };

  before(async () => {
    for (const [name, code] of Object.entries(programs))
      await logs.anvil.rpc("anvil_setCode", at[name], code);
    await logs.grow(5);
  });

  for (const rewordReverts of [false, true]) {
    test(`a contract's failure is a revert, in ${rewordReverts ? "unknown" : "anvil's"} words`, async (t) => {
      const chain = connect(t, [(await logs.proxy(t, { rewordReverts })).url]);
      const block = await chain.header(23);
      for (const name of Object.keys(programs).slice(1)) {
        assert.deepEqual(await chain.call(at[name], "0x", block), { kind: "reverted" }, name);
      }
      assert.deepEqual(await chain.call(at.reverts, "0x", "latest"), { kind: "reverted" });
    });
  }

  test("a node's trouble is never a revert or pruned state", async (t) => {
    const faults = { callError: 0.3, callRateLimit: 0.1, html: 0.1, lag: 10, lagChance: 0.2 };
    const chain = connect(t, [(await logs.proxy(t, faults)).url]);
    const block = await chain.header(23);
    for (let round = 0; round < 40; round++)
      assert.deepEqual(await chain.call(at.returns, "0x", block), FORTY_TWO);
  });

  test("state is pruned only when every node lacks it", async (t) => {
    const pruning = await logs.proxy(t, { prunedBelow: 24 });
    const chain = connect(t, [pruning.url]);
    const block = await chain.header(23);
    assert.deepEqual(await chain.call(at.reverts, "0x", block), { kind: "pruned" });
    assert.deepEqual(await chain.call(at.returns, "0x", "latest"), FORTY_TWO);
    assert.deepEqual(
      await connect(t, [pruning.url, logs.anvil.rpcUrl]).call(at.returns, "0x", block),
      FORTY_TWO,
    );
  });

  chainTest("a call at a block that was replaced says so", async (t) => {
    const chain = connect(t, [logs.anvil.rpcUrl]);
    const undo = await logs.mark();
    await logs.grow(1);
    const block = await chain.head();
    await undo();
    await logs.grow(2);
    assert.deepEqual(await chain.call(at.returns, "0x", block), { kind: "replaced" });
  });

  test("an address has code or has none", async (t) => {
    const chain = connect(t, [logs.anvil.rpcUrl]);
    assert.deepEqual([await chain.hasCode(at.returns), await chain.hasCode(address(99))], [true, false]);
  });
});
