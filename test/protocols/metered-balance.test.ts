import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { meteredBalance } from "../../api/market/metered/balance.ts";

const DAY = 86_400n;
const START = 1_000_000n;
const running = { dayPrice: 700n, deposit: 1000n, retracted: 0n, startTime: START, endTime: 0n };

test("an unstarted instance is worth nothing", () => {
  assert.deepEqual(meteredBalance({ ...running, deposit: 0n, startTime: 0n }, START), {
    user: 0n,
    provider: 0n,
    earned: 0n,
    arrears: 0n,
    shortfall: 0n,
    runsOutAt: null,
    status: "UNSTARTED",
  });
});

test("charges round down and the run-out time rounds up", () => {
  // An hour costs 29.17, and 1000 lasts 123,428.57 seconds.
  assert.deepEqual(meteredBalance({ ...running, retracted: 9n }, START + 3600n), {
    user: 971n,
    provider: 20n,
    earned: 29n,
    arrears: 0n,
    shortfall: 0n,
    runsOutAt: START + 123_429n,
    status: "RUNNING",
  });
});

test("arrears build up once it is dry, and a top-up pays them first", () => {
  const dry = meteredBalance(running, START + 3n * DAY);
  assert.deepEqual([dry.status, dry.user, dry.earned, dry.arrears], ["RUN_DRY", 0n, 1000n, 1100n]);
  const toppedUp = meteredBalance({ ...running, deposit: 2500n }, START + 3n * DAY);
  assert.deepEqual([toppedUp.status, toppedUp.user, toppedUp.arrears], ["RUNNING", 400n, 0n]);
});

test("a stop freezes the figures", () => {
  assert.deepEqual(meteredBalance({ ...running, endTime: START + DAY }, START + 50n * DAY), {
    user: 300n,
    provider: 700n,
    earned: 700n,
    arrears: 0n,
    shortfall: 0n,
    runsOutAt: null,
    status: "STOPPED",
  });
});

test("a free service never runs dry", () => {
  const free = meteredBalance({ ...running, dayPrice: 0n, deposit: 0n }, START + 999n * DAY);
  assert.deepEqual([free.status, free.runsOutAt], ["RUNNING", null]);
});

test("an overdrawn provider has nothing, and a stop before the start charges nothing", () => {
  assert.equal(meteredBalance({ ...running, retracted: 900n }, START + DAY).provider, 0n);
  const backwards = meteredBalance({ ...running, endTime: START - DAY }, START + DAY);
  assert.deepEqual([backwards.status, backwards.user, backwards.earned], ["STOPPED", 1000n, 0n]);
});

test("what a provider takes again comes out of the user's share, until it is earned", () => {
  const overdrawn = { dayPrice: 1n, deposit: 10n, retracted: 5n, startTime: START, endTime: 0n };
  const figures = (days) => {
    const { user, provider, shortfall } = meteredBalance(overdrawn, START + days * DAY);
    return [user, provider, shortfall];
  };
  assert.deepEqual(figures(1n), [5n, 0n, 4n]);
  assert.deepEqual(figures(5n), [5n, 0n, 0n]);
  assert.deepEqual(figures(7n), [3n, 2n, 0n]);
});

test("runsOutAt is the first second at which the user has nothing", async () => {
  const amount = fc.bigInt({ min: 1n, max: 2n ** 256n - 1n });
  const property = fc.property(amount, amount, (dayPrice, deposit) => {
    const instance = { ...running, dayPrice, deposit };
    const { runsOutAt } = meteredBalance(instance, START);
    const [before, after] = [meteredBalance(instance, runsOutAt - 1n), meteredBalance(instance, runsOutAt)];
    assert.deepEqual([before.status, before.user > 0n], ["RUNNING", true]);
    assert.deepEqual([after.status, after.user], ["RUN_DRY", 0n]);
  });
  await fc.assert(property, { seed: 1 });
});
