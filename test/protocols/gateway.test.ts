import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { toEventSelector, zeroAddress } from "viem";
import { checkGateway } from "../../api/market/gateway/check.ts";
import { gatewayStory } from "../../api/market/gateway/story.ts";
import { SmartWalletFactoryAbi } from "../../generated/abis.ts";
import { startChain } from "../support/chain.ts";
import { assertSameEntities, readEntities } from "../support/entities.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { startIndexing } from "../support/indexing.ts";
import { deployEmitter } from "../support/log-emitter.ts";
import { GWEI, playHistory } from "./gateway/history.ts";

const PUBLISHED_EVENTS = [
  ...["ServiceAdded", "ServiceRemoved", "ValidationRequested", "ProviderValidated", "NewSubscription"],
  ...[
    "ServiceConsumptionFee",
    "FeePayment",
    "Withdraw",
    "ListingCreated",
    "Lend",
    "Borrow",
    "Pay",
    "Deployed",
  ],
  ...["OwnershipTransferred", "Upgraded"],
];

const idOf = ({ address }) => address.toLowerCase();
const pick = (rows, ...fields) => rows.map((row) => fields.map((field) => row[field]));
const under = (rows, contract) => rows.filter(({ id }) => id.startsWith(idOf(contract)));
const total = (rows, field) => rows.reduce((sum, row) => sum + BigInt(row[field]), 0n);
const gwei = (amount: number) => String(amount * Number(GWEI));

async function indexed(rpcUrl, networks) {
  const index = await startIndexing(rpcUrl, networks);
  try {
    const { head } = await index.synced();
    const url = await index.graphqlUrl();
    return { index, url, head: head.number, rows: await readEntities(url, head.number) };
  } catch (error) {
    await index.stop();
    throw error;
  }
}

async function assertSameOnGraphNode(rpcUrl, networks, url, blocks) {
  const graphNode = await startGraphNode(rpcUrl, networks);
  try {
    for (const block of blocks)
      assertSameEntities(await readEntities(url, block), await graphNode.entities(block));
  } finally {
    await graphNode.stop();
  }
}

describe("a worked history", async () => {
  const chain = await startChain();
  const running = [chain];
  after(async () => {
    for (const part of running) await part.stop();
  });
  const history = await playHistory(chain);
  const { index, url, head, rows } = await indexed(chain.rpcUrl, chain.networks);
  running.unshift(index);

  const { cast, tokens } = chain.stage;
  const [admin, operator, treasury, usd] = [cast.admin, cast.operator, cast.treasury, tokens.usd].map(idOf);
  const [provider, heir] = cast.providers.map(idOf);
  const [alice, bob] = cast.users.map(idOf);
  const partner = idOf(cast.partners[0]);
  const day = (days) => String(chain.stage.day(days));

  test("finds listings made before their service was added, and a deposit made in the same block", async () => {
    const then = await readEntities(url, history.blocks.added);
    const { savings } = history;
    assert.deepEqual(pick(under(then.GatewayService, savings), "kind", "name", "subscriptionCount"), [
      ["LENDING", "Alder", 2],
    ]);
    assert.deepEqual(pick(under(then.Service, savings), "name", "token", "active"), [
      ["Coin", zeroAddress, false],
      ["Dollars", usd, true],
    ]);
    // Twenty days' interest on 4,000,000 is reserved.
    assert.deepEqual(pick(under(then.Listing, savings), "liquidity"), [["0"], ["420000"]]);
    assert.deepEqual(pick(under(then.Position, savings), "user", "principal", "dueAt"), [
      [alice, "1000000", day(20)],
      [bob, "3000000", day(20)],
    ]);
  });

  test("takes a removed service off offer, and puts it back under whoever adds it again", async () => {
    const then = await readEntities(url, history.blocks.removed);
    const offers = (entities) => pick(under(entities.Service, history.savings), "provider", "active");
    assert.deepEqual(offers(then), [
      [provider, false],
      [provider, false],
    ]);
    assert.deepEqual(offers(rows), [
      [heir, false],
      [heir, true],
    ]);
  });

  test("ends every subscription of a position when it closes, and opens a new position after", () => {
    const [first, second, third] = under(rows.Position, history.savings).map(({ id }) => id);
    assert.deepEqual(
      pick(under(rows.ServiceSubscription, history.savings), "user", "position", "walletProvider", "endedAt"),
      [
        [alice, first, partner, day(15)],
        [bob, second, null, null],
        [alice, first, partner, day(15)],
        [alice, third, null, null],
      ],
    );
  });

  test("records each movement with its interest, in the token that moved", () => {
    const movements = (service) =>
      pick(under(rows.PositionMovement, service), "kind", "token", "amount", "interest");
    assert.deepEqual(movements(history.savings).slice(0, 3), [
      ["LEND", usd, "1000000", "0"],
      ["LEND", usd, "1000000", "0"],
      ["WITHDRAW", usd, "2020000", "20000"],
    ]);
    assert.deepEqual(movements(history.loans), [
      ["BORROW", zeroAddress, "1000000", "0"],
      ["PAY", zeroAddress, "510000", "10000"],
      ["BORROW", zeroAddress, "1000000", "0"],
      ["LIQUIDATE", usd, "2020000", "20000"],
      ["WITHDRAW", usd, "980000", "0"],
    ]);
    assert.deepEqual(
      pick(under(rows.Position, history.loans), "kind", "principal", "collateral", "closedAt"),
      [
        ["BORROWING", "500000", "3000000", null],
        ["BORROWING", "0", "0", day(15)],
      ],
    );
  });

  test("charges fees to the fees owner of the time, and counts no payment as a fee", async () => {
    const savings = idOf(history.savings);
    assert.deepEqual(
      pick(
        rows.Fee.filter(({ payer }) => payer === savings),
        "kind",
        "beneficiary",
        "amount",
      ),
      [
        ["PLATFORM", admin, gwei(1)],
        ["INTEGRATOR", partner, gwei(1)],
        ["PLATFORM", admin, gwei(1)],
        ["PLATFORM", treasury, gwei(1)],
        ["INTEGRATOR", partner, gwei(1)],
        ["PLATFORM", treasury, gwei(1)],
      ],
    );
    assert.deepEqual(
      new Set(pick(under(rows.FeeDebt, history.savings), "beneficiary", "charged", "amount")),
      new Set([
        [partner, gwei(2), "0"],
        [admin, gwei(2), gwei(1.5)],
        [treasury, gwei(2), gwei(2)],
      ]),
    );
    assert.deepEqual(
      new Set(pick(rows.HeldBalance, "holder", "credited", "available")),
      new Set([
        [partner, gwei(3), gwei(2)],
        [admin, gwei(2.5 + 7), gwei(9.5)],
      ]),
    );
    assert.deepEqual(pick(rows.Payout, "recipient", "amount"), [[partner, gwei(1)]]);
    assert.equal(total(rows.HeldBalance, "available"), await chain.client.getBalance(history.fees));
  });

  test("knows validation, wallets, and roles granted before the gateway existed", () => {
    assert.deepEqual(
      new Set(pick(rows.Provider, "id", "validationRequested", "validated")),
      new Set([
        [admin, false, false],
        [provider, true, true],
        [heir, true, false],
        [idOf(history.savings), false, false],
      ]),
    );
    assert.deepEqual(
      new Set(rows.SmartWallet.map(({ owner }) => owner)),
      new Set([alice, bob, idOf(cast.users[2])]),
    );
    assert.deepEqual(
      new Set(pick(rows.RoleAssignment, "name", "account", "active")),
      new Set([
        ["DEFAULT_ADMIN_ROLE", admin, false],
        ["DEFAULT_ADMIN_ROLE", treasury, true],
        ["HIGH_LEVEL_OPERATOR", admin, true],
        ["LOW_LEVEL_OPERATOR", admin, true],
        ["LOW_LEVEL_OPERATOR", operator, false],
        ["FINANCIAL_OWNER", admin, true],
        ["FINANCIAL_OPERATOR", admin, true],
      ]),
    );
    assert.ok(
      rows.RoleAssignment.every(({ updatedAt }) => updatedAt !== day(16)),
      "announcing is no change",
    );
    assert.deepEqual(pick(under(rows.MarketContract, history.roles), "owner"), [[treasury]]);
  });

  test("keeps a third-party service's subscription, and none of its nonsense", () => {
    const { thirdParty } = history;
    assert.deepEqual(pick(under(rows.Service, thirdParty), "localId", "active"), [["5", false]]);
    assert.deepEqual(pick(under(rows.ServiceSubscription, thirdParty), "position", "endedAt"), [
      [null, null],
    ]);
    assert.deepEqual(under([...rows.Listing, ...rows.Position], thirdParty), []);
  });

  test("survives values that do not fit their types", () => {
    assert.deepEqual(pick(under(rows.Service, history.garbled), "localId"), [["0"]]);
    assert.deepEqual(pick(under(rows.Position, history.garbled), "movementCount"), [[1]]);
  });

  test("gives the same entities on graph-node", needsGraphNode, async () => {
    await assertSameOnGraphNode(chain.rpcUrl, chain.networks, url, [...Object.values(history.blocks), head]);
  });

  test("without companion events, has the same services and fees", async (t) => {
    const { gateway, fees, roles, loans } = history;
    const hideTopics = [...gateway.abi, ...fees.abi, ...roles.abi, ...loans.abi, ...SmartWalletFactoryAbi]
      .filter(({ type, name }) => type === "event" && !PUBLISHED_EVENTS.includes(name))
      .map((event) => toEventSelector(event));
    const proxy = await startFaultProxy(chain.rpcUrl, { hideTopics });
    t.after(() => proxy.stop());
    const bare = await indexed(proxy.url, chain.networks);
    try {
      const same = {
        GatewayService: ["id", "provider", "registered", "subscriptionCount"],
        Fee: ["id", "kind", "payer", "amount"],
        FeePayment: ["id", "debtor", "beneficiary", "amount"],
        SmartWallet: ["id", "salt"],
      };
      for (const [entity, fields] of Object.entries(same)) {
        assert.deepEqual(pick(bare.rows[entity], ...fields), pick(rows[entity], ...fields), entity);
      }
      assert.deepEqual(bare.rows.Position, []);
      await t.test("on graph-node too", needsGraphNode, () =>
        assertSameOnGraphNode(proxy.url, chain.networks, bare.url, [head]),
      );
    } finally {
      await bare.index.stop();
    }
  });

  test("agrees with the views, until a row is altered or lost", async () => {
    // The third parties emit what their own views deny.
    const doubted = (await index.audit(checkGateway)).differences.map(({ id }) => id.slice(0, 42));
    assert.deepEqual(new Set(doubted), new Set([history.thirdParty, history.garbled].map(idOf)));
    const { schema } = await index.state();
    const altered = {
      "update $.position set principal = principal + 1": "Position.balance",
      "update $.listing set liquidity = 1": "Listing.liquidity",
      "update $.service set active = false": "Service.active",
      "update $.provider set validated = true": "Provider.validated",
      "update $.service_subscription set ended_at = null": "ServiceSubscription.endedAt",
      "update $.smart_wallet set salt = 1": "SmartWallet.salt",
      "update $.fee set amount = 1": "FeeDebt.fees less payments",
      "delete from $.held_balance": "HeldBalance.available",
    };
    const lost = {
      "delete from $.role_assignment": "RoleAssignment.active",
      "delete from $.position": "ServiceSubscription.has its position",
      "delete from $.fee_debt": "GatewayService.total fee debt",
    };
    for (const changes of [altered, lost]) {
      for (const statement of Object.keys(changes)) await index.sql.unsafe(statement.replace("$", schema));
      const found = (await index.audit(checkGateway)).differences.map((it) => `${it.entity}.${it.field}`);
      for (const expected of Object.values(changes)) assert.ok(found.includes(expected), expected);
    }
  });

  test("indexes another deployment's events that break our rules", async (t) => {
    const { stage } = chain;
    const startBlock = await chain.head();
    const gateway = await deployEmitter(stage, history.gateway.abi);
    const fees = await deployEmitter(stage, history.fees.abi);
    gateway.emit("ServiceRemoved", provider, alice);
    gateway.emit("NewSubscription", bob, alice);
    fees.emit("ServiceConsumptionFee", provider, 5n, zeroAddress, 7n);
    fees.emit("FeePayment", provider, fees.address, 9n);
    fees.emit("FeePayment", heir, partner, 1n);
    fees.emit("Withdraw", partner, 4n);
    await stage.mine();
    const local = {
      ServiceGateway: { address: gateway.address, startBlock },
      FeeManager: { address: fees.address, startBlock },
    };
    const other = await indexed(chain.rpcUrl, { local });
    t.after(() => other.index.stop());
    assert.deepEqual(other.rows.GatewayService, []);
    assert.deepEqual(pick(other.rows.Fee, "kind", "amount"), [["PLATFORM", "5"]]);
    assert.deepEqual(pick(other.rows.FeeDebt, "charged", "amount"), [["5", "0"]]);
    assert.deepEqual(
      pick(
        other.rows.HeldBalance.filter(({ holder }) => holder === partner),
        "withdrawn",
        "available",
      ),
      [["4", "0"]],
    );
  });
});

test("the demo story has every kind of position and debt, and agrees with the chain", async (t) => {
  const chain = await startChain();
  const running = [chain];
  t.after(async () => {
    for (const part of running) await part.stop();
  });
  const activity = await chain.play(gatewayStory);
  await chain.stage.goLive();
  for (let turn = 0; turn < 5; turn++) await chain.stage.perform(activity);
  const { index, rows } = await indexed(chain.rpcUrl, chain.networks);
  running.unshift(index);

  const kinds = (entity, describeRow) => new Set(rows[entity].map(describeRow));
  assert.ok(rows.ServiceSubscription.length >= 110, `${rows.ServiceSubscription.length} consumptions`);
  assert.equal(
    kinds("Position", (row) => `${row.kind} ${row.token} ${row.closedAt === null}`).size,
    2 * 3 * 2,
  );
  assert.equal(kinds("PositionMovement", (row) => row.kind).size, 5);
  assert.equal(kinds("Provider", (row) => `${row.validationRequested} ${row.validated}`).size, 3);
  assert.equal(kinds("GatewayService", (row) => row.registered).size, 2);
  const payment = ({ amount, charged }) => (amount === "0" ? "paid" : amount === charged ? "unpaid" : "part");
  assert.equal(kinds("FeeDebt", payment).size, 3);
  assert.ok(rows.Payout.length > 0);

  const { differences, compared } = await index.audit(checkGateway);
  assert.deepEqual(differences, []);
  assert.ok(compared.get("Position") > rows.Position.length);
  assert.equal(
    total(rows.HeldBalance, "available"),
    await chain.client.getBalance(chain.networks.local.FeeManager),
  );
});
