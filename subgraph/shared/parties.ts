import { BigInt, Bytes } from "@graphprotocol/graph-ts";
import { Account, Provider } from "../generated/schema";

/** Records the account if it is new, and returns its id. */
export function ensureAccount(address: Bytes): Bytes {
  if (Account.load(address) == null) new Account(address).save();
  return address;
}

/** The provider, recorded first if it is new. */
export function ensureProvider(address: Bytes): Provider {
  const known = Provider.load(address);
  if (known != null) return known;
  const provider = new Provider(address);
  provider.flagged = false;
  provider.blacklisted = false;
  provider.validationRequested = false;
  provider.validated = false;
  provider.successfulOrders = BigInt.zero();
  provider.failedOrders = BigInt.zero();
  provider.noShowCount = BigInt.zero();
  provider.save();
  return provider;
}
