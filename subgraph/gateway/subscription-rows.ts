import { Address, BigInt, Bytes } from "@graphprotocol/graph-ts";
import { GatewayService, Service, ServiceSubscription } from "../generated/schema";
import { childId } from "../shared/ids";
import { ensureAccount } from "../shared/parties";
import { smallNumber } from "./numbers";
import { isVouchedFor } from "./services";

export function subscriptionId(service: Bytes, number: BigInt): Bytes {
  return childId(service, smallNumber(number));
}

export function recordSubscription(
  number: BigInt,
  user: Bytes,
  offer: Service,
  walletProvider: Bytes,
  time: BigInt,
): ServiceSubscription {
  const subscription = new ServiceSubscription(subscriptionId(offer.contract, number));
  subscription.protocol = "GATEWAY";
  subscription.user = ensureAccount(user);
  subscription.signer = user;
  subscription.service = offer.id;
  if (!walletProvider.equals(Address.zero())) subscription.walletProvider = walletProvider;
  subscription.selfReported = !isVouchedFor(GatewayService.load(offer.contract)!);
  subscription.createdAt = time;
  subscription.save();
  return subscription;
}

export function countUnsigned(address: Bytes, change: i32): void {
  const service = GatewayService.load(address)!;
  service.unsignedCount = service.unsignedCount + change;
  service.save();
}
