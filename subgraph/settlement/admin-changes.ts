import { ByteArray, Bytes, crypto, ethereum } from "@graphprotocol/graph-ts";
import {
  AccessManager,
  AdminChangeExecuted,
  AdminChangeScheduled,
  AdminChangeScheduled1 as OriginalAdminChangeScheduled,
  RoleAssigned,
} from "../generated/AccessManager/AccessManager";
import { IOriginalSettlement } from "../generated/AccessManager/IOriginalSettlement";
import { MarketContract, RoleChange } from "../generated/schema";
import { ensureContract } from "../shared/governance";
import { Note } from "../shared/memo";
import { closeRoleChange, roleChange, scheduleRoleChange } from "./governance";

const MOST_PENDING_FOR_ONE_ACCOUNT = 64;

export function ensureManager(event: ethereum.Event): MarketContract {
  return ensureContract(event.address, "SETTLEMENT", "AccessManager");
}

export function adminRole(isSuperAdmin: boolean): Bytes {
  return isSuperAdmin
    ? new Bytes(32)
    : Bytes.fromByteArray(crypto.keccak256(ByteArray.fromUTF8("ADMIN_ROLE")));
}

export function handleAdminChangeScheduled(event: AdminChangeScheduled): void {
  const params = event.params;
  const change = adminChange(event, params.operationId, params.newAdmin, params.isSuperAdmin);
  scheduleRoleChange(change, params.scheduleTime, event.block.timestamp);
}

export function handleOriginalAdminChangeScheduled(event: OriginalAdminChangeScheduled): void {
  const params = event.params;
  const change = adminChange(event, params.operationId, params.newAdmin, params.isSuperAdmin);
  scheduleRoleChange(change, params.scheduleTime, event.block.timestamp);
  if (change.status != "PENDING") return;
  const pending = pendingFor(event, params.newAdmin);
  pending.write(pending.read().concat([change.id.toHexString()]).slice(-MOST_PENDING_FOR_ONE_ACCOUNT));
}

export function handleAdminChangeExecuted(event: AdminChangeExecuted): void {
  const params = event.params;
  const change = adminChange(event, params.operationId, params.newAdmin, params.isSuperAdmin);
  closeRoleChange(change, "EXECUTED", event.block.timestamp);
}

/** The original executes a change without naming it: it is the new admin's one that is no longer pending. */
export function handleRoleAssigned(event: RoleAssigned): void {
  const time = event.block.timestamp;
  const ids = pendingFor(event, event.params.account).read();
  for (let i = 0; i < ids.length; i++) {
    const change = RoleChange.load(Bytes.fromHexString(ids[i]))!;
    if (change.status != "PENDING" || time.lt(change.readyAt) || !wasDeleted(event, change.id)) continue;
    closeRoleChange(change, "EXECUTED", time);
  }
  if (event.params.role.equals(adminRole(true))) confirmSuperAdmin(event, event.params.account);
}

/** A handover to an account that already holds the role grants nothing, so the contract is asked. */
function confirmSuperAdmin(event: ethereum.Event, assignee: Bytes): void {
  const manager = ensureManager(event);
  const owner = manager.owner;
  if (owner !== null && owner.equals(assignee)) return;
  const superAdmin = AccessManager.bind(event.address).try_superAdmin();
  if (superAdmin.reverted) return;
  manager.owner = superAdmin.value;
  manager.save();
}

function wasDeleted(event: ethereum.Event, id: Bytes): boolean {
  const result = IOriginalSettlement.bind(event.address).try_pendingAdminChanges(id);
  return !result.reverted && !result.value.getExists();
}

function pendingFor(event: ethereum.Event, newAdmin: Bytes): Note {
  return new Note("adminChanges", event.address.concat(newAdmin));
}

function adminChange(event: ethereum.Event, id: Bytes, newAdmin: Bytes, isSuperAdmin: boolean): RoleChange {
  return roleChange(id, ensureManager(event), adminRole(isSuperAdmin), newAdmin, true);
}
