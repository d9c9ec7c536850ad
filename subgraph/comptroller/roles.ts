import { Address, Bytes, ethereum } from "@graphprotocol/graph-ts";
import {
  GrantRole,
  RoleGranted1 as OriginalRoleGranted,
  RoleRevoked1 as OriginalRoleRevoked,
  RoleGranted,
  RoleRevoked,
} from "../generated/FeeComptroller/FeeComptroller";
import { roleAssignment } from "../shared/governance";
import { loadComptroller } from "./comptroller";

const ROLE_NAMES = ["ATTESTOR_MANAGER_ROLE", "FEE_COLLECTOR_ROLE", "FEE_MANAGEMENT_ROLE"];

export function handleRoleGranted(event: RoleGranted): void {
  setRole(event, event.params.role, event.params.account, true);
}

export function handleRoleRevoked(event: RoleRevoked): void {
  setRole(event, event.params.role, event.params.account, false);
}

/** The original's version 1.0. */
export function handleOriginalRoleGranted(event: OriginalRoleGranted): void {
  setRole(event, event.params.role, event.params.account, true);
}

/** The original's version 1.1. */
export function handleGrantRole(event: GrantRole): void {
  setRole(event, event.params.role, event.params.account, true);
}

export function handleOriginalRoleRevoked(event: OriginalRoleRevoked): void {
  setRole(event, event.params.role, event.params.account, false);
}

function setRole(event: ethereum.Event, role: Bytes, account: Address, active: boolean): void {
  const assignment = roleAssignment(loadComptroller(event), role, account, ROLE_NAMES, event.block.timestamp);
  assignment.active = active;
  assignment.save();
}
