import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { getAddress, maxUint256 } from "viem";
import { by, emits, networkHelpers, reverts, viem } from "../../support/hardhat.ts";
import { DAY, nextAt, now, stranger, unstarted, user } from "./market.ts";

async function funded() {
  const { token, instance } = await unstarted(500n);
  const plan = await viem.deployContract("DailyFunding", [
    user.address,
    instance.address,
    token.address,
    500n,
  ]);
  await token.write.approve([plan.address, maxUint256], by(user));
  await instance.write.setFunder([plan.address], by(user));
  return { token, instance, plan };
}

describe("DailyFunding", () => {
  it("moves the daily amount from its owner to the instance, for any caller", async () => {
    const { token, instance, plan } = await funded();
    const [wallet, time] = [await token.read.balanceOf([user.address]), (await now()) + 5n];
    assert.equal(await plan.read.canDeposit(), true);
    await nextAt(time);
    const target = getAddress(instance.address);
    await emits(plan.write.deposit(by(stranger)), plan, "DepositMade", [target, 500n, time]);

    const held = [user, plan, instance].map(({ address }) => token.read.balanceOf([address]));
    assert.deepEqual(await Promise.all(held), [wallet - 500n, 0n, 500n]);
    const { read } = plan;
    assert.deepEqual(
      await Promise.all([
        read.owner(),
        read.targetContract(),
        read.token(),
        read.dailyAmount(),
        read.lastDepositTime(),
      ]),
      [getAddress(user.address), target, getAddress(token.address), 500n, time],
    );
  });

  it("deposits at most once in 24 hours, and makes up no missed days", async () => {
    const { instance, plan } = await funded();
    await plan.write.deposit();
    const due = (await now()) + DAY;
    assert.equal(await plan.read.canDeposit(), false);
    await nextAt(due - 1n);
    await reverts(plan.write.deposit(), plan, "NotDue", [due]);
    await nextAt(due);
    await plan.write.deposit();
    await networkHelpers.time.increase(5n * DAY);
    await plan.write.deposit();
    assert.equal(await plan.read.canDeposit(), false);
    assert.equal(await instance.read.deposit(), 1500n);
  });

  const obstacles = {
    AlreadyStopped: ({ instance }) => instance.write.stop(by(user)),
    Unauthorized: ({ instance }) => instance.write.setFunder([stranger.address], by(user)),
    ERC20InsufficientAllowance: ({ token, plan }) => token.write.approve([plan.address, 499n], by(user)),
    ERC20InsufficientBalance: ({ token }) =>
      token.write.transfer([stranger.address, 2n ** 255n - 499n], by(user)),
  };
  for (const [error, cause] of Object.entries(obstacles)) {
    it(`says that it cannot deposit when that would fail with ${error}`, async () => {
      const { token, instance, plan } = await funded();
      await cause({ token, instance, plan });
      assert.equal(await plan.read.canDeposit(), false);
      await viem.assertions.revertWithCustomError(
        plan.write.deposit(),
        error.startsWith("ERC20") ? token : instance,
        error,
      );
    });
  }

  it("refuses terms under which it could never deposit", async () => {
    const { token, instance, plan } = await funded();
    const deploy = (...terms) => viem.deployContract("DailyFunding", [user.address, ...terms]);
    const other = getAddress(stranger.address);
    await reverts(deploy(other, token.address, 1n), plan, "NotAContract", [other]);
    await reverts(deploy(instance.address, other, 1n), plan, "WrongToken", [
      other,
      getAddress(token.address),
    ]);
    await reverts(deploy(instance.address, token.address, 0n), plan, "ZeroAmount");
  });
});
