import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { encodeFunctionData, getAddress, pad, slice, zeroAddress, zeroHash } from "viem";
import { by, client, emits, viem } from "../../support/hardhat.ts";
import {
  admin,
  DELAY,
  eventOf,
  FULFILLED,
  heir,
  id,
  keeper,
  market,
  refuses,
  stranger,
  time,
} from "./fixture.ts";

const IMPLEMENTATION_SLOT = "0x360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbc";
const codeOf = async ({ address }) =>
  getAddress(slice(await client.getStorageAt({ address, slot: IMPLEMENTATION_SLOT }), 12));
const newCode = async (name) => getAddress((await viem.deployContract(name)).address);

describe("TimelockAdmin", () => {
  it("needs its offices filled", async () => {
    const { timelock } = await market();
    assert.equal(await timelock.read.chainlinkKeeper(), keeper);
    assert.deepEqual(
      [await timelock.read.MIN_DELAY(), await timelock.read.UPKEEP_COOLDOWN()],
      [172_800n, 3_600n],
    );
    await refuses(
      viem.deployContract("TimelockAdmin", [[], [], admin, admin, zeroAddress]),
      timelock,
      "InvalidAddress",
    );
  });

  it("upgrades the gateway after exactly 48 hours, with its escrow intact", async () => {
    const { timelock, gateway, access, accepted, settle, status } = await market();
    const { orderId, proposalId } = await accepted();
    const [target, code] = [getAddress(gateway.address), await newCode("SettlementGateway")];
    await refuses(gateway.write.upgradeToAndCall([code, "0x"]), gateway, "Unauthorized");
    await refuses(access.write.upgradeToAndCall([code, "0x"]), access, "AccessControlUnauthorizedAccount");
    await refuses(timelock.write.performUpgrade([target]), timelock, "NoUpgradePending");
    for (const args of [
      [zeroAddress, code],
      [target, zeroAddress],
      [target, stranger],
    ]) {
      await refuses(timelock.write.scheduleUpgrade(args), timelock, "InvalidAddress");
    }

    await timelock.write.scheduleUpgrade([target, code]);
    const readyAt = BigInt((await time.latest()) + DELAY);
    assert.deepEqual(await timelock.read.pendingUpgrades([target]), [code, readyAt]);
    assert.equal(await timelock.read.upgradeQueue([0n]), target);
    await refuses(timelock.write.scheduleUpgrade([target, code]), timelock, "UpgradeAlreadyPending");
    await time.setNextBlockTimestamp(readyAt - 1n);
    await refuses(timelock.write.performUpgrade([target]), timelock, "UpgradeTooEarly");
    await time.setNextBlockTimestamp(readyAt);
    await emits(timelock.write.performUpgrade([target]), timelock, "UpgradeExecuted", [
      target,
      code,
      readyAt,
      admin,
      false,
    ]);

    assert.equal(await codeOf(gateway), code);
    assert.deepEqual(await timelock.read.getUpgradeQueue(), []);
    await settle(proposalId);
    assert.equal(await status(orderId), FULFILLED);
  });

  it("keeps an upgrade that fails, until it is cancelled", async () => {
    const { timelock, gateway, token } = await market();
    const [target, notUpgradeable] = [getAddress(gateway.address), getAddress(token.address)];
    await timelock.write.scheduleUpgrade([target, notUpgradeable]);
    await time.increase(DELAY);
    await refuses(timelock.write.performUpgrade([target]), timelock, "UpgradeFailed");
    await refuses(timelock.write.performUpkeep([pad(target)], by(keeper)), timelock, "UpgradeFailed");
    await emits(timelock.write.cancelUpgrade([target]), timelock, "UpgradeCancelled", [
      target,
      notUpgradeable,
      admin,
    ]);
    await refuses(timelock.write.cancelUpgrade([target]), timelock, "NoUpgradePending");
  });

  it("lets the keeper execute one due upgrade an hour", async () => {
    const { timelock, gateway, access } = await market();
    const codes = [await newCode("SettlementGateway"), await newCode("AccessManager")];
    const [first, second] = [gateway, access].map(({ address }) => pad(address).toLowerCase());
    const check = () => timelock.read.checkUpkeep(["0x"]);
    const upkeep = (data) => timelock.write.performUpkeep([data], by(keeper));
    await refuses(upkeep(first), timelock, "NoUpgradePending");
    await timelock.write.scheduleUpgrade([gateway.address, codes[0]]);
    await timelock.write.scheduleUpgrade([access.address, codes[1]]);
    assert.deepEqual(await check(), [false, "0x"]);
    await refuses(upkeep(first), timelock, "UpgradeTooEarly");

    await time.increase(DELAY);
    assert.deepEqual(await check(), [true, first]);
    await refuses(timelock.write.performUpkeep([first]), timelock, "OnlyChainlinkKeeper");
    assert.equal((await eventOf(upkeep(first), timelock, "UpgradeExecuted")).isAutomated, true);
    assert.equal(await timelock.read.lastUpkeepTime(), BigInt(await time.latest()));
    assert.deepEqual(await check(), [false, "0x"]);
    await refuses(upkeep(second), timelock, "UpkeepCooldownActive");

    await time.increase(3_600);
    assert.deepEqual(await check(), [true, second]);
    await upkeep(second);
    assert.deepEqual([await codeOf(gateway), await codeOf(access)], codes);
  });

  it("grants and revokes its roles after the delay", async () => {
    const { timelock } = await market();
    const role = await timelock.read.ADMIN_ROLE();
    const schedule = async (...args) =>
      (await eventOf(timelock.write.scheduleRoleChange(args), timelock, "RoleChangeScheduled")).operationId;
    await refuses(timelock.write.grantRole([role, heir]), timelock, "TimelockUnauthorizedCaller");
    await refuses(timelock.write.scheduleRoleChange([zeroAddress, role, true]), timelock, "InvalidAddress");
    const [grant, revoke, dropped] = [
      await schedule(heir, role, true),
      await schedule(admin, role, false),
      await schedule(stranger, role, true),
    ];
    assert.deepEqual(await timelock.read.pendingRoleChanges([dropped]), [
      stranger,
      role,
      true,
      BigInt((await time.latest()) + DELAY),
    ]);
    await emits(timelock.write.cancelRoleChange([dropped]), timelock, "RoleChangeScheduled", [
      dropped,
      stranger,
      role,
      true,
      0n,
    ]);
    await refuses(timelock.write.cancelRoleChange([dropped]), timelock, "RoleChangeNotReady");
    await refuses(timelock.write.executeRoleChange([grant]), timelock, "RoleChangeNotReady");

    await time.increase(DELAY);
    assert.equal(await timelock.read.isRoleChangeReady([grant]), true);
    await emits(timelock.write.executeRoleChange([grant]), timelock, "RoleChangeExecuted", [
      grant,
      heir,
      role,
      true,
    ]);
    await timelock.write.executeRoleChange([revoke]);
    for (const spent of [grant, dropped])
      await refuses(timelock.write.executeRoleChange([spent]), timelock, "RoleChangeNotReady");
    assert.deepEqual(
      [await timelock.read.hasRole([role, heir]), await timelock.read.hasRole([role, admin])],
      [true, false],
    );
  });

  it("can own the settings, and never shortens its delay", async () => {
    const { timelock, settings } = await market();
    await settings.write.transferOwnership([timelock.address]);
    const operation = ({ address, abi }, functionName, args) => [
      address,
      0n,
      encodeFunctionData({ abi, functionName, args }),
      zeroHash,
      zeroHash,
    ];
    const setFee = operation(settings, "setProtocolFee", [250n]);
    const shorten = operation(timelock, "updateDelay", [60n]);
    for (const call of [setFee, shorten]) await timelock.write.schedule([...call, BigInt(DELAY)]);
    await refuses(timelock.write.execute(setFee), timelock, "TimelockUnexpectedOperationState");
    await time.increase(DELAY);
    await refuses(timelock.write.execute(shorten), timelock, "TimelockInsufficientDelay");
    await timelock.write.pause();
    await refuses(timelock.write.execute(setFee), timelock, "EnforcedPause");
    await timelock.write.unpause();
    await timelock.write.execute(setFee);
    assert.equal(await settings.read.protocolFeePercent(), 250n);

    const lengthen = operation(timelock, "updateDelay", [2n ** 96n]);
    await timelock.write.schedule([...lengthen, BigInt(DELAY)]);
    await time.increase(DELAY);
    await timelock.write.execute(lengthen);
    await refuses(
      timelock.write.scheduleRoleChange([heir, zeroHash, true]),
      timelock,
      "ValueTooLargeForuint96",
    );
  });

  it("refuses a stranger and a pause in each guarded function", async () => {
    const { timelock, gateway } = await market();
    const guarded = [
      ["scheduleUpgrade", [gateway.address, gateway.address]],
      ["cancelUpgrade", [gateway.address]],
      ["performUpgrade", [gateway.address]],
      ["scheduleRoleChange", [heir, id("ADMIN_ROLE"), true]],
      ["executeRoleChange", [zeroHash]],
      ["cancelRoleChange", [zeroHash]],
    ];
    for (const [name, args] of [...guarded, ["pause", []], ["unpause", []]]) {
      await refuses(timelock.write[name](args, by(stranger)), timelock, "AccessControlUnauthorizedAccount");
    }
    await timelock.write.pause();
    for (const [name, args] of guarded) await refuses(timelock.write[name](args), timelock, "EnforcedPause");
    await refuses(
      timelock.write.performUpkeep([pad(gateway.address)], by(keeper)),
      timelock,
      "EnforcedPause",
    );
  });
});
