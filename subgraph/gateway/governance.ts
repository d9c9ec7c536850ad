import { Address, Bytes, ethereum } from "@graphprotocol/graph-ts";
import {
  OwnershipTransferred as FeeManagerOwnershipTransferred,
  Upgraded as FeeManagerUpgraded,
  FeesOwnerChanged,
} from "../generated/FeeManager/FeeManager";
import { AccessControlSet, OwnershipTransferred, Upgraded } from "../generated/ServiceGateway/ServiceGateway";
import { MarketContract, RoleAssignment } from "../generated/schema";
import { GatewayAccessControl } from "../generated/templates";
import {
  RoleGranted,
  RoleHeld,
  RoleRevoked,
} from "../generated/templates/GatewayAccessControl/GatewayAccessControl";
import { ensureContract, roleAssignment } from "../shared/governance";
import { ensureToken } from "../shared/token";

const ROLE_NAMES = ["HIGH_LEVEL_OPERATOR", "LOW_LEVEL_OPERATOR", "FINANCIAL_OWNER", "FINANCIAL_OPERATOR"];

export function ensureGateway(address: Bytes): MarketContract {
  return ensureContract(address, "GATEWAY", "ServiceGateway");
}

export function ensureFeeManager(address: Bytes): MarketContract {
  const contract = ensureContract(address, "GATEWAY", "FeeManager");
  if (contract.token === null) {
    contract.token = ensureToken(Address.zero());
    contract.save();
  }
  return contract;
}

export function handleGatewayUpgraded(event: Upgraded): void {
  const contract = ensureGateway(event.address);
  contract.implementation = event.params.implementation;
  contract.save();
}

export function handleGatewayOwnershipTransferred(event: OwnershipTransferred): void {
  const contract = ensureGateway(event.address);
  contract.owner = event.params.newOwner;
  contract.save();
}

export function handleFeeManagerUpgraded(event: FeeManagerUpgraded): void {
  const contract = ensureFeeManager(event.address);
  contract.implementation = event.params.implementation;
  contract.save();
}

export function handleFeeManagerOwnershipTransferred(event: FeeManagerOwnershipTransferred): void {
  const contract = ensureFeeManager(event.address);
  contract.owner = event.params.newOwner;
  contract.save();
}

export function handleFeesOwnerChanged(event: FeesOwnerChanged): void {
  const contract = ensureFeeManager(event.address);
  contract.feeRecipient = event.params.feesOwner;
  contract.save();
}

export function handleAccessControlSet(event: AccessControlSet): void {
  GatewayAccessControl.create(event.params.accessControl);
}

export function handleRoleHeld(event: RoleHeld): void {
  setRole(event, event.params.role, event.params.account, true);
}

export function handleRoleGranted(event: RoleGranted): void {
  setRole(event, event.params.role, event.params.account, true);
}

export function handleRoleRevoked(event: RoleRevoked): void {
  setRole(event, event.params.role, event.params.account, false);
}

function setRole(event: ethereum.Event, role: Bytes, account: Bytes, active: boolean): void {
  const contract = ensureContract(event.address, "GATEWAY", "GatewayAccessControl");
  const assignment = roleAssignment(contract, role, account, ROLE_NAMES, event.block.timestamp);
  // Anyone may have the holders announced again, which must not move `updatedAt`.
  const known = RoleAssignment.load(assignment.id);
  if (known != null && known.active == active) return;
  assignment.active = active;
  assignment.save();

  // There is one owner, who loses the role before the next one gains it.
  if (role.equals(new Bytes(32))) {
    contract.owner = active ? account : null;
    contract.save();
  }
}
