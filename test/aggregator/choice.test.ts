import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { chooseProviders } from "../../api/market/settlement/aggregator/choice.ts";
import { raisedFee } from "../../api/market/shared/sending/fees.ts";

const [ALPHA, TITAN] = [0, 4];
const candidate = (provider, facts = {}) => ({
  provider,
  capacity: 1000n,
  feeBps: 100,
  successes: 0,
  failures: 0,
  noShows: 0,
  barred: false,
  ...facts,
});
const choose = (candidates, opening = {}) =>
  chooseProviders(
    { order: "0x01", tier: TITAN, amount: 100n, asked: [], open: 0, offers: 3, ...opening },
    candidates,
  ).map(({ provider }) => provider);

test("the proven come first, then newcomers, then the poor, and never the barred or the full", () => {
  const candidates = [
    candidate("defaulter", { failures: 1, feeBps: 0 }),
    candidate("missed once", { noShows: 1, feeBps: 0 }),
    candidate("new", { feeBps: 10 }),
    candidate("fair", { successes: 3 }),
    candidate("best", { successes: 50 }),
    candidate("barred", { successes: 99, barred: true }),
    candidate("full", { successes: 99, capacity: 99n }),
  ];
  assert.deepEqual(choose(candidates, { offers: 7 }), ["best", "fair", "new", "missed once", "defaulter"]);
});

test("a small order goes by fee and a large one by record", () => {
  // 10 of 10 scores 72.2 and 40 of 40 scores 91.2. The 2% between their fees is 40 points in ALPHA, and 10 in TITAN.
  const pair = [
    candidate("cheap", { successes: 10, feeBps: 50 }),
    candidate("sure", { successes: 40, feeBps: 250 }),
  ];
  assert.deepEqual(choose(pair, { tier: ALPHA, offers: 1 }), ["cheap"]);
  assert.deepEqual(choose(pair, { tier: TITAN, offers: 1 }), ["sure"]);
});

test("a crowd of free newcomers shares one seat, on a third of the smallest orders and none of the largest", () => {
  const proven = ["a", "b", "c"].map((name, index) =>
    candidate(name, { successes: 30 - 5 * index, feeBps: 500 }),
  );
  const crowd = Array.from({ length: 20 }, (_, index) => candidate(`new ${index}`, { feeBps: 0 }));
  const thirdSeats = (tier) =>
    Array.from({ length: 600 }, (_, order) => {
      const [first, second, third] = choose([...crowd, ...proven], { order: `0x${order}`, tier });
      assert.deepEqual([first, second], ["a", "b"]);
      return third;
    }).filter((name) => name !== "c");
  const trials = thirdSeats(ALPHA);
  assert.ok(trials.length > 160 && trials.length < 240, `${trials.length}`);
  assert.equal(new Set(trials).size, crowd.length);
  assert.deepEqual(thirdSeats(TITAN), []);
});

test("a newcomer's first success does not end its trial", () => {
  const proven = ["a", "b", "c"].map((name) => candidate(name, { successes: 50 }));
  const isTried = (facts) =>
    Array.from({ length: 30 }, (_, order) =>
      choose([...proven, candidate("new", facts)], { order: `0x${order}`, tier: ALPHA }),
    ).some((chosen) => chosen.includes("new"));
  const records = [{ successes: 1 }, { noShows: 2 }, { noShows: 3 }, { failures: 1 }, { successes: 10 }];
  assert.deepEqual(records.map(isTried), [true, true, false, false, false]);
});

test("an order gets twelve offers in all", () => {
  const crowd = Array.from({ length: 30 }, (_, index) => candidate(`${index}`));
  const asked = [];
  for (let wave = 0; wave < 9; wave++) asked.push(...choose(crowd, { asked, offers: 5 }));
  assert.equal(new Set(asked).size, 12);
  assert.equal(asked.length, 12);
});

test("cut off after any offer, and given the providers in another order, it chooses the same rest", () => {
  const facts = fc.record({
    successes: fc.nat(3),
    noShows: fc.nat(2),
    feeBps: fc.nat(500),
    capacity: fc.bigInt(50n, 400n),
  });
  fc.assert(
    fc.property(fc.array(facts, { minLength: 5 }), fc.nat(), fc.nat(3), (all, id, sent) => {
      const candidates = all.map((each, index) => candidate(`${index}`, each));
      const opening = { order: `0x${id}`, tier: ALPHA };
      const whole = choose(candidates, opening);
      const asked = whole.slice(0, sent);
      const after = candidates.map((each) =>
        asked.includes(each.provider) ? { ...each, capacity: each.capacity - 100n } : each,
      );
      assert.deepEqual(choose(after.reverse(), { ...opening, asked, open: asked.length }), whole.slice(sent));
    }),
    { seed: 17, numRuns: 1000 },
  );
});

test("a replacement pays a quarter more or the going fee, and none is made without room under the cap", () => {
  const last = { most: 1000n, tip: 100n };
  assert.deepEqual(raisedFee(last, last), { most: 1251n, tip: 126n });
  assert.deepEqual(raisedFee(last, { most: 5000n, tip: 300n }, 2000n), { most: 2000n, tip: 300n });
  assert.deepEqual(raisedFee({ most: 1000n }, { most: 900n }), { most: 1251n });
  assert.equal(raisedFee(last, last, 1099n), undefined);
  assert.equal(raisedFee({ most: 3900n }, { most: 1000n }), undefined);
});
