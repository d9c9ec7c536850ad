import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { getAbiItem, parseGwei, toEventSelector, toHex } from "viem";
import { silentLogger } from "../../api/engine/logger.ts";
import { runOnce, settleOrder } from "../../api/market/settlement/aggregator/run.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { until } from "../support/until.ts";
import {
  accept,
  addProviders,
  chain,
  command,
  events,
  freezeIndex,
  gateway,
  mempool,
  mined,
  offered,
  operator,
  optionsWith,
  placeOrder,
  route,
  synced,
  untilWaiting,
  withFreshMarket,
} from "./market.ts";

const NO_MEMPOOL = ["txpool_content", "txpool_contentFrom"];

async function proxyFor(t, faults) {
  const proxy = await startFaultProxy(chain.rpcUrl, faults);
  t.after(() => proxy.stop());
  return proxy;
}

/** Mines whatever waits, until the run has ended. */
async function miningFor(run) {
  let ended = false;
  const result = run.finally(() => {
    ended = true;
  });
  result.catch(() => {});
  await until("the run ends", async () => {
    if (Number((await chain.rpc("txpool_status")).pending) > 0) await chain.rpc("evm_mine");
    return ended;
  });
  return result;
}

/** An order whose three offers a killed aggregator left in the mempool. */
async function crashWithOffersWaiting() {
  await addProviders(4);
  const order = await placeOrder();
  await synced();
  await chain.rpc("evm_setAutomine", false);
  const doomed = command([]);
  const waiting = await untilWaiting(3);
  await doomed.stop("SIGKILL");
  return { order, waiting };
}

const untilReplaced = (earlier) =>
  until("all are replaced", async () => {
    const now = await mempool();
    return (
      now.length >= earlier.length &&
      now.every(({ hash }) => !earlier.some((old) => old.hash === hash)) &&
      now
    );
  });

describe("the aggregator does nothing twice", () => {
  withFreshMarket();

  it("after a crash with its offers in the mempool, whose fees it raises", async () => {
    const { order, waiting } = await crashWithOffersWaiting();
    const run = route({ replaceAfter: 0.2 });
    const replaced = await untilReplaced(waiting);
    assert.deepEqual(
      replaced.map(({ input }) => input),
      waiting.map(({ input }) => input),
    );
    await miningFor(run);
    assert.deepEqual([await offered(order), await mined()], [[0, 1, 2], 3]);
  });

  it("after such a crash, on a node that hides its mempool", async (t) => {
    const { order, waiting } = await crashWithOffersWaiting();
    const proxy = await proxyFor(t, { unknownMethods: NO_MEMPOOL });
    const run = route({ rpcUrls: [proxy.url], replaceAfter: 0.2 });
    const cancellations = await untilReplaced(waiting);
    assert.ok(
      cancellations.every(({ to, input }) => to === operator.address.toLowerCase() && input === "0x"),
    );
    await miningFor(run);
    assert.deepEqual([await offered(order), await mined()], [[0, 1, 2], 6]);
  });

  it("after such a crash, when the first offer is dropped and the others wait behind the gap", async () => {
    const { order, waiting } = await crashWithOffersWaiting();
    await chain.rpc("anvil_dropTransaction", waiting[0].hash);
    await miningFor(route({ replaceAfter: 3600 }));
    assert.deepEqual((await offered(order)).sort(), [0, 1, 2]);
  });

  it("when its transaction is dropped or stuck, and pays no more than the cap", async () => {
    await addProviders(1);
    const order = await placeOrder();
    await chain.rpc("evm_setAutomine", false);
    const [maxFee, tries] = [parseGwei("2"), []];
    const logger = { ...silentLogger, warn: ({ fee }) => tries.push(fee) };
    const run = route({ replaceAfter: 0.1, maxFee, logger });
    const [first] = await untilWaiting(1);
    await chain.rpc("anvil_dropAllTransactions");
    await until("the fee stops rising", () => tries.length > 1 && tries.at(-1) === tries.at(-2));
    const [last] = await untilWaiting(1);
    assert.ok(BigInt(last.maxFeePerGas) > BigInt(first.maxFeePerGas) && BigInt(last.maxFeePerGas) <= maxFee);
    assert.equal((await miningFor(run)).counts.sent, 1);
    assert.deepEqual([await offered(order), await mined()], [[0], 1]);
  });

  it("when its operator has put another transaction in the place of one, which it does not outbid", async (t) => {
    await addProviders(1);
    const order = await placeOrder();
    await chain.rpc("evm_setAutomine", false);
    let hash;
    const proxy = await proxyFor(t, {
      async beforeCall({ method }) {
        const [offer] = method === "txpool_contentFrom" && !hash ? await mempool() : [];
        if (!offer) return;
        const fee = toHex((BigInt(offer.maxFeePerGas) * 115n) / 100n);
        const terms = { nonce: offer.nonce, value: "0x1", maxFeePerGas: fee, maxPriorityFeePerGas: fee };
        hash = await chain.rpc("eth_sendTransaction", {
          from: operator.address,
          to: operator.address,
          ...terms,
        });
      },
    });
    const run = route({ rpcUrls: [proxy.url], replaceAfter: 0.001 });
    await until("it has been overdue three times", () => proxy.calls.txpool_contentFrom > 4);
    await miningFor(run);
    assert.equal((await chain.rpc("eth_getTransactionReceipt", hash))?.status, "0x1");
    assert.deepEqual([await offered(order), await mined()], [[0], 2]);
  });

  it("after a reorg takes its offers away", async () => {
    await addProviders(4);
    const order = await placeOrder();
    const snapshot = await chain.rpc("evm_snapshot");
    const running = command([]);
    await running.prints(/(sent in[\s\S]*){3}/);
    await synced();
    await chain.rpc("evm_revert", snapshot);
    await chain.rpc("anvil_mine", 5);
    await running.prints(/(sent in[\s\S]*){6}/);
    await running.stop();
    await route();
    assert.deepEqual([await offered(order), await mined()], [[0, 1, 2], 3]);
  });

  it("with an index that stands still, as in a rebuild, also if the node's logs are short", async (t) => {
    await addProviders(5);
    const order = await placeOrder();
    await freezeIndex();
    await route();
    await route();
    const topic = toEventSelector(getAbiItem({ abi: gateway.abi, name: "SettlementProposalCreated" }));
    const proxy = await proxyFor(t, { hideTopics: [topic] });
    assert.equal(
      (await route({ rpcUrls: [proxy.url] })).obstacle,
      "the node gives 0 of the last 3 proposals",
    );
    await accept(order);
    await route({ settleOnAcceptance: true });
    await route({ settleOnAcceptance: true });
    assert.deepEqual([await offered(order), await mined()], [[0, 1, 2], 4]);
  });

  it("with an index on a branch that is gone", async () => {
    await addProviders(1);
    const order = await placeOrder();
    const snapshot = await chain.rpc("evm_snapshot");
    await chain.rpc("evm_mine");
    await freezeIndex();
    await chain.rpc("evm_revert", snapshot);
    await placeOrder();
    assert.match((await route()).obstacle, /has left the chain/);
    assert.deepEqual([await offered(order), await mined()], [[], 0]);
  });

  it("on a node that lags, which it leaves for a better one", async (t) => {
    await addProviders(5);
    const order = await placeOrder();
    await freezeIndex();
    await route({ offers: 2 });
    const proxy = await proxyFor(t, { lag: 2 });
    await assert.rejects(route({ rpcUrls: [proxy.url] }), /The node is behind: .* lacks a mined transaction/);
    assert.equal(await mined(), 2);
    await route({ rpcUrls: [proxy.url, chain.rpcUrl] });
    assert.deepEqual([await offered(order), await mined()], [[0, 1, 2], 3]);
  });

  it("when a node dies as it sends, and it shows no secret", async (t) => {
    await addProviders(3);
    const order = await placeOrder();
    await synced();
    const proxy = await proxyFor(t, {
      beforeCall({ method }) {
        // This call still reaches the chain, and its answer is lost.
        if (method === "eth_sendRawTransaction")
          Object.assign(proxy.faults, { cutConnection: 1, down: true });
      },
    });
    const nodes = ["--rpc-url", `${proxy.url}/v2/secret-path`, chain.rpcUrl];
    const { code, stdout, stderr } = await command(["--once", "--log-level", "debug", ...nodes]).exited;
    assert.match(stdout, /^3 sent, 0 failed/m);
    assert.deepEqual([code, await offered(order), await mined()], [0, [0, 1, 2], 3]);
    assert.doesNotMatch(stdout + stderr, new RegExp(`secret-path|${operator.privateKey.slice(2)}`));
  });

  it("when settle takes its nonce between its decision and its sending", async (t) => {
    await addProviders(3);
    const paid = await placeOrder();
    await route();
    await accept(paid);
    const order = await placeOrder();
    let settling;
    const proxy = await proxyFor(t, {
      beforeCall({ method }) {
        if (method === "eth_sendRawTransaction") settling ??= settleOrder(optionsWith(), paid);
        return settling;
      },
    });
    assert.equal((await route({ rpcUrls: [proxy.url] })).counts.failed, 0);
    assert.deepEqual([(await offered(order)).sort(), await mined()], [[0, 1, 2], 7]);
  });

  it("when two settles and a round start together, between blocks", async () => {
    await addProviders(3);
    const paid = await placeOrder();
    await route();
    await accept(paid);
    const order = await placeOrder();
    await synced();
    await chain.rpc("evm_setAutomine", false);
    const options = optionsWith();
    await miningFor(Promise.all([settleOrder(options, paid), runOnce(options), settleOrder(options, paid)]));
    assert.equal((await events("SettlementExecuted")).length, 1);
    assert.deepEqual([(await offered(order)).sort(), await mined()], [[0, 1, 2], 7]);
  });

  it("on a chain without EIP-1559", async (t) => {
    await addProviders(1);
    await placeOrder();
    const proxy = await proxyFor(t, { bareHeaders: true, unknownMethods: ["eth_maxPriorityFeePerGas"] });
    await assert.rejects(route({ rpcUrls: [proxy.url], maxFee: 1n }), /gas costs .* gwei, and --max-fee is/);
    await route({ rpcUrls: [proxy.url] });
    const { transactions } = await chain.client.getBlock({ includeTransactions: true });
    assert.deepEqual([transactions.map(({ type }) => type), await mined()], [["legacy"], 1]);
  });
});
