import { Address, BigInt, Bytes } from "@graphprotocol/graph-ts";
import { GatewayService, Listing, Provider, Service } from "../generated/schema";
import { PositionService } from "../generated/templates";
import { localId } from "../shared/ids";
import { ensureProvider } from "../shared/parties";

// The ERC-165 ids of ILendingService and IBorrowService.
const LENDING_TYPE = "0x05205206";
const BORROWING_TYPE = "0xdcfdcd9c";

/** An unsaved service. It is followed from this block on, also after its removal. */
export function newGatewayService(address: Address, provider: Bytes): GatewayService {
  PositionService.create(address);
  const service = new GatewayService(address);
  service.provider = ensureProvider(provider).id;
  service.kind = "OTHER";
  service.registered = false;
  service.banned = false;
  service.accepted = true;
  service.emitsCompanions = false;
  service.subscriptionCount = 0;
  service.unsignedCount = 0;
  service.listingCount = 0;
  return service;
}

export function kindOf(serviceType: Bytes): string {
  const id = serviceType.toHexString();
  if (id == LENDING_TYPE) return "LENDING";
  return id == BORROWING_TYPE ? "BORROWING" : "OTHER";
}

/** Whether more than the service's own word stands behind what it emits: an operator validated its provider. */
export function isVouchedFor(service: GatewayService): boolean {
  return service.accepted && !service.banned && isValidated(service.provider);
}

export function isValidated(address: Bytes): boolean {
  const provider = Provider.load(address);
  return provider != null && provider.validated;
}

/** Saves the service, and brings its offers in line if its provider or its place on the gateway changed. */
export function saveStanding(service: GatewayService, provider: Bytes, registered: boolean): void {
  const changed = service.registered != registered || !service.provider.equals(provider);
  service.provider = ensureProvider(provider).id;
  service.registered = registered;
  service.save();
  if (!changed) return;
  for (let number = 0; number < service.listingCount; number++) {
    const offer = Service.load(localId(service.id, BigInt.fromI32(number)));
    if (offer == null) continue;
    const listing = Listing.load(offer.id);
    offer.provider = provider;
    offer.active = registered && listing != null && listing.enabled;
    offer.save();
  }
}
