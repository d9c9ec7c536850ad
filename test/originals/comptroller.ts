import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { chain, comptroller, onBothEngines, rows } from "./deployment.ts";
import { idOf } from "./histories/support.ts";

const { treasury } = chain.stage.cast;
const inUsd = `where: { protocol: COMPTROLLER, token: "${idOf(chain.stage.tokens.usd)}" }`;

describe("an original comptroller that was upgraded", () => {
  onBothEngines("has four defaults in version 1.0, and a fifth of 0 after", async (read) => {
    const defaults = (block?) => read("feePolicies", "where: { user: null }", "feeUSD", block);
    assert.deepEqual((await defaults(comptroller.beforeUpgrade)).flat(), ["100", "100", "100", "100"]);
    assert.deepEqual((await defaults()).flat(), ["100", "100", "200", "200", "0"]);
  });

  onBothEngines("keeps the custom fees of both versions, those equal to the default too", async (read) => {
    assert.deepEqual(await read("feePolicies", "where: { user_not: null }", "product enabled feeUSD"), [
      ["AIRDROPS", true, "0"],
      ["FLOW", false, null],
      ["LOCKUP", true, "100"],
      ["STAKING", true, "100"],
    ]);
  });

  onBothEngines("keeps the roles of both versions, and its new admin", async (read) => {
    const id = idOf(comptroller.comptroller);
    assert.deepEqual(
      await read("roleAssignments", `where: { contract: "${id}" } orderBy: name`, "name active"),
      [
        ["ATTESTOR_MANAGER_ROLE", true],
        ["FEE_COLLECTOR_ROLE", true],
        ["FEE_MANAGEMENT_ROLE", false],
      ],
    );
    assert.deepEqual(await read("marketContracts", `where: { id: "${id}" }`, "owner implementation"), [
      [comptroller.heir.toLowerCase(), idOf(comptroller.code)],
    ]);
  });

  onBothEngines("has a fee and a payout for a token that it sweeps", async (read) => {
    const swept = [["2500000", idOf(treasury)]];
    assert.deepEqual(await read("fees", inUsd, "amount beneficiary"), swept);
    assert.deepEqual(await read("payouts", inUsd, "amount recipient"), swept);
  });

  it("counts that token as revenue", async () => {
    assert.deepEqual(await rows("feeRevenue", inUsd, "amountDecimal count"), [["2.5", 1]]);
  });
});
