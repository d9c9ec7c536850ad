import assert from "node:assert/strict";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { formatUnits } from "viem";
import { parsePeriod, parseTime } from "../../api/engine/time.ts";
import { rentalOrders } from "../../api/market/rental/order-phase.ts";
import { settlementOrders } from "../../api/market/settlement/order-phase.ts";
import { rankByScore, reputationScore } from "../../api/market/settlement/reputation.ts";
import { toDecimal } from "../../api/market/shared/amounts.ts";

const record = (successes, failures = 0, noShows = 0, barred = false) => ({
  successes,
  failures,
  noShows,
  barred,
});

describe("reputation", () => {
  it("is the Wilson lower bound", () => {
    assert.equal(reputationScore(record(1)).toFixed(1), "20.7");
    assert.equal(reputationScore(record(95, 5)).toFixed(1), "88.8");
    assert.equal(reputationScore(record(95, 2, 3)).toFixed(1), "88.8");
    assert.equal(reputationScore(record(5, 5)).toFixed(2), "23.66");
  });

  it("is null without outcomes, and exactly 0 without a success or when barred", () => {
    assert.equal(reputationScore(record(0)), null);
    for (let failures = 1; failures < 50; failures++) assert.equal(reputationScore(record(0, failures)), 0);
    assert.equal(reputationScore(record(100, 0, 0, true)), 0);
    assert.equal(reputationScore(record(0, 0, 0, true)), 0);
  });

  it("ranks a long good record above a short perfect one, and the unscored last", () => {
    const [veteran, lucky, absent, fraud, newcomer] = [
      record(95, 5),
      record(1),
      record(0, 0, 3),
      record(50, 0, 0, true),
      record(0),
    ];
    assert.deepEqual(rankByScore([newcomer, fraud, lucky, absent, veteran]), [
      veteran,
      lucky,
      absent,
      fraud,
      newcomer,
    ]);
  });
});

describe("order phase", () => {
  it("follows a rental from its start second up to its end second", () => {
    const rental = { startTime: 100n, endTime: 200n };
    const phases = [99n, 100n, 199n, 200n].map((time) => rentalOrders.phase(rental, time));
    assert.deepEqual(phases, ["UPCOMING", "ACTIVE", "ACTIVE", "ENDED"]);
  });

  it("expires an open settlement order after its last second, and never a closed one", () => {
    const phase = (status, time) => settlementOrders.phase({ status, expiresAt: 100n }, time);
    for (const status of ["PENDING", "PROPOSED", "ACCEPTED"]) {
      assert.deepEqual([phase(status, 100n), phase(status, 101n)], [status, "EXPIRED"]);
    }
    for (const status of ["FULFILLED", "REFUNDED", "CANCELLED"]) assert.equal(phase(status, 101n), status);
  });
});

describe("times", () => {
  it("reads every accepted form as UTC", () => {
    const forms = [
      1772638200,
      1772638200n,
      " 1772638200 ",
      "2026-03-04T15:30:00Z",
      "2026-03-04T15:30:00.999Z",
      "2026-03-04T15:30",
      "2026-03-04 15:30:00",
      "2026-03-04T17:30:00+02:00",
      "2026-03-04T17:30:00 02:00",
      "2026-03-04T10:00:00-0530",
    ];
    for (const form of forms) assert.equal(parseTime(form, "at"), 1772638200n, String(form));
    assert.equal(parseTime("2024-02-29", "at"), 1709164800n);
    assert.equal(parseTime(0, "at"), 0n);
  });

  it("refuses the rest, with the cause and the accepted forms", () => {
    const refused = {
      ambiguous: ["03/04/2026", "3.4.26", "03-04-2026", "20260304", "2026"],
      milliseconds: [1772638200000],
      "not on the calendar": ["2026-02-29", "2026-13-01", "2026-03-04T25:00"],
      "not a time": ["", "yesterday", "-5", 1.5, "2026-03-04T10:00+99:00"],
    };
    for (const [cause, values] of Object.entries(refused)) {
      const message = new RegExp(`^from: .*${cause}.*2026-03-04.*ISO 8601.*Unix seconds`);
      for (const value of values)
        assert.throws(() => parseTime(value, "from"), { name: "UserError", message });
    }
  });

  it("keeps the last second of a period that ends within it, and refuses one that runs backwards", () => {
    assert.deepEqual(parsePeriod({ from: null, to: "1970-01-01T23:59:59.999Z" }), {
      from: undefined,
      to: 86400n,
    });
    assert.throws(() => parsePeriod({ from: "2026-03-05", to: "2026-03-04" }), /from .* is later than to/);
  });
});

describe("decimal amounts", () => {
  it("match viem's, at any size", async () => {
    const amounts = fc.oneof(fc.bigInt(-(10n ** 80n), 10n ** 80n), fc.bigInt(0n, 1000n));
    const property = fc.property(amounts, fc.nat(30), fc.nat(255), (digits, zeros, decimals) => {
      const amount = digits * 10n ** BigInt(zeros);
      assert.equal(toDecimal(String(amount), decimals), formatUnits(amount, decimals));
    });
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it("are not guessed", () => assert.equal(toDecimal("5", null), null));
});
