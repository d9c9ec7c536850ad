import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { zeroAddress } from "viem";
import { by, emits, reverts, viem } from "../../support/hardhat.ts";
import { admin, alice, bob, market, stranger } from "./market.ts";

const refused = (call, roles) =>
  viem.assertions.revertWithCustomError(call, roles, "AccessControlUnauthorizedAccount");

describe("roles", () => {
  for (const [senior, junior] of [
    ["HighLevelOperator", "LowLevelOperator"],
    ["FinancialOwner", "FinancialOperator"],
  ]) {
    test(`the owner appoints a ${senior}, who appoints a ${junior}`, async () => {
      const { roles } = await market();
      await refused(roles.write[`add${junior}`]([bob], by(alice)), roles);
      await roles.write[`add${senior}`]([alice]);
      await refused(roles.write[`add${senior}`]([bob], by(alice)), roles);
      await roles.write[`add${junior}`]([bob], by(alice));
      const held = async () => [
        await roles.read[`is${senior}`]([alice]),
        await roles.read[`is${junior}`]([bob]),
      ];
      assert.deepEqual(await held(), [true, true]);

      await refused(roles.write[`remove${junior}`]([bob], by(stranger)), roles);
      await refused(roles.write[`remove${senior}`]([alice], by(bob)), roles);
      await roles.write[`remove${junior}`]([bob], by(alice));
      await roles.write[`remove${senior}`]([alice]);
      assert.deepEqual(await held(), [false, false]);
    });
  }

  test("there is one owner", async () => {
    const { roles } = await market();
    await refused(roles.write.grantRole([await roles.read.DEFAULT_ADMIN_ROLE(), alice]), roles);
    await refused(roles.write.changeOwner([alice], by(alice)), roles);
    await reverts(roles.write.changeOwner([zeroAddress]), roles, "InvalidOwner", [zeroAddress]);
    await roles.write.changeOwner([alice]);
    assert.deepEqual([await roles.read.isOwner([admin]), await roles.read.isOwner([alice])], [false, true]);
  });

  test("only the owner adds service types", async () => {
    const { types } = await market();
    const id = "0x12345678";
    await reverts(types.write.addServiceType([id], by(alice)), types, "OwnableUnauthorizedAccount", [alice]);
    await reverts(types.write.addServiceType(["0xffffffff"]), types, "InvalidServiceType", ["0xffffffff"]);
    assert.equal(await types.read.supportsInterface([id]), false);
    await emits(types.write.addServiceType([id]), types, "ServiceTypeAdded", [id]);
    assert.equal(await types.read.supportsInterface([id]), true);
  });
});
