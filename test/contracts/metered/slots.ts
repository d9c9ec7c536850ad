import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { getAddress, maxUint256, toFunctionSelector } from "viem";
import { Random } from "../../../api/market/shared/demo/random.ts";
import { by, emits, reverts, succeeds, viem } from "../../support/hardhat.ts";
import {
  addInstance,
  addService,
  balances,
  DAY,
  market,
  nextAt,
  now,
  provider,
  stranger,
  user,
} from "./market.ts";

/** A service with two slots at 10 a second, and four unstarted instances. */
async function crowded(dayPrice = 10n * DAY, slots = 2, count = 4) {
  const { token, controller } = await market();
  const service = await addService(controller, slots, dayPrice);
  const instances = [];
  while (instances.length < count) instances.push(await addInstance(service, token));
  return { token, service, instances };
}

const pay = (instance, amount) => instance.write.makeDeposit([amount], by(user));
const addresses = (...contracts) => contracts.map(({ address }) => getAddress(address));

describe("a service's slots", () => {
  it("are taken by deposits, not by instances, and freed by any stop", async () => {
    const {
      service,
      instances: [a, b, c, d],
    } = await crowded();
    assert.deepEqual([await service.read.openInstances(), await service.read.slotsTaken()], [4, 0n]);
    await pay(a, 10_000n);
    await pay(b, 10_000n);
    await reverts(pay(c, 10_000n), c, "ServiceFull", [2]);
    await reverts(service.write.newInstance([user.address], by(user)), service, "ServiceFull", [2]);
    await pay(a, 1n);

    await a.write.stop(by(provider));
    await d.write.stop(by(user));
    await b.write.withdrawUser([(await b.read.balanceUser()) - 10n], by(user));
    await pay(c, 10_000n);
    assert.deepEqual([await service.read.openInstances(), await service.read.slotsTaken()], [1, 1n]);
  });

  it("are not kept by dust", async () => {
    const {
      service,
      instances: [a, b, c, d],
    } = await crowded();
    await pay(a, 1n);
    await pay(b, 9n);
    await emits(pay(c, 10_000n), service, "SlotReclaimed", addresses(a, c));
    await emits(pay(d, 10_000n), b, "ServiceStopped", [2n]);
    assert.deepEqual(await balances(b), [0n, 9n]);
    await b.write.withdrawProvider([9n], by(provider));
  });

  it("are kept to the last second paid for, through top-ups and withdrawals", async () => {
    const {
      service,
      instances: [a, b, c],
    } = await crowded();
    await pay(a, 1_000n);
    await pay(b, 9_000n);
    const start = await now();
    await pay(a, 20_000n);
    await b.write.withdrawUser([4_000n], by(user));
    await nextAt(start + 499n);
    await reverts(pay(c, 100n), c, "ServiceFull", [2]);
    await nextAt(start + 500n);
    await emits(pay(c, 100n), service, "SlotReclaimed", addresses(b, c));
  });

  it("of a free service are secure only for those whom the provider let in", async () => {
    const {
      service,
      instances: [a, b],
    } = await crowded(0n, 1, 2);
    await service.write.newInstance([user.address], by(provider));
    const guest = await viem.getContractAt("ServiceInstance", await service.read.deployedInstances([2n]));
    await pay(a, 0n);
    await emits(pay(guest, 0n), service, "SlotReclaimed", addresses(a, guest));
    await reverts(pay(b, 0n), b, "ServiceFull", [1]);
  });

  it("of a free service go first from whoever changed a deposit longest ago", async () => {
    const {
      service,
      instances: [a, b, c],
    } = await crowded(0n);
    await pay(a, 0n);
    await pay(b, 0n);
    await pay(a, 1n);
    await emits(pay(c, 0n), service, "SlotReclaimed", addresses(b, c));
  });

  it("pass from a dry instance for one unit, and its provider keeps what was paid", async () => {
    const {
      service,
      instances: [a, b],
    } = await crowded(10n * DAY, 1, 2);
    await pay(a, 1_000n);
    await nextAt((await now()) + 150n);
    await emits(pay(b, 1n), service, "SlotReclaimed", addresses(a, b));
    assert.deepEqual(await balances(a), [0n, 1_000n]);
  });

  it("hold back a funding plan's first deposit while there is none", async () => {
    const {
      token,
      instances: [a, b],
    } = await crowded(10n * DAY, 1, 2);
    const plan = await viem.deployContract("DailyFunding", [user.address, b.address, token.address, 500n]);
    await token.write.approve([plan.address, maxUint256], by(user));
    await b.write.setFunder([plan.address], by(user));
    await pay(a, 10_000n);
    assert.equal(await plan.read.canDeposit(), false);
    await a.write.stop(by(user));
    assert.equal(await plan.read.canDeposit(), true);
  });

  it("do not concern another factory, which still hears of a stop", async () => {
    const { token, service } = await crowded(DAY, 1, 0);
    assert.equal(await service.read.supportsInterface([toFunctionSelector("releaseSlot()")]), true);
    const factory = await viem.deployContract("CountingInstanceFactory");
    await factory.write.deploy([provider.address, token.address, user.address, DAY]);
    const instance = await viem.getContractAt("ServiceInstance", await factory.read.instance());
    await token.write.approve([instance.address, 100n], by(user));
    await pay(instance, 100n);
    await instance.write.stop(by(user));
    assert.equal(await factory.read.stops(), 1n);
  });

  it("are out of a stranger's reach", async () => {
    const {
      service,
      instances: [a],
    } = await crowded();
    await reverts(service.write.holdSlot([1n], by(stranger)), service, "Unauthorized", addresses(stranger));
    await reverts(a.write.evict(by(stranger)), a, "Unauthorized", addresses(stranger));
  });

  it("go to a newcomer exactly when one is free or unpaid, and the longest dry gives way", async () => {
    const SLOTS = 7;
    const random = new Random(5);
    const { service, instances } = await crowded(DAY, SLOTS, 40);
    const paidUntil = new Map();
    const seen = { refused: 0, reclaimed: 0 };
    while (instances.length > 0) {
      const time = (await now()) + BigInt(random.int(1, 60));
      const amount = BigInt(random.int(1, 1_500));
      await nextAt(time);
      if (paidUntil.size > 0 && random.chance(0.5)) {
        const running = random.pick([...paidUntil.keys()]);
        const left = paidUntil.get(running) - time;
        if (random.chance(0.15)) {
          await running.write.stop(by(user));
          paidUntil.delete(running);
        } else if (left > 10n && random.chance(0.5)) {
          await running.write.withdrawUser([left / 2n], by(user));
          paidUntil.set(running, paidUntil.get(running) - left / 2n);
        } else {
          await pay(running, amount);
          paidUntil.set(running, paidUntil.get(running) + amount);
        }
        continue;
      }
      const [driest, dryAt] = [...paidUntil].sort(([, a], [, b]) => Number(a - b))[0] ?? [];
      const isFull = paidUntil.size === SLOTS;
      const admitted = await succeeds(pay(instances[0], amount));
      assert.equal(admitted, !isFull || dryAt <= time);
      if (!admitted) {
        seen.refused++;
        continue;
      }
      if (isFull) {
        assert.equal(await driest.read.endTime(), time);
        paidUntil.delete(driest);
        seen.reclaimed++;
      }
      paidUntil.set(instances.shift(), time + amount);
      assert.equal(await service.read.slotsTaken(), BigInt(paidUntil.size));
    }
    assert.ok(seen.refused > 3 && seen.reclaimed > 3, JSON.stringify(seen));
  });
});
