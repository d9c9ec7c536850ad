import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { keccak256, toHex, zeroAddress, zeroHash } from "viem";
import { GatewaySettingsAbi, SettlementGatewayAbi, TimelockAdminAbi } from "../../../generated/abis.ts";
import { startChain } from "../../support/chain.ts";
import { assertSameEntities } from "../../support/entities.ts";
import { needsGraphNode, startGraphNode } from "../../support/graph-node.ts";
import { deployEmitter } from "../../support/log-emitter.ts";
import { assertRow, feesOf, indexOnce, lower } from "./support.ts";

const id = (text) => keccak256(toHex(text));

describe("another party's settlement deployment", () => {
  let chain;
  let entities;
  let ada;
  let bo;
  let app;
  let treasury;
  let settings;

  before(async () => {
    chain = await startChain();
    const { stage } = chain;
    const { providers, partners, users } = stage.cast;
    [ada, bo, app, treasury] = [providers[0], providers[1], ...partners].map(({ address }) => lower(address));
    const [user, token] = [users[0].address, stage.tokens.usd.address];
    const gateway = await deployEmitter(stage, SettlementGatewayAbi);
    const timelock = await deployEmitter(stage, TimelockAdminAbi);
    settings = await deployEmitter(stage, GatewaySettingsAbi);
    const startBlock = await chain.head();
    stage.contracts.SettlementGateway = { address: gateway.address, startBlock };
    stage.contracts.GatewaySettings = { address: settings.address, startBlock };
    stage.contracts.TimelockAdmin = { address: timelock.address, startBlock };

    const describeOrder = (name, status, more = {}) => {
      const view = {
        orderId: id(name),
        user,
        token,
        amount: 1_000n,
        tier: 1,
        status,
        refundAddress: user,
        createdAt: 5n,
        expiresAt: 9n,
        acceptedProposalId: zeroHash,
        fulfilledByProvider: zeroAddress,
        integrator: app,
        integratorFee: 50n,
        messageHash: zeroHash,
        ...more,
      };
      gateway.answer("getOrder", view, [id(name)]);
    };
    const create = (name, tier = 1) =>
      gateway.emit("OrderCreated", id(name), user, token, 1_000n, tier, 9n, zeroHash);
    const propose = (name, provider, deadline = stage.now + 600) =>
      gateway.emit(
        "SettlementProposalCreated",
        id(name + provider),
        id(name),
        provider,
        1_000n,
        200n,
        BigInt(deadline),
      );
    const accept = (name, provider) =>
      gateway.emit("SettlementProposalAccepted", id(name + provider), id(name), provider, 0n);
    const settle = (name, provider) =>
      gateway.emit("SettlementExecuted", id(name), id(name + provider), provider, 985n, 200n, 10n, 5n, 20n);
    const refund = (name) => gateway.emit("OrderRefunded", id(name), user, 1_000n, "OrderTimeout");
    const timeOut = (name, provider) =>
      gateway.emit("SettlementProposalTimeout", id(name + provider), provider);

    gateway.answer("settings", settings.address);
    settings.emit("Initialized", user, treasury, user, 100n, 3_600n, 300n, 600n);
    gateway.emit("IntentRegistered", ada, "NGN", 7_000n, 30n, 99n);
    gateway.emit("IntentReleased", bo, "NGN", 1n, "Never registered");
    gateway.emit("IntegratorNameUpdated", app, "Renamed", 0n);
    timelock.emit("UpgradeExecuted", gateway.address, app, 0n, user, true);

    const races = { "accepted twice": 3, "paid twice": 3, "refunded twice": 4, "left to time out": 2 };
    for (const [name, status] of Object.entries(races)) {
      describeOrder(name, status);
      create(name);
      propose(name, ada);
      propose(name, bo);
      accept(name, ada);
    }
    describeOrder("overdue", 2);
    create("overdue");
    propose("overdue", bo, stage.now);
    create("unreadable", 9);
    propose("unreadable", ada);
    propose("unreadable", ada);
    describeOrder("old", 3);
    describeOrder("old failure", 4, { acceptedProposalId: id("old proposal"), fulfilledByProvider: bo });
    await stage.mine();

    accept("accepted twice", bo);
    settle("accepted twice", bo);
    settle("paid twice", ada);
    accept("paid twice", bo);
    settle("paid twice", bo);
    settle("paid twice", bo);
    accept("refunded twice", bo);
    refund("refunded twice");
    refund("refunded twice");
    propose("overdue", ada);
    accept("overdue", ada);
    for (const name of ["unreadable", "old", "old and unreadable"]) settle(name, ada);
    refund("old failure");
    refund("old and unreadable");
    await stage.wait(1_000);
    for (const name of ["left to time out", "overdue", "old and unreadable"]) timeOut(name, bo);
    await stage.mine();
    entities = await indexOnce(chain.rpcUrl, chain.networks);
  });
  after(() => chain?.stop());

  const assertOutcomes = (name, outcomes) => {
    for (const [index, provider] of [ada, bo].entries()) {
      assertRow(entities.Proposal, id(name + provider), { outcome: outcomes[index] });
    }
  };

  it("may accept an order twice", () => {
    assertRow(entities.Order, id("accepted twice"), { status: "FULFILLED", provider: bo, payout: 985 });
    assertOutcomes("accepted twice", ["LOST", "SUCCESS"]);
    assertOutcomes("refunded twice", ["FAILURE", "FAILURE"]);
  });

  it("may pay an order again, and every fee is booked", () => {
    const fees = (provider) => [
      ["PLATFORM", treasury, 10],
      ["INTEGRATOR", app, 5],
      ["PROVIDER", provider, 20],
    ];
    assert.deepEqual(feesOf(entities, id("paid twice")).sort(), [ada, bo, bo].flatMap(fees).sort());
    assertRow(entities.Order, id("paid twice"), { status: "FULFILLED", payout: 2_955 });
    assertOutcomes("paid twice", ["SUCCESS", "SUCCESS"]);
  });

  it("may time out a loser, which is a no-show only if it was overdue", () => {
    assertRow(entities.Proposal, id(`left to time out${bo}`), { status: "TIMEOUT", outcome: "LOST" });
    assertRow(entities.Proposal, id(`overdue${bo}`), { status: "TIMEOUT", outcome: "NO_SHOW" });
  });

  it("may settle and refund orders from before the start block", () => {
    assertRow(entities.Order, id("old"), { status: "FULFILLED", createdAt: 5, transactionHash: zeroHash });
    assertRow(entities.Proposal, id(`old${ada}`), { outcome: "SUCCESS", createdAt: 5, feeBps: 200 });
    assert.equal(feesOf(entities, id("old")).length, 3);
    assertRow(entities.Proposal, id("old proposal"), { provider: bo, outcome: "FAILURE" });
    assert.ok(!entities.Order.some((order) => order.id === id("old and unreadable")));
  });

  it("may answer no view at all", () => {
    assertRow(entities.Order, id("unreadable"), {
      status: "FULFILLED",
      tier: null,
      integrator: null,
      proposalCount: 1,
    });
    assert.deepEqual(feesOf(entities, id("unreadable"))[1], ["INTEGRATOR", zeroAddress, 5]);
    assert.equal(entities.Intent.length, 1);
    assertRow(entities.Intent, ada, { currency: id("NGN"), availableAmount: 7_000, maxFeeBps: 0 });
    assertRow(entities.Integrator, app, { name: "Renamed", feeBps: 0 });
    assertRow(entities.SettlementSetting, settings.address, { treasury, alphaLimit: null });
    assertRow(entities.Upgrade, chain.networks.local.SettlementGateway.address, {
      status: "EXECUTED",
      automated: true,
      readyAt: 0,
    });
  });

  it("gives graph-node the same rows", needsGraphNode, async (t) => {
    const graphNode = await startGraphNode(chain.rpcUrl, chain.networks);
    t.after(() => graphNode.stop());
    assertSameEntities(await graphNode.entities(await chain.head()), entities);
  });
});
