import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { by, emits, reverts } from "../../support/hardhat.ts";
import { ada, FULFILLED, heir, id, MAX_HALT_EXTENSION, market, refuses, time, user } from "./fixture.ts";

const setWithdrawals = (status) => (m) => m.access.write.setSystemFlag([id("WITHDRAWALS_ENABLED"), status]);
const HALTS = {
  "the gateway's pause": [(m) => m.gateway.write.pause(), (m) => m.gateway.write.unpause()],
  "the access manager's pause": [(m) => m.access.write.pause(), (m) => m.access.write.unpause()],
  "a shutdown": [(m) => m.access.write.emergencyShutdown(), (m) => m.access.write.restoreSystem()],
  "withdrawals being off": [setWithdrawals(false), setWithdrawals(true)],
};

/** An order that is accepted 100 s before it expires. Times are seconds after the acceptance. */
async function acceptedLate() {
  const m = await market();
  const orderId = await m.order();
  const start = (await m.gateway.read.getOrder([orderId])).expiresAt - 100n;
  const at = async (seconds: number, act) => {
    await time.setNextBlockTimestamp(start + BigInt(seconds));
    return act(m);
  };
  const proposalId = await at(-1, () => m.propose(orderId, ada));
  const acceptance = at(0, () => m.gateway.write.acceptProposal([proposalId], by(ada)));
  await emits(acceptance, m.gateway, "PaymentWindowOpened", [orderId, start + 3_600n]);
  return {
    ...m,
    ...{ orderId, proposalId, start, at },
    refund: () => m.gateway.write.requestRefund([orderId], by(user)),
    lockedFor: async () => Number((await m.gateway.read.refundableAfter([orderId])) - start),
    failures: async () => (await m.gateway.read.getProviderReputation([ada])).failedOrders,
  };
}

describe("an accepted provider's time to be paid", () => {
  it("lasts an hour, even past the order's expiry", async () => {
    const { gateway, orderId, start, at, refund, failures } = await acceptedLate();
    await reverts(at(3_600, refund), gateway, "PaymentWindowOpen", [orderId, start + 3_600n]);
    await at(3_601, refund);
    assert.equal(await failures(), 1n);
  });

  it("lasts until the order's expiry if that is later", async () => {
    const { gateway, settings, accepted } = await market();
    await settings.write.setOrderExpiryWindow([86_400n]);
    const { orderId } = await accepted();
    assert.equal(
      await gateway.read.refundableAfter([orderId]),
      (await gateway.read.getOrder([orderId])).expiresAt,
    );
  });

  for (const [name, [stop, lift]] of Object.entries(HALTS)) {
    it(`is not used up by ${name}`, async () => {
      const { gateway, orderId, proposalId, at, refund, lockedFor, settle, status } = await acceptedLate();
      await at(600, stop);
      await refuses(at(50_000, refund), gateway, "PaymentWindowOpen");
      await at(90_600, lift);
      assert.equal(await lockedFor(), 93_600);
      await refuses(at(93_000, refund), gateway, "PaymentWindowOpen");
      await at(93_600, () => settle(proposalId));
      assert.equal(await status(orderId), FULFILLED);
    });
  }

  it("counts overlapping halts once, and a stop of trading not at all", async () => {
    const { gateway, access, at, lockedFor } = await acceptedLate();
    await at(10, () => access.write.setSystemFlag([id("TRADING_ENABLED"), false]));
    await at(100, setWithdrawals(false));
    await at(200, () => gateway.write.pause());
    await at(300, setWithdrawals(true));
    await at(400, () => access.write.emergencyShutdown());
    await at(500, () => gateway.write.unpause());
    await at(700, () => access.write.restoreSystem());
    await at(1_000, () => gateway.write.pause());
    await at(1_050, () => gateway.write.unpause());
    assert.equal(await lockedFor(), 3_600 + 600 + 50);
  });

  it("does not come back with a halt that begins after it", async () => {
    const { gateway, at, refund, failures } = await acceptedLate();
    await at(3_601, () => gateway.write.pause());
    await at(9_000, refund);
    assert.equal(await failures(), 1n);
  });

  it("gives way to the user 30 days into an endless halt, with no failure on the provider's record", async () => {
    const { gateway, access, token, orderId, at, refund, failures } = await acceptedLate();
    await at(1, () => access.write.emergencyShutdown());
    await refuses(at(3_600 + MAX_HALT_EXTENSION, refund), gateway, "PaymentWindowOpen");
    await emits(at(3_601 + MAX_HALT_EXTENSION, refund), gateway, "ProviderExcused", [orderId, ada]);
    assert.deepEqual([await token.read.balanceOf([heir]), await failures()], [10_000n, 0n]);
  });
});
