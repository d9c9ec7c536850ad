import { Address, BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { PositionService } from "../../generated/ServiceGateway/PositionService";
import { ServiceGateway } from "../../generated/ServiceGateway/ServiceGateway";
import { GatewayService, Service, ServiceSubscription } from "../../generated/schema";
import { childId, localId } from "../../shared/ids";
import { Note } from "../../shared/memo";
import { hasSigned, noteSignature, walletWasUsed } from "../consent";
import { ensureService } from "../listings";
import { countUnsigned, recordSubscription } from "../subscription-rows";
import { offerSubscription } from "./consumptions";

/** A gateway with no service at its first indexed event has had no subscription that the index missed. */
export function noteFreshStart(gateway: Address): void {
  const listed = ServiceGateway.bind(gateway).try_getServicesAndProviders();
  if (!listed.reverted && listed.value.getProviders().length == 0)
    new Note("freshStart", gateway).setCount(1);
}

/** The original's event names no listing, so it is read from the gateway's list for that user. */
export function readSubscription(event: ethereum.Event, user: Address, address: Address): void {
  const listingId = readListingId(event.address, user, address);
  const service = GatewayService.load(address);
  if (service == null) return;
  if (walletWasUsed(event, user)) noteSignature(user, address);
  const offer = findOffer(event, address, listingId);
  if (offer == null || !hasSigned(user, service)) {
    countUnsigned(address, 1);
    return;
  }
  const number = service.subscriptionCount;
  recordSubscription(BigInt.fromI32(number), user, offer, Address.zero(), event.block.timestamp);
  offerSubscription(event, address, number);
}

/** The fee that follows a subscription is what names its wallet provider. */
export function noteWalletProvider(address: Bytes, walletProvider: Bytes, time: BigInt): void {
  const service = GatewayService.load(address);
  if (service == null) return;
  const subscription = ServiceSubscription.load(childId(address, service.subscriptionCount));
  if (subscription == null || !subscription.createdAt.equals(time)) return;
  subscription.walletProvider = walletProvider;
  subscription.save();
}

/** The listing of the user's next subscription. Their list only grows, so a count of its entries finds it. */
function readListingId(address: Address, user: Address, service: Address): BigInt | null {
  const gateway = ServiceGateway.bind(address);
  const note = new Note("subscriptions", address.concat(user));
  const count = note.count();
  if (count > 0 || new Note("freshStart", address).count() > 0) {
    note.setCount(count + 1);
    const next = gateway.try_subscriptions(user, BigInt.fromI32(count));
    if (!next.reverted && next.value.getService().equals(service)) return next.value.getListingId();
  }
  // The list began before the index did, so its newest entry for this service is taken.
  const all = gateway.try_getSubscriptions(user);
  if (all.reverted) return null;
  const entries = all.value;
  for (let i = entries.length - 1; i >= 0; i--) {
    if (!entries[i].service.equals(service)) continue;
    note.setCount(i + 1);
    return entries[i].listingId;
  }
  return null;
}

function findOffer(event: ethereum.Event, service: Address, listingId: BigInt | null): Service | null {
  if (listingId === null) return null;
  const known = Service.load(localId(service, listingId));
  if (known != null) return known;
  const terms = PositionService.bind(service).try_getListing(listingId);
  return terms.reverted
    ? null
    : ensureService(service, listingId, terms.value.currency, event.block.timestamp);
}
