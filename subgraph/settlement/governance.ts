import { BigInt, Bytes } from "@graphprotocol/graph-ts";
import { MarketContract, RoleChange } from "../generated/schema";
import { roleAssignment } from "../shared/governance";

const ROLE_NAMES = [
  "PROVIDER_ROLE",
  "ADMIN_ROLE",
  "AGGREGATOR_ROLE",
  "OPERATOR_ROLE",
  "DISPUTE_MANAGER_ROLE",
  "PLATFORM_SERVICE_ROLE",
  "FEE_MANAGER_ROLE",
  "PROPOSER_ROLE",
  "EXECUTOR_ROLE",
  "CANCELLER_ROLE",
];

export function setPaused(contract: MarketContract, paused: boolean): void {
  contract.paused = paused;
  contract.save();
}

export function setRole(
  contract: MarketContract,
  role: Bytes,
  account: Bytes,
  active: boolean,
  time: BigInt,
): void {
  const assignment = roleAssignment(contract, role, account, ROLE_NAMES, time);
  assignment.active = active;
  assignment.save();
}

/** The change, which still needs a status. One that was scheduled before indexing began has a readyAt of 0. */
export function roleChange(
  id: Bytes,
  contract: MarketContract,
  role: Bytes,
  account: Bytes,
  grant: boolean,
): RoleChange {
  const known = RoleChange.load(id);
  if (known != null) return known;
  const change = new RoleChange(id);
  change.contract = contract.id;
  change.role = role;
  change.account = account;
  change.grant = grant;
  change.readyAt = BigInt.zero();
  return change;
}

/** Both contracts announce a cancellation as a schedule time of zero. */
export function scheduleRoleChange(change: RoleChange, scheduleTime: BigInt, time: BigInt): void {
  if (scheduleTime.isZero()) {
    closeRoleChange(change, "CANCELLED", time);
    return;
  }
  change.status = "PENDING";
  change.readyAt = scheduleTime;
  change.closedAt = null;
  change.save();
}

export function closeRoleChange(change: RoleChange, status: string, time: BigInt): void {
  change.status = status;
  change.closedAt = time;
  change.save();
}
