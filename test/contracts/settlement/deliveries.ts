import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { getAddress, zeroAddress } from "viem";
import { by, emits, reverts } from "../../support/hardhat.ts";
import {
  ada,
  aggregator,
  bo,
  FREEZES,
  FULFILLED,
  heir,
  integrator,
  market,
  refuses,
  stranger,
  time,
  treasury,
  user,
} from "./fixture.ts";

const [INTEGRATOR_FEE, REFUND] = [1, 3];
const PAYEES = [treasury, integrator, ada];

const balances = (token, holders) => Promise.all(holders.map((holder) => token.read.balanceOf([holder])));
const held = (gateway, token, owners) =>
  Promise.all(owners.map((owner) => gateway.read.heldFunds([owner, token.address])));

describe("a payment that the token will not deliver", () => {
  for (const [name, how] of Object.entries(FREEZES)) {
    it(`is held for its owner, and the others are paid: ${name}`, async () => {
      const { gateway, token, accepted, settle, status } = await market();
      const { orderId, proposalId } = await accepted();
      await token.write.freeze([integrator, how]);
      const address = getAddress(token.address);
      await emits(settle(proposalId), gateway, "PaymentHeld", [
        orderId,
        integrator,
        address,
        50n,
        INTEGRATOR_FEE,
      ]);
      assert.equal(await status(orderId), FULFILLED);
      assert.deepEqual(await balances(token, [...PAYEES, gateway.address]), [100n, 0n, 9_850n, 50n]);
      assert.deepEqual(await held(gateway, token, PAYEES), [0n, 50n, 0n]);
    });
  }

  it("adds up, and is claimed once, to any address, through any stop", async () => {
    const { gateway, access, token, accepted, settle } = await market();
    const address = getAddress(token.address);
    for (const payee of PAYEES) await token.write.freeze([payee, FREEZES.BurnGas]);
    for (const amount of [10_000n, 20_000n]) await settle((await accepted({ amount })).proposalId);
    assert.deepEqual(await held(gateway, token, PAYEES), [300n, 150n, 29_550n]);
    await gateway.write.pause();
    await access.write.emergencyShutdown();

    const claim = (owner, recipient) => gateway.write.claimHeldFunds([address, recipient], by(owner));
    await reverts(claim(stranger, stranger), gateway, "NothingHeld", [stranger, address]);
    for (const nowhere of [zeroAddress, gateway.address])
      await refuses(claim(ada, nowhere), gateway, "InvalidAddress");
    await emits(claim(ada, bo), gateway, "HeldFundsClaimed", [ada, address, bo, 29_550n]);
    await refuses(claim(ada, bo), gateway, "NothingHeld");

    const release = () => gateway.write.releaseHeldFunds([treasury, address], by(stranger));
    await token.write.freeze([treasury, FREEZES.Revert]);
    await refuses(release(), token, "Frozen");
    await token.write.freeze([treasury, 0]);
    await release();
    assert.deepEqual(await balances(token, [bo, treasury, gateway.address]), [29_550n, 300n, 150n]);
  });

  it("is the user's if it is a refund", async () => {
    const { gateway, token, order } = await market();
    const orderId = await order();
    await token.write.freeze([heir, FREEZES.Revert]);
    await time.increase(3_601);
    const refund = gateway.write.refundOrder([orderId], by(aggregator));
    await emits(refund, gateway, "PaymentHeld", [orderId, user, getAddress(token.address), 10_000n, REFUND]);
    await gateway.write.claimHeldFunds([token.address, bo], by(user));
    assert.deepEqual(await balances(token, [bo, gateway.address]), [10_000n, 0n]);
  });

  it("goes, if it is a refund, only where its order said, unless the user claims it", async () => {
    const { gateway, token, order } = await market();
    const address = getAddress(token.address);
    const orders = [
      await order({ amount: 1_000n }),
      await order({ amount: 200n, refundAddress: bo }),
      await order({ amount: 30n }),
    ];
    const refund = (orderId) => gateway.write.refundOrder([orderId], by(aggregator));
    const release = (orderId) => gateway.write.releaseHeldRefund([orderId], by(stranger));
    const freeze = async (how) => {
      for (const account of [heir, bo]) await token.write.freeze([account, how]);
    };
    await time.increase(3_601);
    await freeze(FREEZES.Revert);
    await refund(orders[0]);
    await refund(orders[1]);
    await refuses(gateway.write.releaseHeldFunds([user, address], by(stranger)), gateway, "NothingHeld");
    await refuses(release(orders[0]), token, "Frozen");
    await refuses(release(orders[2]), gateway, "NoRefundHeld");

    await token.write.freeze([heir, 0]);
    await emits(release(orders[0]), gateway, "HeldFundsClaimed", [user, address, heir, 1_000n]);
    await refuses(release(orders[0]), gateway, "NoRefundHeld");
    await gateway.write.claimHeldFunds([address, ada], by(user));

    await freeze(FREEZES.Revert);
    await refund(orders[2]);
    await freeze(0);
    await refuses(release(orders[1]), gateway, "NoRefundHeld");
    await release(orders[2]);
    assert.deepEqual(await balances(token, [heir, bo, ada, gateway.address]), [1_030n, 0n, 200n, 0n]);
  });

  it("is released without the refunds if its owner is a user too", async () => {
    const { gateway, token, order, accepted, settle } = await market();
    const orderId = await order();
    const { proposalId } = await accepted({ integrator: user });
    for (const account of [heir, user]) await token.write.freeze([account, FREEZES.Revert]);
    await settle(proposalId);
    await time.increase(3_601);
    await gateway.write.refundOrder([orderId], by(aggregator));
    await token.write.freeze([user, 0]);
    const release = gateway.write.releaseHeldFunds([user, token.address], by(stranger));
    await emits(release, gateway, "HeldFundsClaimed", [user, getAddress(token.address), user, 50n]);
    assert.deepEqual(await held(gateway, token, [user]), [10_000n]);
  });

  it("is held only after a try with all its gas", async () => {
    const { gateway, token, accepted } = await market();
    const { proposalId } = await accepted();
    await token.write.freeze([ada, FREEZES.Revert]);
    const starved = gateway.write.executeSettlement([proposalId], { account: aggregator, gas: 450_000n });
    await refuses(starved, gateway, "InsufficientDeliveryGas");
  });

  it("gives nobody else a way to move the escrow", async () => {
    const { gateway, token, order } = await market();
    await order();
    const theft = gateway.write.attemptTransfer([token.address, stranger, 1n], by(stranger));
    await reverts(theft, gateway, "Unauthorized", [stranger]);
  });
});
