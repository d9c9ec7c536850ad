import { after, afterEach, beforeEach } from "node:test";
import { encodeFunctionData, toHex } from "viem";
import { silentLogger } from "../../api/engine/logger.ts";
import { runOnce } from "../../api/market/settlement/aggregator/run.ts";
import { idOf } from "../../api/market/settlement/aggregator/worklist.ts";
import { openMarket } from "../../api/market/settlement/scenes/market.ts";
import { DAY } from "../../api/market/shared/demo/stage.ts";
import { startChain } from "../support/chain.ts";
import { spawnTollgraph } from "../support/command.ts";
import { startIndexing } from "../support/indexing.ts";
import { createDatabase } from "../support/postgres.ts";
import { until } from "../support/until.ts";

export const [chain, database] = await Promise.all([startChain(), createDatabase()]);
export const { stage } = chain;
export const { admin, operator, users } = stage.cast;
export const { usd } = stage.tokens;
export const { gateway, access, settings } = await openMarket(stage);
await stage.goLive();

const indexing = () => startIndexing(chain.rpcUrl, chain.networks, { databaseUrl: database.url });
let index = await indexing();
export const synced = () => index?.synced();

/** Leaves the index where it is, until the test ends. */
export async function freezeIndex() {
  await index.synced();
  await index.stop();
  index = undefined;
}

export async function send(from, contract, functionName, ...args) {
  const data = encodeFunctionData({ abi: contract.abi, functionName, args });
  const receipt = await chain.rpc("eth_sendTransactionSync", {
    from: from.address,
    to: contract.address,
    data,
  });
  if (receipt.status !== "0x1") throw new Error(`${functionName} reverted`);
  return receipt;
}

export async function pass(seconds) {
  await chain.rpc("evm_increaseTime", seconds);
  await chain.rpc("evm_mine");
}

export const WINDOW = 300;
let [providerCount, orderCount, firstBlock, firstNonce] = [0, 0, 0n, 0];
/** This test's, each with no record. They are the cheaper the earlier they were added. */
let providers = [];

export async function addProviders(
  count,
  { capacity = 100_000, currency = "NGN", on = { gateway, access } } = {},
) {
  for (let added = 0; added < count; added++) {
    const provider = { address: toHex(0xabc000 + ++providerCount, { size: 20 }) };
    await chain.rpc("anvil_impersonateAccount", provider.address);
    await chain.rpc("anvil_setBalance", provider.address, toHex(10n ** 20n));
    await send(admin, on.access, "grantRole", idOf("PROVIDER_ROLE"), provider.address);
    const fee = BigInt(10 + 40 * providers.push(provider));
    await send(
      provider,
      on.gateway,
      "registerIntent",
      currency,
      usd.amount(capacity),
      fee,
      500n,
      BigInt(WINDOW),
    );
  }
  return providers.slice(-count);
}

export async function placeOrder(amount = 100, user = users[0], on = gateway) {
  const terms = [
    usd.address,
    usd.amount(amount),
    user.address,
    user.address,
    0n,
    toHex(++orderCount, { size: 32 }),
  ];
  const { logs } = await send(user, on, "createOrder", ...terms);
  return logs[0].topics[1];
}

/** The arguments of this test's events of one name. */
export async function events(eventName, { address, abi } = gateway) {
  const logs = await chain.client.getContractEvents({ address, abi, eventName, fromBlock: firstBlock });
  return logs.map(({ args }) => args);
}

export const numberOf = (provider) =>
  providers.findIndex(({ address }) => address === provider.toLowerCase());

/** Which of this test's providers were offered the order, in the chain's order. */
export const offered = async (order, on = gateway) =>
  (await events("SettlementProposalCreated", on))
    .filter(({ orderId }) => orderId === order)
    .map(({ provider }) => numberOf(provider));

export async function accept(order, on = gateway) {
  const { proposalId, provider } = (await events("SettlementProposalCreated", on)).find(
    ({ orderId }) => orderId === order,
  );
  await send({ address: provider }, on, "acceptProposal", proposalId);
}

const nonce = () => chain.client.getTransactionCount(operator);
/** How many of the key's transactions this test got mined, the reverted and the empty included. */
export const mined = async () => (await nonce()) - firstNonce;

export async function mempool() {
  const { pending, queued } = await chain.rpc("txpool_content");
  return [pending, queued].flatMap((part) => Object.values(part).flatMap(Object.values));
}
export const untilWaiting = (count) =>
  until(`${count} transactions wait`, async () => (await mempool()).length === count && mempool());

export const optionsWith = (options = {}) => ({
  databaseUrl: database.url,
  rpcUrls: [chain.rpcUrl],
  account: operator,
  offers: 3,
  maxGas: 3_000_000n,
  logger: silentLogger,
  onOutcome() {},
  ...options,
});

/** One run in this process, with the index at the head unless it is frozen. */
export async function route(options = {}) {
  await synced();
  return runOnce(optionsWith(options));
}

const commands = [];
export function command(args, key = operator.privateKey) {
  const nodes = args.includes("--rpc-url") ? [] : ["--rpc-url", chain.rpcUrl];
  const env = { TOLLGRAPH_AGGREGATOR_KEY: key, DATABASE_URL: database.url };
  commands.push(spawnTollgraph(["aggregator", ...args, ...nodes], { env }));
  return commands.at(-1);
}

export function withFreshMarket() {
  beforeEach(async () => {
    providers = [];
    [firstBlock, firstNonce] = [BigInt(await chain.head()) + 1n, await nonce()];
  });
  afterEach(async () => {
    await Promise.all(commands.splice(0).map((each) => each.stop("SIGKILL")));
    await chain.rpc("anvil_dropAllTransactions");
    await chain.rpc("evm_setAutomine", true);
    index ??= await indexing();
    await pass(62 * DAY);
    await route();
  });
}

after(async () => {
  await index?.stop();
  await Promise.all([chain.stop(), database.drop()]);
});
