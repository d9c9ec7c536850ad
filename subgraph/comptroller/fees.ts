import { BigInt, Bytes, ethereum, log } from "@graphprotocol/graph-ts";
import {
  CustomFeeSwitched,
  SetMinFeeUSD,
  UpdateCustomFeeUSD,
} from "../generated/FeeComptroller/FeeComptroller";
import { FeePolicy } from "../generated/schema";
import { loadComptroller } from "./comptroller";
import { newPolicy, PRODUCTS, policyId } from "./policy";

export function handleSetMinFeeUSD(event: SetMinFeeUSD): void {
  loadComptroller(event);
  if (!isKnownProduct(event.params.protocol)) return;
  const policy = newPolicy(event, event.params.protocol, null);
  policy.feeUSD = event.params.newMinFeeUSD;
  policy.save();
}

/** An enabled policy without a fee tells the next handler that a custom fee is being set. */
export function handleCustomFeeSwitched(event: CustomFeeSwitched): void {
  if (!isKnownProduct(event.params.protocol)) return;
  const policy = newPolicy(event, event.params.protocol, event.params.user);
  policy.enabled = event.params.enabled;
  policy.save();
}

export function handleUpdateCustomFeeUSD(event: UpdateCustomFeeUSD): void {
  loadComptroller(event);
  const product = event.params.protocol;
  if (!isKnownProduct(product)) return;
  const feeUSD = event.params.newMinFeeUSD;
  const announced = awaitsFee(policyId(event.address, product, event.params.user));

  const policy = newPolicy(event, product, event.params.user);
  // Unannounced, a custom fee that equals the default looks the same as a disabled one, to every view too.
  policy.enabled = announced || !isDefaultFee(event, product, feeUSD);
  if (policy.enabled) policy.feeUSD = feeUSD;
  policy.save();
}

function awaitsFee(id: Bytes): boolean {
  const policy = FeePolicy.load(id);
  if (policy == null) return false;
  return policy.enabled && policy.feeUSD === null;
}

function isDefaultFee(event: ethereum.Event, product: i32, feeUSD: BigInt): boolean {
  const policy = FeePolicy.load(policyId(event.address, product, null));
  return policy != null && policy.feeUSD!.equals(feeUSD);
}

function isKnownProduct(product: i32): boolean {
  if (product < PRODUCTS.length) return true;
  log.warning("Skipped a comptroller fee for unknown product {}", [product.toString()]);
  return false;
}
