import { Address, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { FeeComptroller } from "../generated/FeeComptroller/FeeComptroller";
import { FeePolicy, MarketContract } from "../generated/schema";
import { ensureContract } from "../shared/governance";
import { newPolicy, PRODUCTS, policyId } from "./policy";

/** The comptroller's settings, as far as events have given them. */
export function ensureComptroller(address: Address): MarketContract {
  return ensureContract(address, "COMPTROLLER", "FeeComptroller");
}

/** The comptroller's settings. If no event named its admin, they and its default fees are read from it. */
export function loadComptroller(event: ethereum.Event): MarketContract {
  const comptroller = ensureComptroller(event.address);
  if (comptroller.owner !== null) return comptroller;

  const contract = FeeComptroller.bind(event.address);
  const admin = contract.try_admin();
  if (!admin.reverted) comptroller.owner = admin.value;
  const oracle = contract.try_oracle();
  if (!oracle.reverted) comptroller.oracle = unlessZero(oracle.value);
  const attestor = contract.try_attestor();
  if (!attestor.reverted) comptroller.attestor = unlessZero(attestor.value);
  comptroller.save();
  readMissingDefaults(event);
  return comptroller;
}

export function readMissingDefaults(event: ethereum.Event): void {
  const contract = FeeComptroller.bind(event.address);
  for (let product = 0; product < PRODUCTS.length; product++) {
    if (FeePolicy.load(policyId(event.address, product, null)) != null) continue;
    const feeUSD = contract.try_getMinFeeUSD(product);
    if (feeUSD.reverted) continue;
    const policy = newPolicy(event, product, null);
    policy.feeUSD = feeUSD.value;
    policy.save();
  }
}

export function unlessZero(address: Bytes): Bytes | null {
  return address.equals(Address.zero()) ? null : address;
}
