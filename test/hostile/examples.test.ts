import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { getContractAddress, pad, stringToHex, toEventSelector, zeroAddress } from "viem";
import { DAY } from "../../api/market/shared/demo/stage.ts";
import { terms } from "../protocols/gateway/terms.ts";
import { startChain } from "../support/chain.ts";
import { spawnTollgraph, writeNetworks } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { startIndexing } from "../support/indexing.ts";
import { createDatabase } from "../support/postgres.ts";
import { named, openMarket } from "./market.ts";
import { deployAnswerer, HABITS, revertData } from "./oddities.ts";
import { listingTerms, logOf, Stranger } from "./stranger.ts";

// One chain takes every attempt in turn, while one index follows it.
const chain = await startChain();
const running = [chain];
after(async () => {
  for (const part of running.reverse()) await part.stop();
});
const keep = async (starting) => running[running.push(await starting) - 1];

const { stage } = chain;
const { contracts, customers, usd, provider, alice, bob } = await openMarket(stage);
const { ServiceGateway: gateway, LendingService, BorrowService } = contracts;
const { admin, users, providers } = stage.cast;
const stranger = await Stranger.deploy(stage);
const index = await keep(startIndexing(chain.rpcUrl, chain.networks));

const idOf = ({ address }) => address.toLowerCase();
const low = (number) => pad(number, { size: 20 });
const depositsOf = ({ address }) => ({
  service: address,
  listingId: 0n,
  currency: usd.address,
  collateralCurrency: usd.address,
});

async function query(text: string, source = index) {
  await stage.mine();
  await source.synced();
  return queryGraphql(await source.graphqlUrl(), text);
}

async function addFalseService() {
  const service = await Stranger.deploy(stage);
  const listing = listingTerms({ currency: usd.address });
  await service.poseAsService(BorrowService, stranger.address, stringToHex("False"), listing);
  stranger.call(gateway, "addService", [service.address]);
  await stage.mine();
  return service;
}

/** A million tokens owed since long ago, and a payment of a billion in interest. */
function forgeLoan(service, user) {
  const figures = {
    principal: usd.amount(1e6),
    interest: 0n,
    interestRate: 0n,
    collateral: 0n,
    closedAt: 0n,
  };
  const position = { ...figures, user, listingId: 0n, accruedAt: 1n, dueAt: 1n, subscriptions: [1n] };
  const [BORROW, PAY] = [1, 2];
  service.emit(logOf(BorrowService, "ListingChanged", [listingTerms({ currency: usd.address })]));
  service.call(gateway, "subscribe", [user, service.address, 0n, zeroAddress]);
  service.emit(
    logOf(BorrowService, "PositionChanged", [BORROW, usd.amount(1e6), 0n, position]),
    logOf(BorrowService, "PositionChanged", [PAY, usd.amount(1e9), usd.amount(1e9), position]),
  );
}

describe("an address that a stranger names", () => {
  test("is a funder and no plan, if it is a precompile or speaks like a failing node", async () => {
    const liar = await deployAnswerer(stage, HABITS.revert, revertData("missing trie node"));
    const opened = stranger.call(contracts.Service, "newInstance", [stranger.address]);
    await stage.mine();
    const instance = named("ServiceInstance", opened.event("InstanceDeployed").contractAddress);
    for (const funder of [low("0x09"), liar.toLowerCase()]) {
      stranger.call(instance, "setFunder", [funder]);
      assert.deepEqual(await query("{ serviceInstances { funder } fundingPlans { id } }"), {
        serviceInstances: [{ funder }],
        fundingPlans: [],
      });
    }
  });

  test("is a token with no symbol, if that is a precompile's output, a node's words or 2 MB long", async () => {
    const service = await addFalseService();
    const currencies = [
      low("0x02"),
      low("0x09"),
      await deployAnswerer(stage, HABITS.revert, revertData("missing trie node")),
      await deployAnswerer(stage, HABITS.returnLongText, "0x", 2_000_000),
      await deployAnswerer(stage, HABITS.returnLongText, "0x", 129),
      await deployAnswerer(stage, HABITS.returnLongText, "0x", 128),
    ];
    service.emit(
      ...currencies.map((token, id) => logOf(BorrowService, "ListingCreated", [token, BigInt(id)])),
    );
    const { services } = await query(
      `{ services(where: { contract: "${idOf(service)}" }) { token { symbol } } }`,
    );
    assert.deepEqual(
      services.map(({ token }) => token.symbol),
      [null, null, null, null, null, "x".repeat(128)],
    );
  });

  test("before a token is deployed there does not blank that token", async () => {
    const issuer = providers[5];
    const address = getContractAddress({ from: issuer.address, nonce: 0n });
    (await addFalseService()).emit(logOf(BorrowService, "ListingCreated", [address, 0n]));
    await stage.mine();
    await stage.deploy("DemoToken", ["Later", "LATE", 8], issuer);
    stage.send(provider, LendingService, "addListing", [terms({ currency: address })]);
    assert.deepEqual(await query(`{ token(id: "${idOf({ address })}") { symbol decimals } }`), {
      token: { symbol: "LATE", decimals: 8 },
    });
  });
});

test("an instance that its provider opens joins an account only when the user acts on it", async () => {
  const user = users[3];
  const openings = [1, 2, 3].map(() =>
    stage.send(provider, contracts.Service, "newInstance", [user.address]),
  );
  await stage.mine();
  const [paid, funded, stopped] = openings.map((it) =>
    named("ServiceInstance", it.event("InstanceDeployed").contractAddress),
  );
  async function assertSigned(...signed) {
    const whose = `user: "${idOf(user)}"`;
    const answer = await query(`{
      account(id: "${idOf(user)}") { instances { id } subscriptions { id } }
      named: serviceSubscriptions(where: { ${whose} }) { id }
      offers: serviceSubscriptions(where: { ${whose}, signer: null, selfReported: true }) { id }
    }`);
    const rows = (instances) =>
      instances
        .map(idOf)
        .sort()
        .map((id) => ({ id }));
    const all = [paid, funded, stopped];
    assert.deepEqual(answer, {
      account: { instances: rows(signed), subscriptions: rows(signed) },
      named: rows(all),
      offers: rows(all.filter((instance) => !signed.includes(instance))),
    });
  }
  stage.send(provider, stopped, "stop", []);
  stage.send(user, funded, "setFunder", [zeroAddress]);
  await assertSigned();
  stage.send(user, usd, "approve", [paid.address, 5n]);
  stage.send(user, paid, "makeDeposit", [5n]);
  await assertSigned(paid);
  stage.send(user, funded, "setFunder", [bob.address]);
  await assertSigned(paid, funded);
  stage.send(user, funded, "setFunder", [zeroAddress]);
  await assertSigned(paid, funded);
});

test("a plan is self-reported until its own instance is paid the amount that it states", async () => {
  const plan = await Stranger.deploy(stage);
  const openings = [1, 2].map(() => stranger.call(contracts.Service, "newInstance", [stranger.address]));
  stage.send(stage.cast.visitors[0], usd, "mint", [plan.address, 1000n]);
  await stage.mine();
  const [own, other] = openings.map((it) =>
    named("ServiceInstance", it.event("InstanceDeployed").contractAddress),
  );
  plan.answer("DailyFunding", "targetContract", own.address);
  plan.answer("DailyFunding", "dailyAmount", 70n);
  for (const instance of [own, other]) {
    stranger.call(instance, "setFunder", [plan.address]);
    plan.call(usd, "approve", [instance.address, 1000n]);
  }
  const markAfter = async (instance, amount) => {
    plan.emit(logOf(named("DailyFunding", plan.address), "DepositMade", [own.address, 70n, 1n]));
    const payment = plan.call(instance, "makeDeposit", [amount]);
    const { fundingPlan } = await query(`{ fundingPlan(id: "${idOf(plan)}") { selfReported } }`);
    assert.deepEqual(payment.outcomes(), [true]);
    return fundingPlan.selfReported;
  };
  assert.equal(await markAfter(own, 69n), true);
  assert.equal(await markAfter(other, 70n), true);
  assert.equal(await markAfter(own, 70n), false);
});

describe("a service of an unvalidated provider", () => {
  test("has its listings marked, each until it is next reported under a validated one", async () => {
    const [service, owner] = [await Stranger.deploy(stage), providers[2]];
    await service.poseAsService(BorrowService, owner.address, stringToHex("New"));
    stage.send(owner, gateway, "addService", [service.address]);
    const marks = async () =>
      (
        await query(`{ listings(where: { gatewayService: "${idOf(service)}" }) { selfReported } }`)
      ).listings.map(({ selfReported }) => selfReported);
    service.floodListings(listingTerms(), 0, 3);
    stage.send(owner, gateway, "requestValidation", [owner.address]);
    assert.deepEqual(await marks(), [true, true, true]);
    stage.send(admin, gateway, "validateProvider", [owner.address]);
    service.floodListings(listingTerms(), 0, 1);
    service.emit(logOf(BorrowService, "LiquidityChanged", [1n, 5n]));
    assert.deepEqual(await marks(), [false, false, true]);
    stage.send(admin, gateway, "removeService", [service.address]);
    service.emit(logOf(BorrowService, "LiquidityChanged", [1n, 6n]));
    assert.deepEqual(await marks(), [false, true, true]);
  });

  test("shows nothing on an account that never signed for it, and earns nothing by that", async () => {
    await customers.lend(alice, depositsOf(LendingService), 5n);
    const service = await addFalseService();
    forgeLoan(service, alice.address);
    const answer = await query(`{
      account(id: "${idOf(alice)}") { subscriptions { status debt service { contract } } positions { principal } }
      provider(id: "${idOf(stranger)}") { earnings(includeSelfReported: true) { amount } }
      gatewayService(id: "${idOf(service)}") { subscriptionCount unsignedCount }
    }`);
    assert.deepEqual(answer, {
      account: {
        subscriptions: [{ status: "RUNNING", debt: "0", service: { contract: idOf(LendingService) } }],
        positions: [{ principal: "5" }],
      },
      provider: { earnings: [] },
      gatewayService: { subscriptionCount: 1, unsignedCount: 1 },
    });
  });

  test("is marked on an account that did sign, and is in earnings only on request", async () => {
    const [service, accomplice] = [await addFalseService(), await Stranger.deploy(stage)];
    const wallet = await stage.read(contracts.SmartWalletFactory, "getSmartWalletAddress", [
      accomplice.address,
    ]);
    stranger.call(contracts.SmartWalletFactory, "getSmartWallet", [accomplice.address]);
    service.call(named("SmartWallet", wallet), "authorize", [accomplice.request(0, service.address)]);
    forgeLoan(service, accomplice.address);
    const answer = await query(`{
      serviceSubscriptions(where: { selfReported: true, protocol: GATEWAY }) { user { id } status debt }
      provider(id: "${idOf(stranger)}") { earnings { amount } claimed: earnings(includeSelfReported: true) { amount } }
    }`);
    assert.deepEqual(answer, {
      serviceSubscriptions: [{ user: { id: idOf(accomplice) }, status: "OVERDUE", debt: "1000000000000" }],
      provider: { earnings: [], claimed: [{ amount: "1000000000000000" }] },
    });
  });

  test("stays removed by an operator, even if its owner removed it first", async () => {
    const service = await addFalseService();
    stranger.call(gateway, "removeService", [service.address]);
    stage.send(admin, gateway, "removeService", [service.address]);
    const again = stranger.call(gateway, "addService", [service.address]);
    service.emit(logOf(BorrowService, "ListingChanged", [listingTerms()]));
    const answer = await query(`{
      gatewayService(id: "${idOf(service)}") { registered banned listings { service { active } } }
    }`);
    assert.deepEqual(again.outcomes(), [false]);
    assert.deepEqual(answer.gatewayService, {
      registered: false,
      banned: true,
      listings: [{ service: { active: false } }],
    });
  });
});

test("a new wallet's first block is indexed whole, however many calls it holds", async () => {
  for (let count = 0; count < 40; count++) await customers.lend(bob, depositsOf(LendingService), 1n);
  const answer = await query(`{
    account(id: "${idOf(bob)}") { subscriptions { id } positions { principal movementCount } }
    gatewayService(id: "${idOf(LendingService)}") { unsignedCount }
  }`);
  assert.equal(answer.account.subscriptions.length, 40);
  assert.deepEqual(answer.account.positions, [{ principal: "40", movementCount: 40 }]);
  assert.equal(answer.gatewayService.unsignedCount, 0);
});

test("a service leaves its validated provider with its ownership, and joins no heir unasked", async () => {
  const heir = providers[1];
  const standing = `{ gatewayService(id: "${idOf(LendingService)}") {
    provider { id validated } listings(first: 1) { service { provider { id } } }
  } }`;
  const under = (party) => ({
    provider: { id: idOf(party), validated: false },
    listings: [{ service: { provider: { id: idOf(party) } } }],
  });
  stage.send(provider, LendingService, "transferOwnership", [heir.address]);
  assert.deepEqual((await query(standing)).gatewayService, under(LendingService));
  stage.send(heir, gateway, "addService", [LendingService.address]);
  assert.deepEqual((await query(standing)).gatewayService, under(heir));
});

test("in the block that adds a service, only a later change of owner takes it from its provider", async () => {
  const settings = [gateway.address, contracts.SmartWalletFactory.address, "Lent out"];
  const returned = await stage.deploy("LendingService", settings, provider);
  const sold = await stage.deploy("LendingService", settings, provider);
  for (const service of [returned, sold]) {
    stage.send(provider, service, "transferOwnership", [bob.address]);
    stage.send(bob, service, "transferOwnership", [provider.address]);
    stage.send(provider, gateway, "addService", [service.address]);
  }
  stage.send(provider, sold, "transferOwnership", [bob.address]);
  for (const [service, owner] of [
    [returned, provider],
    [sold, bob],
  ]) {
    stage.send(owner, service, "addListing", [terms({ currency: usd.address })]);
  }
  for (const service of [returned, sold]) {
    const { gatewayService } = await query(
      `{ gatewayService(id: "${idOf(service)}") { provider { id } listings { selfReported } } }`,
    );
    const address = await stage.read(gateway, "providerOf", [service.address]);
    assert.deepEqual(gatewayService, {
      provider: { id: idOf({ address }) },
      listings: [{ selfReported: idOf({ address }) !== idOf(provider) }],
    });
  }
});

describe("without the wallet factory in networks.json", () => {
  const { SmartWalletFactory, ...local } = chain.networks.local;

  test("an unvalidated provider's subscriptions show only if the gateway checks signatures", async (t) => {
    await stage.wait(DAY);
    await customers.lend(users[2], depositsOf(LendingService), 1n);
    const trusts = gateway.abi.find(({ name }) => name === "WalletFactoryTrusted");
    const unchecking = await keep(startFaultProxy(chain.rpcUrl, { hideTopics: [toEventSelector(trusts)] }));
    const counts = [];
    for (const url of [chain.rpcUrl, unchecking.url]) {
      const partial = await startIndexing(url, { local });
      t.after(() => partial.stop());
      const answer = await query(
        `{ serviceSubscriptions(where: { user: "${idOf(users[2])}" }) { id } }`,
        partial,
      );
      counts.push(answer.serviceSubscriptions.length);
    }
    assert.deepEqual(counts, [1, 0]);
  });

  test("the command warns as it starts", async (t) => {
    const database = await createDatabase();
    const flags = ["--networks", writeNetworks({ local }), "--rpc-url", chain.rpcUrl];
    const command = spawnTollgraph(["start", ...flags, "--port", 0], { env: { DATABASE_URL: database.url } });
    t.after(() => command.stop().then(database.drop));
    await command.ready();
    assert.match(command.printed.stdout + command.printed.stderr, /ServiceGateway but no SmartWalletFactory/);
  });
});

test("30,000 listings, 100 kB names and 32 removals in one transaction leave 256 short rows", async () => {
  const service = await addFalseService();
  const long = listingTerms({ name: stringToHex("語".repeat(33_334)) });
  for (const [listing, count, perTransaction] of [
    [listingTerms(), 30_000, 1500],
    [long, 256, 8],
  ]) {
    for (let first = 0; first < count; first += perTransaction) {
      service.floodListings(listing, first, perTransaction);
      await stage.mine();
    }
  }
  const flips = stranger.repeat(
    32,
    ["removeService", "addService"].map((name) => [gateway, name, [service.address]]),
  );
  const { services } = await query(
    `{ services(first: 1000, where: { contract: "${idOf(service)}" }) { name active } }`,
  );
  assert.deepEqual(flips.outcomes(), Array(64).fill(true));
  assert.deepEqual(services, Array(256).fill({ name: "語".repeat(1024), active: true }));
});
