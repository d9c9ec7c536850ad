import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { encodeFunctionData, getAddress, zeroAddress, zeroHash } from "viem";
import { by, emits, reverts, viem } from "../../support/hardhat.ts";
import {
  ada,
  admin,
  aggregator,
  DELAY,
  eventOf,
  heir,
  id,
  market,
  operator,
  refuses,
  stranger,
  time,
  user,
} from "./fixture.ts";

const TRADING = id("TRADING_ENABLED");
const MISSING_ROLE = "AccessControlUnauthorizedAccount";

describe("AccessManager", () => {
  it("starts with its admins, operators and both flags", async () => {
    const { access, timelock } = await market();
    assert.equal(await access.read.superAdmin(), admin);
    assert.equal(await access.read.pasarAdmin(), getAddress(timelock.address));
    assert.equal(await access.read.MIN_DELAY(), 172_800n);
    assert.equal(await access.read.isOperator([operator]), true);
    assert.equal(await access.read.isOperator([user]), false);
    for (const flag of ["TRADING_ENABLED", "WITHDRAWALS_ENABLED"]) {
      assert.equal(await access.read[flag](), id(flag));
      assert.equal(await access.read.systemFlags([id(flag)]), true);
    }
    for (const role of [
      "ADMIN",
      "OPERATOR",
      "DISPUTE_MANAGER",
      "PLATFORM_SERVICE",
      "AGGREGATOR",
      "FEE_MANAGER",
    ]) {
      assert.equal(await access.read[`${role}_ROLE`](), id(`${role}_ROLE`));
    }
    await access.write.grantRole([id("FEE_MANAGER_ROLE"), aggregator]);
    assert.deepEqual(await access.read.getAccountRoles([aggregator]), [
      id("AGGREGATOR_ROLE"),
      id("FEE_MANAGER_ROLE"),
    ]);
    await access.write.renounceRole([id("AGGREGATOR_ROLE"), aggregator], by(aggregator));
    await access.write.revokeRole([id("FEE_MANAGER_ROLE"), aggregator]);
    assert.deepEqual(await access.read.getAccountRoles([aggregator]), []);
  });

  it("is initialized once, with real and separate offices", async () => {
    const { access } = await market();
    await refuses(access.write.initialize([user, user, []]), access, "InvalidInitialization");
    const code = await viem.deployContract("AccessManager");
    await refuses(code.write.initialize([user, user, []]), access, "InvalidInitialization");
    for (const [args, error] of [
      [[zeroAddress, admin, []], "InvalidAddress"],
      [[user, zeroAddress, []], "InvalidAddress"],
      [[user, admin, [zeroAddress]], "InvalidAddress"],
      [[user, admin, [admin]], "InvalidRoleConfiguration"],
      [[user, admin, [user]], "InvalidRoleConfiguration"],
    ]) {
      const data = encodeFunctionData({ abi: access.abi, functionName: "initialize", args });
      await refuses(viem.deployContract("ERC1967Proxy", [code.address, data]), access, error);
    }
  });

  it("refuses a stranger, a pause and a shutdown in each guarded function", async () => {
    const { access } = await market();
    const guarded = [
      ["setSystemFlag", [TRADING, false]],
      ["setBlacklistStatus", [user, true]],
      ["batchUpdateBlacklist", [[user], [true]]],
      ["scheduleAdminChange", [heir, true]],
      ["executeAdminChange", [zeroHash]],
      ["cancelAdminChange", [zeroHash]],
      ["resolveDispute", [1n, user]],
      ["managePlatformService", [zeroHash, true]],
    ];
    const switches = ["pause", "unpause", "emergencyShutdown", "restoreSystem"].map((name) => [name, []]);
    for (const [name, args] of [...guarded, ...switches]) {
      await refuses(access.write[name](args, by(stranger)), access, MISSING_ROLE);
    }
    for (const role of ["OPERATOR", "DISPUTE_MANAGER", "PLATFORM_SERVICE"]) {
      await access.write.grantRole([id(`${role}_ROLE`), admin]);
    }
    await emits(access.write.pause(), access, "Paused", [admin]);
    for (const [name, args] of guarded) await refuses(access.write[name](args), access, "EnforcedPause");
    await emits(access.write.emergencyShutdown(), access, "EmergencyShutdown", [admin]);
    assert.equal(await access.read.systemLocked(), true);
    for (const [name, args] of [...guarded, ["pause", []], ["unpause", []]]) {
      await reverts(access.write[name](args), access, "UnauthorizedOperation", ["the system is locked"]);
    }
    await emits(access.write.restoreSystem(), access, "SystemRestored", [admin]);
    assert.deepEqual([await access.read.systemLocked(), await access.read.paused()], [false, false]);
    await access.write.pause();
    await emits(access.write.unpause(), access, "Unpaused", [admin]);

    await emits(access.write.resolveDispute([7n, user]), access, "DisputeResolved", [7n, user, admin]);
    await refuses(access.write.resolveDispute([7n, zeroAddress]), access, "InvalidAddress");
    await emits(access.write.managePlatformService([TRADING, true]), access, "PlatformServiceManaged", [
      TRADING,
      true,
      admin,
    ]);
  });

  it("sets only the two known flags", async () => {
    const { access } = await market();
    await emits(access.write.setSystemFlag([TRADING, false]), access, "SystemFlagUpdated", [
      TRADING,
      false,
      admin,
    ]);
    assert.equal(await access.read.systemFlags([TRADING]), false);
    await reverts(access.write.setSystemFlag([id("OTHER"), true]), access, "SystemFlagNotFound", [
      id("OTHER"),
    ]);
  });

  it("blacklists anyone but an admin", async () => {
    const { access, timelock } = await market();
    const set = (account, status) => access.write.setBlacklistStatus([account, status], by(operator));
    const batch = (...args) => access.write.batchUpdateBlacklist(args, by(operator));
    await emits(set(user, true), access, "BlacklistStatusChanged", [user, true, operator]);
    await batch([user, ada], [false, true]);
    assert.deepEqual(
      [await access.read.isBlacklisted([user]), await access.read.isBlacklisted([ada])],
      [false, true],
    );
    await refuses(batch([user], []), access, "InvalidRoleConfiguration");
    for (const [account, error] of [
      [zeroAddress, "InvalidAddress"],
      [admin, "UnauthorizedOperation"],
      [timelock.address, "UnauthorizedOperation"],
    ]) {
      await refuses(set(account, true), access, error);
      await refuses(batch([account], [true]), access, error);
    }
    await set(operator, true);
    await refuses(set(operator, false), access, "UnauthorizedOperation");
  });

  it("hands an admin role over after 48 hours, and in no other way", async () => {
    const { access, timelock } = await market();
    const schedule = (...args) =>
      eventOf(access.write.scheduleAdminChange(args), access, "AdminChangeScheduled");
    for (const role of [zeroHash, id("ADMIN_ROLE")]) {
      for (const name of ["grantRole", "revokeRole", "renounceRole"]) {
        await refuses(access.write[name]([role, admin]), access, "UnauthorizedOperation");
      }
    }
    await refuses(access.write.scheduleAdminChange([zeroAddress, true]), access, "InvalidAddress");
    const [upgrader, cancelled, owner] = [
      await schedule(ada, false),
      await schedule(user, true),
      await schedule(heir, true),
    ];
    assert.equal(owner.scheduleTime, BigInt((await time.latest()) + DELAY));
    await emits(access.write.cancelAdminChange([cancelled.operationId]), access, "AdminChangeScheduled", [
      cancelled.operationId,
      user,
      true,
      0n,
    ]);
    await refuses(access.write.cancelAdminChange([cancelled.operationId]), access, "UnauthorizedOperation");
    assert.equal(await access.read.isAdminChangeReady([owner.operationId]), false);
    await refuses(access.write.executeAdminChange([owner.operationId]), access, "UnauthorizedOperation");

    await access.write.setBlacklistStatus([heir, true], by(operator));
    await time.increase(DELAY);
    await refuses(access.write.executeAdminChange([cancelled.operationId]), access, "UnauthorizedOperation");
    await access.write.executeAdminChange([upgrader.operationId]);
    await emits(access.write.executeAdminChange([owner.operationId]), access, "RoleAssigned", [
      heir,
      zeroHash,
      admin,
    ]);
    assert.deepEqual([await access.read.superAdmin(), await access.read.pasarAdmin()], [heir, ada]);
    assert.equal(await access.read.isBlacklisted([heir]), false);
    for (const former of [admin, timelock.address])
      assert.deepEqual(await access.read.getAccountRoles([former]), []);
  });
});
