import { BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import {
  NewSubscription,
  SubscriptionDescribed,
  SubscriptionUnsigned,
} from "../generated/ServiceGateway/ServiceGateway";
import { GatewayService, SmartWallet } from "../generated/schema";
import { NonceUsed } from "../generated/templates/SmartWallet/SmartWallet";
import { Note } from "../shared/memo";
import { hasSigned, noteSignature } from "./consent";
import { ensureGateway } from "./gateway";
import { ensureService } from "./listings";
import { readRegistry } from "./original/registry";
import { readSubscription } from "./original/subscriptions";
import { applyMovement } from "./positions";
import { countUnsigned, recordSubscription } from "./subscription-rows";
import { Waiting } from "./waiting";

const SUBSCRIPTION = "subscription";

/** Comes just before the subscription that it disowns. */
export function handleSubscriptionUnsigned(event: SubscriptionUnsigned): void {
  disownedNote(event.params.service).write([event.params.number.toString()]);
}

export function handleSubscriptionDescribed(event: SubscriptionDescribed): void {
  const params = event.params;
  const service = GatewayService.load(params.service);
  if (service == null) return;
  if (disownedNote(service.id).read().includes(params.number.toString())) {
    countUnsigned(service.id, 1);
    return;
  }
  const record = [
    SUBSCRIPTION,
    params.number.toString(),
    params.listingId.toString(),
    params.currency.toHexString(),
    params.wallet.toHexString(),
  ];
  if (hasSigned(params.subscriber, service)) {
    applySubscription(event, params.subscriber, service.id, record);
    return;
  }
  countUnsigned(service.id, 1);
  new Waiting(event, params.subscriber, service.id).add(record);
}

export function handleNewSubscription(event: NewSubscription): void {
  const described = ensureGateway(event).emitsCompanions;
  if (!described) readRegistry(event, event.params.service);
  const service = GatewayService.load(event.params.service);
  if (service != null) {
    service.subscriptionCount = service.subscriptionCount + 1;
    service.save();
  }
  if (!described) readSubscription(event, event.params.subscriber, event.params.service);
}

/** Only the named executor can use a signature, so this is the owner's consent to that service. */
export function handleNonceUsed(event: NonceUsed): void {
  const user = SmartWallet.load(event.address)!.owner!;
  const service = event.params.executor;
  noteSignature(user, service);
  const records = new Waiting(event, user, service).take();
  for (let i = 0; i < records.length; i++) {
    if (records[i][0] == SUBSCRIPTION) {
      countUnsigned(service, -1);
      applySubscription(event, user, service, records[i]);
    } else {
      applyMovement(event, service, records[i]);
    }
  }
}

function disownedNote(service: Bytes): Note {
  return new Note("disowned", service);
}

// In the block that adds a service this runs before any of the service's own events, so the listing may be new.
function applySubscription(event: ethereum.Event, user: Bytes, service: Bytes, record: string[]): void {
  const time = event.block.timestamp;
  const offer = ensureService(service, BigInt.fromString(record[2]), Bytes.fromHexString(record[3]), time);
  recordSubscription(BigInt.fromString(record[1]), user, offer, Bytes.fromHexString(record[4]), time);
}
