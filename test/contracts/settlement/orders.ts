import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { encodeFunctionData, getAddress, maxUint256, zeroAddress, zeroHash } from "viem";
import { by, emits, reverts, viem } from "../../support/hardhat.ts";
import {
  ACCEPTED,
  ada,
  aggregator,
  bo,
  CANCELLED,
  CAPACITY,
  cy,
  FULFILLED,
  heir,
  id,
  integrator,
  market,
  operator,
  PENDING,
  PROPOSAL,
  PROPOSED,
  REFUNDED,
  refuses,
  stranger,
  time,
  treasury,
  user,
} from "./fixture.ts";

describe("settlement orders", () => {
  it("go into escrow on their terms", async () => {
    const { gateway, token, order } = await market();
    const messageHash = id("invoice");
    const orderId = await order({ messageHash });
    const now = BigInt(await time.latest());
    assert.deepEqual(await gateway.read.getOrder([orderId]), {
      orderId,
      user,
      token: getAddress(token.address),
      amount: 10_000n,
      tier: 4,
      status: PENDING,
      refundAddress: heir,
      createdAt: now,
      expiresAt: now + 3_600n,
      acceptedProposalId: zeroHash,
      fulfilledByProvider: zeroAddress,
      integrator,
      integratorFee: 50n,
      messageHash,
    });
    assert.equal(await token.read.balanceOf([gateway.address]), 10_000n);
    assert.equal(await gateway.read.getUserNonce([user]), 1n);
    assert.equal(await gateway.read.usedMessageHashes([messageHash]), true);
    await reverts(order({ messageHash }), gateway, "MessageHashAlreadyUsed", [messageHash]);
    await reverts(gateway.read.getOrder([messageHash]), gateway, "OrderNotFound", [messageHash]);
  });

  it("are not blocked by a stranger who sends their message hash first", async () => {
    const { gateway, token, order } = await market();
    const messageHash = id("invoice");
    await token.write.mint([stranger, 1n]);
    await token.write.approve([gateway.address, 1n], by(stranger));
    await gateway.write.createOrder([token.address, 1n, stranger, stranger, 0n, messageHash], by(stranger));
    assert.equal(await gateway.read.isMessageHashUsedBy([user, messageHash]), false);
    assert.equal((await gateway.read.getOrder([await order({ messageHash })])).user, user);
    await reverts(order({ messageHash }), gateway, "MessageHashAlreadyUsed", [messageHash]);
  });

  it("take the first tier whose limit they are below", async () => {
    const { gateway, order } = await market();
    for (const [amount, tier] of [
      [99n, 0],
      [100n, 1],
      [199n, 1],
      [200n, 2],
      [300n, 3],
      [399n, 3],
      [400n, 4],
      [500n, 4],
    ]) {
      assert.equal((await gateway.read.orders([await order({ amount })])).tier, tier);
    }
  });

  it("are refused on bad terms", async () => {
    const { gateway, settings, access, token, createOrder } = await market();
    for (const [changes, error] of [
      [{ token: heir }, "TokenNotSupported"],
      [{ amount: 0n }, "InvalidAmount"],
      [{ refundAddress: zeroAddress }, "InvalidAddress"],
      [{ refundAddress: gateway.address }, "InvalidAddress"],
      [{ integrator: zeroAddress }, "InvalidAddress"],
      [{ feeBps: 9n }, "FeeOutOfRange"],
      [{ feeBps: 501n }, "FeeOutOfRange"],
      [{ messageHash: zeroHash }, "InvalidMessageHash"],
    ]) {
      await refuses(createOrder(changes), gateway, error);
    }
    await refuses(createOrder({ amount: 10n ** 13n }), token, "ERC20InsufficientBalance");

    const skimming = await viem.deployContract("SkimmingToken");
    await settings.write.setSupportedToken([skimming.address, true]);
    await skimming.write.mint([user, 10_000n]);
    await refuses(createOrder({ token: skimming.address }), token, "ERC20InsufficientAllowance");
    await skimming.write.approve([gateway.address, 10_000n], by(user));
    await refuses(createOrder({ token: skimming.address }), gateway, "ShortDelivery");
    await access.write.setBlacklistStatus([user, true], by(operator));
    await refuses(createOrder(), gateway, "UserBlacklisted");
  });
});

describe("settlement proposals", () => {
  it("may be rejected at any length", async () => {
    const { gateway, order, propose } = await market();
    const [proposalId, essay] = [await propose(await order(), ada), "x".repeat(5_000)];
    const rejection = gateway.write.rejectProposal([proposalId, essay], by(ada));
    await emits(rejection, gateway, "SettlementProposalRejected", [proposalId, ada, essay]);
  });

  it("race: the first acceptance wins and the rest get their capacity back", async () => {
    const { gateway, order, propose, createProposal, capacity, status } = await market();
    const orderId = await order();
    const proposals = [await propose(orderId, ada), await propose(orderId, bo), await propose(orderId, cy)];
    assert.deepEqual([await status(orderId), await capacity(ada)], [PROPOSED, 990_000n]);
    await refuses(
      gateway.write.acceptProposal([proposals[1]], by(stranger)),
      gateway,
      "NotRegisteredProvider",
    );
    await refuses(gateway.write.acceptProposal([proposals[1]], by(ada)), gateway, "Unauthorized");
    await gateway.write.acceptProposal([proposals[1]], by(bo));

    const views = await Promise.all(proposals.map((proposal) => gateway.read.proposals([proposal])));
    assert.deepEqual(
      views.map((view) => view.status),
      [PROPOSAL.CANCELLED, PROPOSAL.ACCEPTED, PROPOSAL.CANCELLED],
    );
    assert.deepEqual(await Promise.all([ada, bo, cy].map(capacity)), [CAPACITY, 990_000n, CAPACITY]);
    const view = await gateway.read.getOrder([orderId]);
    assert.deepEqual(
      [view.status, view.acceptedProposalId, view.fulfilledByProvider],
      [ACCEPTED, proposals[1], bo],
    );
    await refuses(gateway.write.acceptProposal([proposals[0]], by(ada)), gateway, "InvalidProposal");
    await refuses(gateway.write.acceptProposal([proposals[1]], by(bo)), gateway, "InvalidProposal");
    await refuses(createProposal(orderId, cy), gateway, "InvalidOrder");
  });

  it("reopen the order once all are rejected or timed out", async () => {
    const { gateway, order, propose, capacity, status } = await market();
    const orderId = await order();
    const [rejected, ignored] = [await propose(orderId, ada), await propose(orderId, bo)];
    const reject = (from) => gateway.write.rejectProposal([rejected, "No cash"], by(from));
    const timeOut = (proposal) => gateway.write.timeoutProposal([proposal], by(aggregator));
    await refuses(reject(stranger), gateway, "NotRegisteredProvider");
    await refuses(reject(bo), gateway, "Unauthorized");
    await emits(reject(ada), gateway, "SettlementProposalRejected", [rejected, ada, "No cash"]);
    await refuses(reject(ada), gateway, "InvalidProposal");
    assert.equal(await status(orderId), PROPOSED);

    await refuses(timeOut(ignored), gateway, "InvalidProposal");
    await time.increase(301);
    await refuses(gateway.write.acceptProposal([ignored], by(bo)), gateway, "InvalidProposal");
    await emits(timeOut(ignored), gateway, "ProviderReputationUpdated", [bo, 0n, 0n, 1n]);
    for (const proposal of [ignored, rejected, zeroHash])
      await refuses(timeOut(proposal), gateway, "InvalidProposal");
    assert.deepEqual(
      [await status(orderId), await capacity(ada), await capacity(bo)],
      [PENDING, CAPACITY, CAPACITY],
    );
    await gateway.write.acceptProposal([await propose(orderId, bo)], by(bo));
    assert.equal(await status(orderId), ACCEPTED);
  });

  it("end at the earliest of the provider's window, the timeout and the order's expiry", async () => {
    const { gateway, order, propose } = await market();
    const orderId = await order();
    const proposal = async (provider) => gateway.read.getProposal([await propose(orderId, provider)]);
    await gateway.write.registerIntent(["NGN", CAPACITY, 100n, 300n, 30n], by(bo));
    const spans = [await proposal(ada), await proposal(bo)].map(
      ({ deadline, createdAt }) => deadline - createdAt,
    );
    assert.deepEqual(spans, [300n, 30n]);
    await time.increase(3_500);
    assert.equal((await proposal(cy)).deadline, (await gateway.read.getOrder([orderId])).expiresAt);
  });

  it("need a live order, capacity and a fee in the provider's range", async () => {
    const { gateway, order, createProposal } = await market();
    const orderId = await order();
    await refuses(createProposal(zeroHash, ada), gateway, "OrderNotFound");
    await refuses(createProposal(orderId, stranger), gateway, "InvalidIntent");
    await refuses(createProposal(await order({ amount: CAPACITY + 1n }), ada), gateway, "InvalidAmount");
    for (const fee of [99n, 301n]) await refuses(createProposal(orderId, ada, fee), gateway, "InvalidFee");
    for (let count = 0; count < 16; count++) await createProposal(orderId, ada);
    await refuses(createProposal(orderId, bo), gateway, "TooManyProposals");
    await time.increase(3_600);
    await refuses(createProposal(orderId, ada), gateway, "OrderExpired");
  });
});

describe("settlement payouts", () => {
  it("split an order once, rounding each fee down", async () => {
    const { gateway, token, accepted, settle, status, order, propose } = await market();
    await refuses(settle(await propose(await order(), bo)), gateway, "InvalidProposal");
    const { orderId, proposalId } = await accepted({ amount: 12_399n });
    await emits(settle(proposalId), gateway, "SettlementExecuted", [
      orderId,
      proposalId,
      ada,
      12_215n,
      200n,
      123n,
      61n,
      247n,
    ]);
    const balances = [treasury, integrator, ada, gateway.address].map((account) =>
      token.read.balanceOf([account]),
    );
    assert.deepEqual(await Promise.all(balances), [123n, 61n, 12_215n, 10_000n]);
    assert.deepEqual(
      [await status(orderId), await gateway.read.proposalExecuted([proposalId])],
      [FULFILLED, true],
    );
    assert.equal((await gateway.read.getProviderReputation([ada])).successfulOrders, 1n);

    await refuses(settle(proposalId), gateway, "InvalidProposal");
    await time.increase(3_601);
    await refuses(gateway.write.refundOrder([orderId], by(aggregator)), gateway, "InvalidOrder");
    await refuses(gateway.write.requestRefund([orderId], by(user)), gateway, "InvalidOrder");
  });

  for (const [name, caller, ending, reason] of [
    ["refundOrder", aggregator, REFUNDED, "OrderTimeout"],
    ["requestRefund", user, CANCELLED, "UserRequested"],
  ]) {
    it(`${name} returns an expired order once, and counts against the provider that accepted`, async () => {
      const { gateway, token, accepted, settle, status, capacity } = await market();
      const { orderId, proposalId } = await accepted();
      const refund = (target = orderId, from = caller) => gateway.write[name]([target], by(from));
      await refuses(refund(zeroHash), gateway, "OrderNotFound");
      await time.setNextBlockTimestamp((await gateway.read.getOrder([orderId])).expiresAt);
      await refuses(refund(), gateway, "OrderNotExpired");
      await time.increase(3_601);
      await refuses(refund(orderId, stranger), gateway, "Unauthorized");
      await emits(refund(), gateway, "OrderRefunded", [orderId, user, 10_000n, reason]);
      assert.deepEqual(
        [await status(orderId), await token.read.balanceOf([heir]), await capacity(ada)],
        [ending, 10_000n, CAPACITY],
      );
      assert.equal((await gateway.read.getProviderReputation([ada])).failedOrders, 1n);
      await refuses(refund(), gateway, "InvalidOrder");
      await refuses(settle(proposalId), gateway, "InvalidOrder");
    });
  }

  it("refund through every stop, and past a provider that claims endless capacity", async () => {
    const { gateway, access, settings, token, order, propose } = await market();
    const orderId = await order();
    const proposalId = await propose(orderId, ada);
    await gateway.write.updateIntent(["NGN", maxUint256], by(ada));
    await settings.write.setSupportedToken([token.address, false]);
    await access.write.setBlacklistStatus([user, true], by(operator));
    await access.write.setSystemFlag([id("WITHDRAWALS_ENABLED"), false]);
    await gateway.write.pause();
    await access.write.emergencyShutdown();
    await time.increase(3_601);
    await emits(gateway.write.requestRefund([orderId], by(user)), gateway, "SettlementProposalCancelled", [
      proposalId,
      ada,
    ]);
    assert.equal(await token.read.balanceOf([heir]), 10_000n);
  });
});

describe("the settlement gateway's guards", () => {
  it("initialize it once, with contracts", async () => {
    const { gateway, access, settings } = await market();
    assert.equal(await gateway.read.accessManager(), getAddress(access.address));
    assert.equal(await gateway.read.settings(), getAddress(settings.address));
    await refuses(
      gateway.write.initialize([access.address, settings.address]),
      gateway,
      "InvalidInitialization",
    );
    const code = await viem.deployContract("SettlementGateway");
    for (const args of [
      [zeroAddress, settings.address],
      [access.address, zeroAddress],
    ]) {
      const data = encodeFunctionData({ abi: gateway.abi, functionName: "initialize", args });
      await refuses(viem.deployContract("ERC1967Proxy", [code.address, data]), gateway, "InvalidAddress");
    }
  });

  it("keep strangers out of the aggregator's and the admin's functions", async () => {
    const { gateway } = await market();
    const calls = {
      expireIntent: [ada],
      reserveIntent: [ada, 1n],
      releaseIntent: [ada, 1n, ""],
      createProposal: [zeroHash, ada, 1n],
      timeoutProposal: [zeroHash],
      executeSettlement: [zeroHash],
      refundOrder: [zeroHash],
      flagFraudulent: [ada],
      blacklistProvider: [ada, ""],
      pause: [],
      unpause: [],
    };
    for (const [name, args] of Object.entries(calls)) {
      await reverts(gateway.write[name](args, by(stranger)), gateway, "Unauthorized", [stranger]);
    }
  });

  it("stop trade and payouts on a pause, a shutdown or a flag, until it is lifted", async () => {
    const { gateway, access, offer, createOrder, order, createProposal, propose, accepted, settle } =
      await market();
    const { proposalId } = await accepted();
    const orderId = await order();
    const open = await propose(orderId, bo);
    const setFlags = async (status) => {
      for (const flag of ["TRADING_ENABLED", "WITHDRAWALS_ENABLED"])
        await access.write.setSystemFlag([id(flag), status]);
    };
    const calls = [
      () => offer(ada),
      () => gateway.write.updateIntent(["NGN", CAPACITY], by(ada)),
      () => createOrder(),
      () => createProposal(orderId, cy),
      () => gateway.write.acceptProposal([open], by(bo)),
      () => settle(proposalId),
    ];
    for (const [stop, lift, error] of [
      [() => gateway.write.pause(), () => gateway.write.unpause(), "EnforcedPause"],
      [() => access.write.emergencyShutdown(), () => access.write.restoreSystem(), "SystemHalted"],
      [() => setFlags(false), () => setFlags(true), "SystemFlagDisabled"],
    ]) {
      await stop();
      for (const call of calls) await refuses(call(), gateway, error);
      await lift();
    }
    for (const call of calls) await call();
  });
});
