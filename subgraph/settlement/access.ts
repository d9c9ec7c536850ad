import { BigInt, Bytes } from "@graphprotocol/graph-ts";
import {
  BlacklistStatusChanged,
  EmergencyShutdown,
  Paused,
  RoleGranted,
  RoleRevoked,
  SystemFlagUpdated,
  SystemRestored,
  Unpaused,
  Upgraded,
} from "../generated/AccessManager/AccessManager";
import { BlacklistEntry, MarketContract, RoleAssignment, SystemFlag } from "../generated/schema";
import { nameOfHash } from "../shared/governance";
import { adminRole, ensureManager } from "./admin-changes";
import { setPaused, setRole } from "./governance";

export function handleAccessUpgraded(event: Upgraded): void {
  const manager = ensureManager(event);
  manager.implementation = event.params.implementation;
  manager.save();
}

export function handleAccessPaused(event: Paused): void {
  setPaused(ensureManager(event), true);
}

export function handleAccessUnpaused(event: Unpaused): void {
  setPaused(ensureManager(event), false);
}

export function handleEmergencyShutdown(event: EmergencyShutdown): void {
  setShutDown(ensureManager(event), true);
}

export function handleSystemRestored(event: SystemRestored): void {
  setShutDown(ensureManager(event), false);
}

export function handleAccessRoleGranted(event: RoleGranted): void {
  const manager = ensureManager(event);
  const role = event.params.role;
  setRole(manager, role, event.params.account, true, event.block.timestamp);
  // Another holder of the role does not displace the super admin, who loses it in the handover itself.
  if (role.equals(adminRole(true)) && isVacated(manager, role, event.block.timestamp)) {
    manager.owner = event.params.account;
    manager.save();
  }
}

export function handleAccessRoleRevoked(event: RoleRevoked): void {
  setRole(ensureManager(event), event.params.role, event.params.account, false, event.block.timestamp);
}

export function handleSystemFlagUpdated(event: SystemFlagUpdated): void {
  ensureManager(event);
  const flag = new SystemFlag(event.params.flag);
  flag.name = nameOfHash(event.params.flag, ["TRADING_ENABLED", "WITHDRAWALS_ENABLED"]);
  flag.enabled = event.params.status;
  flag.updatedAt = event.block.timestamp;
  flag.save();
}

export function handleBlacklistStatusChanged(event: BlacklistStatusChanged): void {
  ensureManager(event);
  const entry = new BlacklistEntry(event.params.user);
  entry.blacklisted = event.params.status;
  entry.operator = event.params.operator;
  entry.updatedAt = event.block.timestamp;
  entry.save();
}

function setShutDown(manager: MarketContract, shutDown: boolean): void {
  manager.shutDown = shutDown;
  setPaused(manager, shutDown);
}

function isVacated(manager: MarketContract, role: Bytes, time: BigInt): boolean {
  const owner = manager.owner;
  if (owner === null) return true;
  const assignment = RoleAssignment.load(manager.id.concat(role).concat(owner));
  return assignment != null && !assignment.active && assignment.updatedAt.equals(time);
}
