import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { encodeFunctionData, erc20Abi, maxUint256, toFunctionSelector, zeroAddress } from "viem";
import { generatePrivateKey } from "viem/accounts";
import { silentLogger } from "../../api/engine/logger.ts";
import { openDatabase, quote, toBytes } from "../../api/engine/store/database.ts";
import { readIndexState } from "../../api/engine/store/index-state.ts";
import { keeperAccount } from "../../api/market/metered/keeper/account.ts";
import { runKeeper } from "../../api/market/metered/keeper/keeper.ts";
import { Subscriber } from "../../api/market/metered/scenes/subscriber.ts";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { DAY } from "../../api/market/shared/demo/stage.ts";
import { DailyFundingAbi } from "../../generated/abis.ts";
import meteredModule from "../../ignition/modules/metered.ts";
import { startChain } from "../support/chain.ts";
import { runTollgraph } from "../support/command.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { startIndexing } from "../support/indexing.ts";
import { deployEmitter } from "../support/log-emitter.ts";
import { createDatabase } from "../support/postgres.ts";
import { until } from "../support/until.ts";

const PRICE = 2_000_000n;
const NAMES = ["unapproved", "due", "neverPaid", "paidToday", "stopped", "removed"];

const [chain, database] = await Promise.all([startChain(), createDatabase()]);
const subscribers = {};
let stranger: string;

// The index is left as it was before any keeper ran, so every later run meets one that lags.
before(async () => {
  await setUpPlans(chain.stage);
  const index = await startIndexing(chain.rpcUrl, chain.networks, { databaseUrl: database.url });
  await index.synced().finally(() => index.stop());
  await chain.rpc("evm_setAutomine", true);
});

after(() => Promise.all([chain.stop(), database.drop()]));

async function setUpPlans(stage) {
  const { usd } = stage.tokens;
  const [provider] = stage.cast.providers;
  const { ServiceManager } = await stage.deployModule(meteredModule, { token: usd.address });
  const opening = stage.send(provider, contractAt("ServiceManager", ServiceManager), "newController", [
    provider.address,
  ]);
  await stage.mine();
  const controller = contractAt("ServiceController", opening.event("ControllerDeployed").contractAddress);
  const listing = stage.send(provider, controller, "newService", [10, PRICE]);
  await stage.mine();
  const offer = {
    service: contractAt("Service", listing.event("ServiceDeployed").contractAddress),
    provider,
    dayPrice: PRICE,
  };

  const lastPaidDay = { unapproved: 1, due: 2, neverPaid: 0, paidToday: 3, stopped: 1, removed: 1 };
  await stage.together(
    NAMES.map((name, index) => async () => {
      const user = stage.cast.users[index];
      subscribers[name] = await Subscriber.open(stage, user, offer, user);
      await subscribers[name].fundDaily(1, lastPaidDay[name]);
    }),
  );
  const { unapproved, stopped, removed } = subscribers;
  stage.send(unapproved.user, usd, "approve", [unapproved.plan.address, 0n]);
  stage.send(stopped.user, stopped.instance, "stop", []);
  stage.send(removed.user, removed.instance, "setFunder", [zeroAddress]);
  const impostor = await deployEmitter(stage, DailyFundingAbi);
  impostor.answer("targetContract", usd.address);
  impostor.answer("dailyAmount", 1n);
  impostor.answer("lastDepositTime", 0n);
  stranger = impostor.address;
  await stage.mine();
}

const planOf = (name) => subscribers[name].plan.address.toLowerCase();
const deposits = () =>
  Promise.all(NAMES.map((name) => chain.stage.read(subscribers[name].instance, "deposit", [])));
const daysPaid = async () => (await deposits()).map((deposit) => Number(deposit / PRICE));

function command(flags, key = "") {
  const args = ["keeper", "--rpc-url", chain.rpcUrl, "--database-url", database.url, ...flags];
  return runTollgraph(args, { env: { TOLLGRAPH_KEEPER_KEY: key } });
}

/** Each plan's outcome, by its name. */
async function run(options) {
  const outcomes = {};
  await runKeeper({
    databaseUrl: database.url,
    rpcUrls: [chain.rpcUrl],
    account: chain.stage.cast.operator,
    maxGas: 500_000n,
    logger: silentLogger,
    onOutcome: (plan, outcome) => {
      outcomes[NAMES.find((name) => planOf(name) === plan.address)] = outcome.reason ?? outcome.kind;
    },
    ...options,
  });
  return outcomes;
}

test("a dry run needs no key and sends nothing", async () => {
  const head = await chain.head();
  const { code, stdout, stderr } = await command(["--dry-run", "--user", subscribers.due.user.address]);
  assert.equal(code, 0, stderr);
  assert.match(
    stdout,
    new RegExp(`^${planOf("due")} would send ${PRICE} to 0x.*\n1 would be sent, 0 failed, 0 not due`),
  );
  assert.equal(await chain.head(), head);
});

test("a missing or malformed key is named and never repeated", () => {
  assert.throws(() => keeperAccount({}), /Set TOLLGRAPH_KEEPER_KEY/);
  for (const key of ["0x1234abcd", "f".repeat(64), "z".repeat(64)]) {
    assert.throws(() => keeperAccount({ TOLLGRAPH_KEEPER_KEY: key }), {
      message: "TOLLGRAPH_KEEPER_KEY is not a private key: expected 64 hexadecimal digits.",
    });
  }
  const { address, privateKey } = chain.stage.cast.operator;
  assert.equal(keeperAccount({ TOLLGRAPH_KEEPER_KEY: `${privateKey.slice(2)}\r` }).address, address);
});

test("nothing is sent past the gas limit, without gas money, or for another provider", async () => {
  const head = await chain.head();
  assert.match((await run({ maxGas: 30_000n })).due, /needs \d+ gas, and --max-gas is 30000/);
  const penniless = keeperAccount({ TOLLGRAPH_KEEPER_KEY: generatePrivateKey() });
  assert.match((await run({ account: penniless })).due, /insufficient funds/i);
  assert.deepEqual(await run({ provider: chain.stage.cast.providers[1].address }), {});
  assert.equal(await chain.head(), head);
});

test("the deposits that are due are sent past a plan that fails, and the exit code says so", async () => {
  assert.deepEqual(await daysPaid(), [1, 2, 0, 3, 1, 1]);
  const { code, stdout } = await command([], chain.stage.cast.operator.privateKey);
  const [first, second, third, summary] = stdout.trimEnd().split("\n");
  assert.match(first, new RegExp(`^${planOf("neverPaid")} sent ${PRICE} `));
  assert.match(
    second,
    new RegExp(`^${planOf("unapproved")} failed: ERC20InsufficientAllowance\\(.*, 0, ${PRICE}\\)$`),
  );
  assert.match(third, new RegExp(`^${planOf("due")} sent ${PRICE} `));
  assert.match(summary, /^2 sent, 1 failed, 1 not due/);
  assert.equal(code, 1);
  assert.deepEqual(await daysPaid(), [1, 3, 1, 3, 1, 1]);
});

test("an index that lags causes no second deposit, and a day later all are due again", async () => {
  const { unapproved } = subscribers;
  const data = encodeFunctionData({
    abi: erc20Abi,
    functionName: "approve",
    args: [unapproved.plan.address, maxUint256],
  });
  await chain.rpc("eth_sendTransactionSync", {
    from: unapproved.user.address,
    to: chain.stage.tokens.usd.address,
    data,
  });
  assert.deepEqual(await run(), {
    unapproved: "sent",
    due: "waiting",
    neverPaid: "waiting",
    paidToday: "waiting",
  });

  await chain.rpc("evm_increaseTime", DAY + 60);
  await chain.rpc("evm_mine");
  await run();
  assert.deepEqual(await daysPaid(), [3, 4, 2, 4, 1, 1]);
});

async function passDay(): Promise<void> {
  await chain.rpc("evm_increaseTime", DAY + 60);
  await chain.rpc("evm_mine");
}

test("a named plan that the index lacks is paid once, and so is every plan of an instance with no funder", async (t) => {
  // As an index of the original contracts has it.
  const sql = openDatabase(database.url);
  t.after(() => sql.end());
  const schema = quote((await readIndexState(sql)).schema);
  await sql.unsafe(`update ${schema}.service_instance set funder = null`);
  await sql.unsafe(`delete from ${schema}.funding_plan where id = $1`, [toBytes(planOf("neverPaid"))]);
  await passDay();
  await run();
  assert.deepEqual(await daysPaid(), [4, 5, 2, 5, 1, 1]);

  await passDay();
  const flags = ["neverPaid", "neverPaid", "due"].flatMap((name) => [
    "--plan",
    subscribers[name].plan.address,
  ]);
  const key = chain.stage.cast.operator.privateKey;
  assert.match((await command(flags, key)).stdout, /^4 sent, 0 failed, 0 not due/m);
  assert.match((await command(flags, key)).stdout, /^0 sent, 0 failed, 4 not due/m);
  assert.deepEqual(await daysPaid(), [5, 6, 3, 6, 1, 1]);
});

test("a named address that cannot be paid fails with its cause, and nothing is sent", async () => {
  const { cast, tokens } = chain.stage;
  const head = await chain.head();
  const addresses = [cast.operator.address, tokens.usd.address, stranger, planOf("stopped")];
  const { code, stdout } = await command(
    addresses.flatMap((address) => ["--plan", address]),
    cast.operator.privateKey,
  );
  assert.deepEqual(
    stdout
      .split("\n")
      .slice(0, 4)
      .map((line) => line.replace(/^0x\w+ failed: /, "")),
    [
      "there is no contract at this address",
      "it is not a DailyFunding plan",
      `it pays ${tokens.usd.address.toLowerCase()}, which is not an instance in the index`,
      `its instance ${subscribers.stopped.instance.address.toLowerCase()} is stopped`,
    ],
  );
  assert.equal(code, 1);
  assert.equal(await chain.head(), head);
});

const NO_MEMPOOL = ["txpool_content", "txpool_contentFrom"];
const transfer = () => ({ to: chain.stage.cast.users[0].address, value: "0x1" });
for (const [title, transaction, unknownMethods, cancelUnknown, survives] of [
  ["leaves the key's stuck transfer alone", transfer, [], true, true],
  ["leaves the key's stuck deployment alone", () => ({ data: "0x00" }), [], true, true],
  ["leaves alone what the node does not show", transfer, NO_MEMPOOL, undefined, true],
  ["cancels what the node does not show, when told to", transfer, NO_MEMPOOL, true, false],
  [
    "replaces an earlier run's deposit",
    () => ({ to: planOf("due"), data: toFunctionSelector("deposit()") }),
    [],
    undefined,
    false,
  ],
]) {
  test(`it ${title}, and pays once`, async (t) => {
    await passDay();
    const before = await daysPaid();
    await chain.rpc("evm_setAutomine", false);
    const { operator } = chain.stage.cast;
    const hash = await chain.rpc("eth_sendTransaction", { from: operator.address, ...transaction() });
    const proxy = await startFaultProxy(chain.rpcUrl, { unknownMethods });
    t.after(() => proxy.stop());
    const user = subscribers.due.user.address.toLowerCase();
    const running = run({ rpcUrls: [proxy.url], user, replaceAfter: 0.001, cancelUnknown });
    await until("it has been overdue three times", () => proxy.calls.txpool_contentFrom > 4);
    await chain.rpc("evm_mine");
    await chain.rpc("evm_setAutomine", true);
    await running;
    assert.equal((await chain.rpc("eth_getTransactionReceipt", hash)) !== null, survives);
    assert.deepEqual(await daysPaid(), before.with(1, before[1] + 1));
  });
}

test("it sends behind the transactions of a key that is never idle", async () => {
  await passDay();
  const before = await daysPaid();
  await chain.rpc("evm_setAutomine", false);
  await chain.rpc("eth_sendTransaction", { from: chain.stage.cast.operator.address, ...transfer() });
  const running = run({ user: subscribers.due.user.address.toLowerCase(), replaceAfter: 0.05 });
  await until("the deposit waits too", async () => Number((await chain.rpc("txpool_status")).pending) === 2);
  await chain.rpc("evm_mine");
  await chain.rpc("evm_setAutomine", true);
  assert.deepEqual([await running, await daysPaid()], [{ due: "sent" }, before.with(1, before[1] + 1)]);
});

test("an instance that was stopped after the indexed block is not paid", async () => {
  const { user, instance } = subscribers.due;
  const data = encodeFunctionData({ abi: instance.abi, functionName: "stop" });
  await chain.rpc("eth_sendTransactionSync", { from: user.address, to: instance.address, data });
  await passDay();
  assert.match((await run({ plans: [planOf("due")] })).due, /^its instance 0x\w+ is stopped$/);
});

test("a node of another chain is refused", async () => {
  await chain.rpc("anvil_setChainId", 5);
  await assert.rejects(run(), /holds chain 31337, but the node serves chain 5/);
});
