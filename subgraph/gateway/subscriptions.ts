import { Address, BigInt, Bytes } from "@graphprotocol/graph-ts";
import { NewSubscription, SubscriptionDescribed } from "../generated/ServiceGateway/ServiceGateway";
import { GatewayService, ServiceSubscription } from "../generated/schema";
import { childId } from "../shared/ids";
import { ensureAccount } from "../shared/parties";
import { ensureService } from "./listings";
import { smallNumber } from "./numbers";

export function subscriptionId(service: Bytes, number: BigInt): Bytes {
  return childId(service, smallNumber(number));
}

// In the block that adds a service this runs before any of the service's own events, so the listing may be new.
export function handleSubscriptionDescribed(event: SubscriptionDescribed): void {
  const params = event.params;
  const gatewayService = GatewayService.load(params.service);
  if (gatewayService == null) return;
  const time = event.block.timestamp;
  const subscription = new ServiceSubscription(subscriptionId(params.service, params.number));
  subscription.protocol = "GATEWAY";
  subscription.user = ensureAccount(params.subscriber);
  subscription.service = ensureService(gatewayService, params.listingId, params.currency, time).id;
  if (!params.wallet.equals(Address.zero())) subscription.walletProvider = params.wallet;
  subscription.createdAt = time;
  subscription.save();
}

export function handleNewSubscription(event: NewSubscription): void {
  const gatewayService = GatewayService.load(event.params.service);
  if (gatewayService == null) return;
  gatewayService.subscriptionCount = gatewayService.subscriptionCount + 1;
  gatewayService.save();
}
