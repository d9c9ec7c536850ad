import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { maxUint256 } from "viem";
import { by, reverts } from "../../support/hardhat.ts";
import { deployReleasedProxy, upgrade } from "../released.ts";
import {
  ada,
  admin,
  aggregator,
  bo,
  CAPACITY,
  eventOf,
  FREEZES,
  heir,
  id,
  integrator,
  market,
  refuses,
  stranger,
  time,
  treasury,
  user,
} from "./fixture.ts";

/** Released proxies, which `bo` may upgrade, with an order in each of three states. The settings are not a proxy. */
async function releasedMarket() {
  const { token, settings } = await market();
  const access = await deployReleasedProxy("AccessManager", [bo, admin, [aggregator]]);
  const gateway = await deployReleasedProxy("SettlementGateway", [access.address, settings.address]);
  await access.write.grantRole([id("AGGREGATOR_ROLE"), aggregator]);
  await access.write.grantRole([id("PROVIDER_ROLE"), ada]);
  await access.write.setBlacklistStatus([stranger, true], by(aggregator));
  const change = await eventOf(
    access.write.scheduleAdminChange([heir, true]),
    access,
    "AdminChangeScheduled",
  );
  await token.write.approve([gateway.address, maxUint256], by(user));
  await gateway.write.registerIntent(["NGN", CAPACITY, 100n, 300n, 600n], by(ada));
  await gateway.write.registerAsIntegrator([50n, "Harbour"], by(integrator));
  await gateway.write.reserveIntent([ada, 7n], by(aggregator));

  const create = (invoice) =>
    gateway.write.createOrder([token.address, 10_000n, heir, integrator, 50n, id(invoice)], by(user));
  const propose = async (invoice) => {
    const { orderId } = await eventOf(create(invoice), gateway, "OrderCreated");
    const proposal = gateway.write.createProposal([orderId, ada, 200n], by(aggregator));
    return eventOf(proposal, gateway, "SettlementProposalCreated");
  };
  const accept = ({ proposalId }) => gateway.write.acceptProposal([proposalId], by(ada));
  const settle = ({ proposalId }) => gateway.write.executeSettlement([proposalId], by(aggregator));
  const [settled, accepted, proposed] = [await propose("a"), await propose("b"), await propose("c")];
  await accept(settled);
  await settle(settled);
  await accept(accepted);

  const state = () =>
    Promise.all([
      ...["accessManager", "settings", "orderCount", "proposalCount", "paused"].map((view) =>
        gateway.read[view](),
      ),
      ...[settled, accepted, proposed].flatMap(({ orderId, proposalId }) => [
        gateway.read.getOrder([orderId]),
        gateway.read.getProposal([proposalId]),
        gateway.read.proposalExecuted([proposalId]),
      ]),
      ...["getProviderIntent", "getProviderReputation", "reservedByAggregator"].map((view) =>
        gateway.read[view]([ada]),
      ),
      gateway.read.getIntegratorInfo([integrator]),
      gateway.read.userNonce([user]),
      gateway.read.usedMessageHashes([id("a")]),
      ...["systemLocked", "pasarAdmin", "superAdmin", "adminChangeCount"].map((view) => access.read[view]()),
      access.read.systemFlags([id("WITHDRAWALS_ENABLED")]),
      access.read.isBlacklisted([stranger]),
      access.read.getAccountRoles([aggregator]),
      access.read.pendingAdminChanges([change.operationId]),
    ]);
  return { token, access, gateway, accepted, proposed, create, accept, settle, state };
}

describe("settlement proxies of the released code", () => {
  for (const order of [
    ["SettlementGateway", "AccessManager"],
    ["AccessManager", "SettlementGateway"],
  ]) {
    it(`keep their state and finish their orders, upgrading ${order[0]} first`, async () => {
      const m = await releasedMarket();
      const proxies = { SettlementGateway: m.gateway, AccessManager: m.access };
      let before = await m.state();
      await upgrade(order[0], proxies[order[0]], bo);
      assert.deepEqual(await m.state(), before);
      await m.accept(m.proposed);
      before = await m.state();
      await upgrade(order[1], proxies[order[1]], bo);
      assert.deepEqual(await m.state(), before);

      await refuses(m.create("a"), m.gateway, "MessageHashAlreadyUsed");
      await m.token.write.freeze([integrator, FREEZES.Revert]);
      await m.settle(m.accepted);
      await m.settle(m.proposed);
      const holders = [treasury, integrator, ada, m.gateway.address];
      const balances = await Promise.all(holders.map((holder) => m.token.read.balanceOf([holder])));
      assert.deepEqual(balances, [300n, 50n, 29_550n, 100n]);
    });
  }

  it("count halts for the orders accepted since, and refund earlier ones at their expiry", async () => {
    const m = await releasedMarket();
    await upgrade("AccessManager", m.access, bo);
    const gateway = await upgrade("SettlementGateway", m.gateway, bo);
    await m.accept(m.proposed);
    const acceptedAt = await time.latest();
    await time.setNextBlockTimestamp(acceptedAt + 10);
    await m.access.write.pause();
    await time.setNextBlockTimestamp(acceptedAt + 5_010);
    await m.access.write.unpause();

    const refund = ({ orderId }) => m.gateway.write.requestRefund([orderId], by(user));
    await reverts(refund(m.proposed), gateway, "PaymentWindowOpen", [
      m.proposed.orderId,
      BigInt(acceptedAt + 8_600),
    ]);
    await refund(m.accepted);
    assert.equal(await m.token.read.balanceOf([heir]), 10_000n);
  });
});
