import { ethereum } from "@graphprotocol/graph-ts";
import {
  AccessControlSet,
  OwnershipTransferred,
  ServiceGateway,
  Upgraded,
} from "../generated/ServiceGateway/ServiceGateway";
import { MarketContract } from "../generated/schema";
import { GatewayAccessControl } from "../generated/templates";
import { ensureContract } from "../shared/governance";
import { mayBeUninitialized } from "./original/proxies";
import { noteFreshStart } from "./original/subscriptions";
import { readRoles } from "./roles";

/** The gateway's settings. The original announces none of them, so they are read at its first event. */
export function ensureGateway(event: ethereum.Event): MarketContract {
  const known = MarketContract.load(event.address);
  if (known != null && !mayBeUninitialized(known)) return known;
  const gateway = ensureContract(event.address, "GATEWAY", "ServiceGateway");
  const contract = ServiceGateway.bind(event.address);
  // Its first event comes before any companion, so it is told from the original by a view that only ours has.
  gateway.emitsCompanions = !contract.try_serviceTypeManager().reverted;
  if (!gateway.emitsCompanions) {
    const owner = contract.try_owner();
    if (!owner.reverted) gateway.owner = owner.value;
    const accessControl = contract.try_getAccessControl();
    if (!accessControl.reverted) readRoles(event, accessControl.value);
    if (known == null) noteFreshStart(event.address);
  }
  gateway.save();
  return gateway;
}

export function handleGatewayUpgraded(event: Upgraded): void {
  const gateway = ensureGateway(event);
  gateway.implementation = event.params.implementation;
  gateway.save();
}

export function handleGatewayOwnershipTransferred(event: OwnershipTransferred): void {
  const gateway = ensureGateway(event);
  gateway.owner = event.params.newOwner;
  gateway.save();
}

export function handleAccessControlSet(event: AccessControlSet): void {
  GatewayAccessControl.create(event.params.accessControl);
}
