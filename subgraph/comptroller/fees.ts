import { Address, BigInt, Bytes, ethereum, log } from "@graphprotocol/graph-ts";
import {
  CustomFeeSwitched,
  DisableCustomFeeUSD,
  FeeComptroller,
  SetCustomFeeUSD,
  SetMinFeeUSD,
  UpdateCustomFeeUSD,
} from "../generated/FeeComptroller/FeeComptroller";
import { FeePolicy } from "../generated/schema";
import { Note } from "../shared/memo";
import { ensureComptroller, loadComptroller } from "./comptroller";
import { newPolicy, PRODUCTS, policyId } from "./policy";

const MOST_IN_DOUBT = 256;

export function handleSetMinFeeUSD(event: SetMinFeeUSD): void {
  loadComptroller(event);
  const product = event.params.protocol;
  if (!isKnownProduct(product)) return;
  savePolicy(event, product, null, event.params.newMinFeeUSD);
  settleDoubts(event, product);
}

/** An enabled policy without a fee tells the next handler that a custom fee is being set. */
export function handleCustomFeeSwitched(event: CustomFeeSwitched): void {
  const comptroller = ensureComptroller(event.address);
  comptroller.emitsCompanions = true;
  comptroller.save();
  if (!isKnownProduct(event.params.protocol)) return;
  const policy = newPolicy(event, event.params.protocol, event.params.user);
  policy.enabled = event.params.enabled;
  policy.save();
}

export function handleUpdateCustomFeeUSD(event: UpdateCustomFeeUSD): void {
  const announced = loadComptroller(event).emitsCompanions;
  const product = event.params.protocol;
  if (!isKnownProduct(product)) return;
  const user = event.params.user;
  const feeUSD = event.params.newMinFeeUSD;
  if (awaitsFee(policyId(event.address, product, user)) || !isDefaultFee(event, product, feeUSD)) {
    savePolicy(event, product, user, feeUSD);
    return;
  }
  savePolicy(event, product, user, null);
  if (announced) return;
  // Unannounced, a custom fee that equals the default looks the same as a disabled one, to every view too.
  const doubts = doubtsOf(event, product);
  const items = doubts.read();
  const item = `${user.toHexString()}:${feeUSD.toString()}`;
  if (items.includes(item)) return;
  items.push(item);
  doubts.write(items.slice(-MOST_IN_DOUBT));
}

/** The original's version 1.0. */
export function handleSetCustomFeeUSD(event: SetCustomFeeUSD): void {
  loadComptroller(event);
  const product = event.params.protocol;
  if (isKnownProduct(product)) savePolicy(event, product, event.params.user, event.params.newMinFeeUSD);
}

export function handleDisableCustomFeeUSD(event: DisableCustomFeeUSD): void {
  loadComptroller(event);
  const product = event.params.protocol;
  if (isKnownProduct(product)) savePolicy(event, product, event.params.user, null);
}

/** Once the default has moved, a user who still pays the old one has a custom fee after all. */
function settleDoubts(event: ethereum.Event, product: i32): void {
  const doubts = doubtsOf(event, product);
  const items = doubts.read();
  if (items.length == 0) return;
  const contract = FeeComptroller.bind(event.address);
  const current = contract.try_getMinFeeUSD(product);
  if (current.reverted) return;
  const left: string[] = [];
  for (let i = 0; i < items.length; i++) {
    const parts = items[i].split(":");
    // A call sees the block's end, by when the default may be back where it was.
    if (parts[1] == current.value.toString()) {
      left.push(items[i]);
      continue;
    }
    const user = Address.fromString(parts[0]);
    const policy = FeePolicy.load(policyId(event.address, product, user))!;
    if (policy.enabled) continue;
    const applied = contract.try_getMinFeeUSDFor(product, user);
    if (applied.reverted || applied.value.equals(current.value)) continue;
    policy.enabled = true;
    policy.feeUSD = applied.value;
    policy.save();
  }
  doubts.write(left);
}

/** Each item is a user, a colon, then the default that their fee equalled. */
function doubtsOf(event: ethereum.Event, product: i32): Note {
  return new Note("doubts", policyId(event.address, product, null));
}

/** A null fee disables a user's custom one. */
function savePolicy(event: ethereum.Event, product: i32, user: Bytes | null, feeUSD: BigInt | null): void {
  const policy = newPolicy(event, product, user);
  policy.enabled = feeUSD !== null;
  policy.feeUSD = feeUSD;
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
