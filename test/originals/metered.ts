import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { chain, metered, onBothEngines, rows } from "./deployment.ts";
import { idOf } from "./histories/support.ts";

const { overdrawn, overdrawnAt, funded, plans } = metered;
const only = (contract) => `where: { id: "${idOf(contract)}" }`;

describe("the original metered contracts", () => {
  onBothEngines("let a provider withdraw one day's earnings five times", async (read) => {
    assert.deepEqual(await read("serviceInstances", only(overdrawn), "deposit retracted"), [["10", "5"]]);
  });

  it("never show more than is held, and the shortfall shrinks as it is earned", async () => {
    const { stage } = chain;
    assert.equal(await stage.read(stage.tokens.usd, "balanceOf", [overdrawn.address]), 5n);
    const balanceAt = (block?) =>
      rows("serviceInstances", only(overdrawn), "balance { user provider shortfall }", block);
    assert.deepEqual(await balanceAt(overdrawnAt), [["5", "0", "4"]]);
    assert.deepEqual(await balanceAt(), [["4", "1", "0"]]);
    assert.deepEqual(await rows("serviceSubscriptions", only(overdrawn), "balance", overdrawnAt), [["5"]]);
  });

  onBothEngines("keep two plans of one instance active past a third party's deposit", async (read) => {
    assert.deepEqual(await read("fundingPlans", "orderBy: dailyAmount", "id instance { id } active"), [
      [idOf(plans[0]), idOf(funded), true],
      [idOf(plans[1]), idOf(funded), true],
    ]);
    assert.deepEqual(await read("serviceInstances", only(funded), "deposit"), [["55"]]);
  });
});
