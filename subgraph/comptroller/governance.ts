import { Address, Bytes, ethereum } from "@graphprotocol/graph-ts";
import {
  AdminTransferred,
  Execute,
  Initialized,
  RoleGranted,
  RoleRevoked,
  SetAttestor,
  SetOracle,
  Upgraded,
} from "../generated/FeeComptroller/FeeComptroller";
import { ComptrollerCall, RoleAssignment } from "../generated/schema";
import { roleAssignment } from "../shared/governance";
import { nextId } from "../shared/ids";
import { ensureComptroller, loadComptroller, unlessZero } from "./comptroller";

const ROLE_NAMES = ["ATTESTOR_MANAGER_ROLE", "FEE_COLLECTOR_ROLE", "FEE_MANAGEMENT_ROLE"];

export function handleUpgraded(event: Upgraded): void {
  const comptroller = ensureComptroller(event.address);
  comptroller.implementation = event.params.implementation;
  comptroller.save();
}

/** Picks up the settings of a deployment whose initializer does not announce them. */
export function handleInitialized(event: Initialized): void {
  loadComptroller(event);
}

export function handleAdminTransferred(event: AdminTransferred): void {
  const initializing = event.params.previousAdmin.equals(Address.zero());
  const comptroller = initializing ? ensureComptroller(event.address) : loadComptroller(event);
  comptroller.owner = event.params.newAdmin;
  comptroller.save();
}

export function handleRoleGranted(event: RoleGranted): void {
  const assignment = assignmentOf(event, event.params.role, event.params.account);
  assignment.active = true;
  assignment.save();
}

export function handleRoleRevoked(event: RoleRevoked): void {
  const assignment = assignmentOf(event, event.params.role, event.params.account);
  assignment.active = false;
  assignment.save();
}

export function handleSetAttestor(event: SetAttestor): void {
  const comptroller = loadComptroller(event);
  comptroller.attestor = unlessZero(event.params.newAttestor);
  comptroller.save();
}

export function handleSetOracle(event: SetOracle): void {
  const comptroller = loadComptroller(event);
  comptroller.owner = event.params.admin;
  comptroller.oracle = unlessZero(event.params.newOracle);
  comptroller.save();
}

export function handleExecute(event: Execute): void {
  loadComptroller(event);
  const call = new ComptrollerCall(nextId(event.address));
  call.target = event.params.target;
  call.callData = event.params.targetCallData;
  call.result = event.params.result;
  call.timestamp = event.block.timestamp;
  call.blockNumber = event.block.number;
  call.transactionHash = event.transaction.hash;
  call.save();
}

function assignmentOf(event: ethereum.Event, role: Bytes, account: Address): RoleAssignment {
  return roleAssignment(loadComptroller(event), role, account, ROLE_NAMES, event.block.timestamp);
}
