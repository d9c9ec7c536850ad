import { Address } from "@graphprotocol/graph-ts";
import { MarketContract } from "../../generated/schema";

/** A proxy can be initialized in a later block than its first event, and the original's then emits nothing. */
export function mayBeUninitialized(contract: MarketContract): boolean {
  const owner = contract.owner;
  return !contract.emitsCompanions && owner !== null && owner.equals(Address.zero());
}
