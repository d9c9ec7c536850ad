import { Bytes, ethereum } from "@graphprotocol/graph-ts";
import { FeePolicy } from "../generated/schema";
import { taggedId } from "../shared/ids";

/** In the order of the contract's `Protocol` enum. */
export const PRODUCTS = ["AIRDROPS", "FLOW", "LOCKUP", "STAKING", "BOB"];

/** A product's default, or one user's own fee. */
export function policyId(comptroller: Bytes, product: i32, user: Bytes | null): Bytes {
  const defaultId = taggedId(comptroller, product);
  return user === null ? defaultId : defaultId.concat(user);
}

/** An unsaved, enabled policy that still needs its fee. Saving it replaces the earlier one. */
export function newPolicy(event: ethereum.Event, product: i32, user: Bytes | null): FeePolicy {
  const policy = new FeePolicy(policyId(event.address, product, user));
  policy.product = PRODUCTS[product];
  policy.user = user;
  policy.feeUSD = null;
  policy.enabled = true;
  policy.updatedAt = event.block.timestamp;
  return policy;
}
