import { BigInt, ByteArray, Bytes, crypto } from "@graphprotocol/graph-ts";
import { MarketContract, RoleAssignment } from "../generated/schema";

/** The contract's settings, recorded first if it is new. */
export function ensureContract(address: Bytes, protocol: string, name: string): MarketContract {
  const known = MarketContract.load(address);
  if (known != null) return known;
  const contract = new MarketContract(address);
  contract.protocol = protocol;
  contract.name = name;
  contract.paused = false;
  contract.shutDown = false;
  contract.save();
  return contract;
}

/** Which of `names` has this keccak-256 hash. */
export function nameOfHash(hash: Bytes, names: string[]): string | null {
  for (let i = 0; i < names.length; i++) {
    if (crypto.keccak256(ByteArray.fromUTF8(names[i])).equals(hash)) return names[i];
  }
  return null;
}

/** An unsaved assignment that still needs `active`. `roleNames` are the roles that the contract defines. */
export function roleAssignment(
  contract: MarketContract,
  role: Bytes,
  account: Bytes,
  roleNames: string[],
  time: BigInt,
): RoleAssignment {
  const assignment = new RoleAssignment(contract.id.concat(role).concat(account));
  assignment.contract = contract.id;
  assignment.role = role;
  assignment.name = role.equals(new Bytes(32)) ? "DEFAULT_ADMIN_ROLE" : nameOfHash(role, roleNames);
  assignment.account = account;
  assignment.updatedAt = time;
  return assignment;
}
