import { Address, BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { MarketContract, Upgrade } from "../generated/schema";
import {
  Paused,
  RoleChangeExecuted,
  RoleChangeScheduled,
  RoleGranted,
  RoleRevoked,
  Unpaused,
  UpgradeCancelled,
  UpgradeExecuted,
  UpgradeScheduled,
} from "../generated/TimelockAdmin/TimelockAdmin";
import { ensureContract } from "../shared/governance";
import { closeRoleChange, roleChange, scheduleRoleChange, setPaused, setRole } from "./governance";

export function handleTimelockPaused(event: Paused): void {
  setPaused(ensureTimelock(event), true);
}

export function handleTimelockUnpaused(event: Unpaused): void {
  setPaused(ensureTimelock(event), false);
}

export function handleTimelockRoleGranted(event: RoleGranted): void {
  setRole(ensureTimelock(event), event.params.role, event.params.account, true, event.block.timestamp);
}

export function handleTimelockRoleRevoked(event: RoleRevoked): void {
  setRole(ensureTimelock(event), event.params.role, event.params.account, false, event.block.timestamp);
}

export function handleRoleChangeScheduled(event: RoleChangeScheduled): void {
  const params = event.params;
  const change = roleChange(
    params.operationId,
    ensureTimelock(event),
    params.role,
    params.account,
    params.grant,
  );
  scheduleRoleChange(change, params.scheduleTime, event.block.timestamp);
}

export function handleRoleChangeExecuted(event: RoleChangeExecuted): void {
  const params = event.params;
  const change = roleChange(
    params.operationId,
    ensureTimelock(event),
    params.role,
    params.account,
    params.grant,
  );
  closeRoleChange(change, "EXECUTED", event.block.timestamp);
}

export function handleUpgradeScheduled(event: UpgradeScheduled): void {
  ensureTimelock(event);
  const upgrade = new Upgrade(event.params.target);
  upgrade.implementation = event.params.newImplementation;
  upgrade.status = "PENDING";
  upgrade.scheduledBy = event.params.caller;
  upgrade.scheduledAt = event.block.timestamp;
  upgrade.readyAt = event.params.scheduleTime;
  upgrade.closedAt = null;
  upgrade.automated = false;
  upgrade.save();
}

export function handleUpgradeExecuted(event: UpgradeExecuted): void {
  const upgrade = closedUpgrade(event, event.params.target, event.params.newImplementation, "EXECUTED");
  upgrade.automated = event.params.isAutomated;
  upgrade.save();
}

export function handleUpgradeCancelled(event: UpgradeCancelled): void {
  closedUpgrade(event, event.params.target, event.params.newImplementation, "CANCELLED").save();
}

function ensureTimelock(event: ethereum.Event): MarketContract {
  return ensureContract(event.address, "SETTLEMENT", "TimelockAdmin");
}

/** The scheduling of an upgrade that was pending before indexing began is unknown, and reads as zeros. */
function closedUpgrade(event: ethereum.Event, target: Bytes, implementation: Bytes, status: string): Upgrade {
  ensureTimelock(event);
  let upgrade = Upgrade.load(target);
  if (upgrade == null) {
    upgrade = new Upgrade(target);
    upgrade.scheduledBy = Address.zero();
    upgrade.scheduledAt = BigInt.zero();
    upgrade.readyAt = BigInt.zero();
  }
  upgrade.implementation = implementation;
  upgrade.status = status;
  upgrade.closedAt = event.block.timestamp;
  upgrade.automated = false;
  return upgrade;
}
