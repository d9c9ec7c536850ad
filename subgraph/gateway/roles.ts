import { Address, BigInt, ByteArray, Bytes, crypto, ethereum } from "@graphprotocol/graph-ts";
import { GatewayAccessControl as AccessContract } from "../generated/ServiceGateway/GatewayAccessControl";
import { ServiceGateway as Ownable } from "../generated/ServiceGateway/ServiceGateway";
import { MarketContract, RoleAssignment } from "../generated/schema";
import { GatewayAccessControl } from "../generated/templates";
import {
  OwnershipTransferred,
  RoleGranted,
  RoleHeld,
  RoleRevoked,
} from "../generated/templates/GatewayAccessControl/GatewayAccessControl";
import { ensureContract, roleAssignment } from "../shared/governance";

const ROLE_NAMES = [
  "OWNER",
  "HIGH_LEVEL_OPERATOR",
  "LOW_LEVEL_OPERATOR",
  "FINANCIAL_OWNER",
  "FINANCIAL_OPERATOR",
];

export function handleRoleHeld(event: RoleHeld): void {
  setRole(event.address, event.params.role, event.params.account, true, event.block.timestamp);
}

export function handleRoleGranted(event: RoleGranted): void {
  setRole(event.address, event.params.role, event.params.account, true, event.block.timestamp);
}

export function handleRoleRevoked(event: RoleRevoked): void {
  setRole(event.address, event.params.role, event.params.account, false, event.block.timestamp);
}

/** Only the original's access control has an owner apart from its roles. */
export function handleAccessOwnershipTransferred(event: OwnershipTransferred): void {
  const contract = ensureAccessControl(event.address);
  contract.owner = event.params.newOwner;
  contract.save();
}

/** Follows the original's access control. No view lists its holders, so of earlier grants only its owner's are found. */
export function readRoles(event: ethereum.Event, address: Address): void {
  if (address.equals(Address.zero())) return;
  GatewayAccessControl.create(address);
  const owner = Ownable.bind(address).try_owner();
  if (owner.reverted) return;
  const contract = ensureAccessControl(address);
  contract.owner = owner.value;
  contract.save();
  for (let i = 0; i < ROLE_NAMES.length; i++) {
    const role = Bytes.fromByteArray(crypto.keccak256(ByteArray.fromUTF8(ROLE_NAMES[i])));
    const held = AccessContract.bind(address).try_hasRole(role, owner.value);
    if (!held.reverted && held.value) setRole(address, role, owner.value, true, event.block.timestamp);
  }
}

function ensureAccessControl(address: Bytes): MarketContract {
  return ensureContract(address, "GATEWAY", "GatewayAccessControl");
}

function setRole(address: Bytes, role: Bytes, account: Bytes, active: boolean, time: BigInt): void {
  const contract = ensureAccessControl(address);
  const assignment = roleAssignment(contract, role, account, ROLE_NAMES, time);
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
