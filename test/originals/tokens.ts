import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { gateway, onBothEngines, rows, tokens } from "./deployment.ts";
import { idOf } from "./histories/support.ts";

const { unready, undeployed, namedAt } = tokens;
const metadata = async (read, token, block?) =>
  (await read("tokens", `where: { id: "${idOf(token)}" }`, "symbol decimals", block))[0];

describe("a token's metadata is right once money moves", () => {
  onBothEngines("though it first gave 0 decimals", async (read) => {
    assert.deepEqual(await metadata(read, unready, namedAt), ["SOON", 0]);
    assert.deepEqual(await metadata(read, unready), ["SOON", 18]);
  });

  onBothEngines("though it was named before it was deployed", async (read) => {
    assert.deepEqual(await metadata(read, undeployed, namedAt), [null, null]);
    assert.deepEqual(await metadata(read, undeployed), ["LATE", 6]);
  });

  onBothEngines("though it moves only as a loan's collateral", async (read) => {
    assert.deepEqual(await metadata(read, gateway.collateral, gateway.borrowedAt), ["COL", 8]);
  });

  it("and so are its amounts in whole tokens", async () => {
    for (const token of [unready, undeployed]) {
      assert.deepEqual(await rows("feeRevenue", `where: { token: "${idOf(token)}" }`, "amountDecimal"), [
        ["1"],
      ]);
    }
  });
});
