import { ByteArray, Bytes, crypto, ethereum } from "@graphprotocol/graph-ts";
import {
  AdminChangeExecuted,
  AdminChangeScheduled,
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
import { BlacklistEntry, MarketContract, RoleChange, SystemFlag } from "../generated/schema";
import { ensureContract, nameOfHash } from "../shared/governance";
import { closeRoleChange, roleChange, scheduleRoleChange, setPaused, setRole } from "./governance";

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
  setRole(manager, event.params.role, event.params.account, true, event.block.timestamp);
  if (event.params.role.equals(adminRole(true))) {
    manager.owner = event.params.account;
    manager.save();
  }
}

export function handleAccessRoleRevoked(event: RoleRevoked): void {
  setRole(ensureManager(event), event.params.role, event.params.account, false, event.block.timestamp);
}

export function handleAdminChangeScheduled(event: AdminChangeScheduled): void {
  const params = event.params;
  const change = adminChange(event, params.operationId, params.newAdmin, params.isSuperAdmin);
  scheduleRoleChange(change, params.scheduleTime, event.block.timestamp);
}

export function handleAdminChangeExecuted(event: AdminChangeExecuted): void {
  const params = event.params;
  const change = adminChange(event, params.operationId, params.newAdmin, params.isSuperAdmin);
  closeRoleChange(change, "EXECUTED", event.block.timestamp);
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

function ensureManager(event: ethereum.Event): MarketContract {
  return ensureContract(event.address, "SETTLEMENT", "AccessManager");
}

function setShutDown(manager: MarketContract, shutDown: boolean): void {
  manager.shutDown = shutDown;
  setPaused(manager, shutDown);
}

function adminChange(event: ethereum.Event, id: Bytes, newAdmin: Bytes, isSuperAdmin: boolean): RoleChange {
  return roleChange(id, ensureManager(event), adminRole(isSuperAdmin), newAdmin, true);
}

function adminRole(isSuperAdmin: boolean): Bytes {
  return isSuperAdmin
    ? new Bytes(32)
    : Bytes.fromByteArray(crypto.keccak256(ByteArray.fromUTF8("ADMIN_ROLE")));
}
