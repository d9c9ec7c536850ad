import assert from "node:assert/strict";
import { describe } from "node:test";
import { onBothEngines, settlement } from "./deployment.ts";

describe("the original settlement contracts", () => {
  onBothEngines("give rates in parts of 100,000", async (read) => {
    assert.deepEqual(await read("settlementSettings", "", "feeDenominator protocolFeeBps protocolFeeRate"), [
      ["100000", "199", "19990000000000000"],
    ]);
    assert.deepEqual(await read("proposals", "", "feeBps feeRate"), [["150", "15050000000000000"]]);
    assert.deepEqual(await read("intents", "", "minFeeBps maxFeeBps"), [["10", "200"]]);
    assert.deepEqual(await read("integrators", "", "feeBps feeRate"), [["25", "2500000000000000"]]);
    assert.deepEqual(await read("orders", "where: { protocol: SETTLEMENT }", "integratorFeeBps"), [["25"]]);
  });

  onBothEngines("set tier limits with no event", async (read) => {
    const limits = "alphaLimit betaLimit deltaLimit omegaLimit titanLimit";
    assert.deepEqual(await read("settlementSettings", "", limits), [["1", "2", "3", "4", "5"]]);
  });

  onBothEngines("count a rejection as a no-show with no event", async (read) => {
    assert.deepEqual(await read("proposals", "", "outcome provider { noShowCount } order { status }"), [
      ["REJECTED", "1", "PROPOSED"],
    ]);
  });

  onBothEngines("execute an admin change without naming it", async (read) => {
    const { executed, cancelled, pending } = settlement.changes;
    assert.deepEqual(Object.fromEntries(await read("roleChanges", "", "id status")), {
      [executed]: "EXECUTED",
      [cancelled]: "CANCELLED",
      [pending]: "PENDING",
    });
  });

  onBothEngines("move the super admin by a handover, and not by who holds the role", async (read) => {
    assert.deepEqual(await read("marketContracts", 'where: { name: "AccessManager" }', "owner"), [
      [settlement.heir],
    ]);
  });
});
