import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { getAddress, maxUint256, zeroAddress } from "viem";
import { by, emits, networkHelpers, reverts, viem } from "../../support/hardhat.ts";
import {
  balances,
  DAY,
  market,
  nextAt,
  now,
  provider,
  started,
  stranger,
  unstarted,
  user,
} from "./market.ts";

const [USER, PROVIDER, STRANGER] = [user, provider, stranger].map(({ address }) => getAddress(address));

describe("ServiceInstance", () => {
  it("starts with the first deposit and charges by the second, rounding down", async () => {
    const { instance } = await unstarted(700n);
    await networkHelpers.time.increase(DAY);
    assert.deepEqual(await balances(instance), [0n, 0n]);

    const deposit = instance.write.makeDeposit([1000n], by(user));
    await emits(deposit, instance, "DepositMade", [USER, 1000n]);
    const start = await now();
    await networkHelpers.time.increaseTo(start + 3600n);
    assert.deepEqual(await balances(instance), [971n, 29n]);
    assert.equal(await instance.read.startTime(), start);
  });

  it("pays arrears out of a late top-up", async () => {
    const { instance, start } = await started(1000n);
    await networkHelpers.time.increaseTo(start + 150n);
    assert.deepEqual(await balances(instance), [0n, 1000n]);
    await nextAt(start + 160n);
    await instance.write.makeDeposit([1000n], by(user));
    assert.deepEqual(await balances(instance), [400n, 1600n]);
    assert.equal(await instance.read.startTime(), start);
  });

  it("never lets repeated provider withdrawals reach the user's share", async () => {
    const { token, instance, start } = await started(1000n);
    await nextAt(start + 30n);
    const withdrawal = instance.write.withdrawProvider([300n], by(provider));
    await emits(withdrawal, instance, "Retracted", [PROVIDER, 300n]);
    await nextAt(start + 31n);
    const again = instance.write.withdrawProvider([300n], by(provider));
    await reverts(again, instance, "BalanceExceeded", [PROVIDER, 10n, 300n]);
    assert.equal(await instance.read.retracted(), 300n);
    assert.equal(await token.read.balanceOf([PROVIDER]), 300n);
  });

  it("takes the user's withdrawal off the deposit, up to their balance", async () => {
    const { instance, start } = await started(1000n);
    await nextAt(start + 10n);
    await emits(instance.write.withdrawUser([400n], by(user)), instance, "Withdrawn", [USER, 400n]);
    assert.equal(await instance.read.deposit(), 600n);
    await nextAt(start + 20n);
    await reverts(instance.write.withdrawUser([401n], by(user)), instance, "BalanceExceeded", [
      USER,
      400n,
      401n,
    ]);
  });

  for (const [left, stops] of [
    [11n, false],
    [10n, true],
    [0n, true],
  ]) {
    it(`${stops ? "stops" : "runs on"} when a withdrawal leaves ${left} at 10 a second`, async () => {
      const { instance, start } = await started(1000n);
      await nextAt(start + 10n);
      await instance.write.withdrawUser([900n - left], by(user));
      assert.equal(await instance.read.endTime(), stops ? start + 10n : 0n);
      assert.deepEqual(await balances(instance), [left, 100n]);
    });
  }

  for (const [party, account] of Object.entries({ user, provider })) {
    it(`is stopped by the ${party} for good, and both can still withdraw`, async () => {
      const { token, instance, start } = await started(1000n);
      await nextAt(start + 25n);
      await emits(instance.write.stop(by(account)), instance, "ServiceStopped", [25n]);
      await networkHelpers.time.increase(DAY);
      await reverts(instance.write.stop(by(account)), instance, "AlreadyStopped", [start + 25n]);
      await reverts(instance.write.makeDeposit([1n], by(user)), instance, "AlreadyStopped", [start + 25n]);
      await instance.write.withdrawUser([750n], by(user));
      await instance.write.withdrawProvider([250n], by(provider));
      assert.equal(await token.read.balanceOf([instance.address]), 0n);
      assert.equal(await instance.read.endTime(), start + 25n);
    });
  }

  it("charges nothing when stopped before its start", async () => {
    const { instance } = await unstarted();
    await instance.write.stop(by(user));
    assert.deepEqual([await instance.read.startTime(), await instance.read.endTime()], [0n, await now()]);
    assert.deepEqual(await balances(instance), [0n, 0n]);
  });

  it("refuses callers who are not the party concerned", async () => {
    const { instance } = await started(1000n);
    const refused = (call, caller) => reverts(call, instance, "Unauthorized", [caller]);
    await refused(instance.write.makeDeposit([1n], by(provider)), PROVIDER);
    await refused(instance.write.setFunder([PROVIDER], by(provider)), PROVIDER);
    await refused(instance.write.withdrawUser([1n], by(provider)), PROVIDER);
    await refused(instance.write.withdrawProvider([1n], by(user)), USER);
    await refused(instance.write.stop(by(stranger)), STRANGER);
  });

  it("refuses zero amounts", async () => {
    const { instance } = await unstarted();
    await reverts(instance.write.makeDeposit([0n], by(user)), instance, "ZeroAmount");
    await reverts(instance.write.withdrawUser([0n], by(user)), instance, "ZeroAmount");
    await reverts(instance.write.withdrawProvider([0n], by(provider)), instance, "ZeroAmount");
  });

  it("starts a free service with a deposit of zero, once, and never charges", async () => {
    const { instance, start } = await started(0n, 0n);
    assert.equal(await instance.read.startTime(), start);
    await reverts(instance.write.makeDeposit([0n], by(user)), instance, "ZeroAmount");
    await instance.write.makeDeposit([7n], by(user));
    await networkHelpers.time.increase(400n * DAY);
    assert.deepEqual(await balances(instance), [7n, 0n]);
  });

  it("stays exact and pays out when price times time overflows", async () => {
    const deposit = 2n ** 255n;
    const { token, instance, start } = await started(deposit, maxUint256);
    await networkHelpers.time.increaseTo(start + DAY / 4n);
    assert.deepEqual(await balances(instance), [2n ** 254n + 1n, 2n ** 254n - 1n]);
    await networkHelpers.time.increase(1000n * DAY);
    await instance.write.stop(by(user));
    await instance.write.withdrawProvider([deposit], by(provider));
    assert.equal(await token.read.balanceOf([PROVIDER]), deposit);
  });

  it("lets a named funder pay in and nothing else, until it is removed", async () => {
    const { token, instance } = await unstarted(0n);
    await token.write.mint([STRANGER, 100n]);
    await token.write.approve([instance.address, 100n], by(stranger));
    await emits(instance.write.setFunder([STRANGER], by(user)), instance, "FunderSet", [STRANGER]);
    const deposit = instance.write.makeDeposit([60n], by(stranger));
    await emits(deposit, instance, "DepositMade", [STRANGER, 60n]);
    assert.deepEqual(await balances(instance), [60n, 0n]);
    await reverts(instance.write.withdrawUser([1n], by(stranger)), instance, "Unauthorized", [STRANGER]);

    await instance.write.setFunder([zeroAddress], by(user));
    await reverts(instance.write.makeDeposit([1n], by(stranger)), instance, "Unauthorized", [STRANGER]);
  });

  it("refuses a token that delivers less than was sent", async () => {
    const token = await viem.deployContract("SkimmingToken");
    const instance = await viem.deployContract("ServiceInstance", [PROVIDER, token.address, USER, 1n]);
    await token.write.mint([USER, 100n]);
    await token.write.approve([instance.address, 100n], by(user));
    const deposit = instance.write.makeDeposit([100n], by(user));
    await reverts(deposit, instance, "ShortDelivery", [getAddress(token.address), 100n, 99n]);
  });

  it("can be stopped when an account or another factory deployed it", async () => {
    const { token } = await market();
    const terms = [PROVIDER, token.address, USER, 1n];
    const factory = await viem.deployContract("PlainInstanceFactory");
    await factory.write.deploy(terms);
    for (const instance of [
      await viem.deployContract("ServiceInstance", terms),
      await viem.getContractAt("ServiceInstance", await factory.read.instance()),
    ]) {
      await instance.write.stop(by(user));
      assert.equal(await instance.read.endTime(), await now());
    }
  });
});
