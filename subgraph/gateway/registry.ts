import { Address, BigInt, Bytes } from "@graphprotocol/graph-ts";
import {
  ProviderValidated,
  ServiceAdded,
  ServiceDescribed,
  ServiceRemoved,
  ValidationRequested,
} from "../generated/ServiceGateway/ServiceGateway";
import { GatewayService, Listing, Service } from "../generated/schema";
import { PositionService } from "../generated/templates";
import { localId } from "../shared/ids";
import { ensureProvider } from "../shared/parties";
import { ensureGateway } from "./governance";

// The ERC-165 ids of ILendingService and IBorrowService.
const LENDING_TYPE = "0x05205206";
const BORROWING_TYPE = "0xdcfdcd9c";

export function handleServiceDescribed(event: ServiceDescribed): void {
  const gatewayService = ensureGatewayService(event.params.service, event.params.provider);
  gatewayService.kind = kindOf(event.params.serviceType);
  gatewayService.name = event.params.providerName;
  gatewayService.save();
}

export function handleServiceAdded(event: ServiceAdded): void {
  ensureGateway(event.address);
  const gatewayService = ensureGatewayService(event.params.service, event.params.provider);
  gatewayService.provider = ensureProvider(event.params.provider).id;
  gatewayService.registered = true;
  saveWithOffers(gatewayService);
}

export function handleServiceRemoved(event: ServiceRemoved): void {
  const gatewayService = GatewayService.load(event.params.service);
  if (gatewayService == null) return;
  gatewayService.registered = false;
  saveWithOffers(gatewayService);
}

export function handleValidationRequested(event: ValidationRequested): void {
  const provider = ensureProvider(event.params.provider);
  provider.validationRequested = true;
  provider.save();
}

export function handleProviderValidated(event: ProviderValidated): void {
  const provider = ensureProvider(event.params.provider);
  provider.validated = true;
  provider.save();
}

/** A new service is unsaved, and is followed from this block on, also after its removal. */
function ensureGatewayService(address: Address, provider: Bytes): GatewayService {
  const known = GatewayService.load(address);
  if (known != null) return known;
  PositionService.create(address);
  const gatewayService = new GatewayService(address);
  gatewayService.provider = ensureProvider(provider).id;
  gatewayService.kind = "OTHER";
  gatewayService.registered = false;
  gatewayService.subscriptionCount = 0;
  return gatewayService;
}

function kindOf(serviceType: Bytes): string {
  const id = serviceType.toHexString();
  if (id == LENDING_TYPE) return "LENDING";
  return id == BORROWING_TYPE ? "BORROWING" : "OTHER";
}

function saveWithOffers(gatewayService: GatewayService): void {
  gatewayService.save();
  for (let number = 0; ; number++) {
    const listing = Listing.load(localId(gatewayService.id, BigInt.fromI32(number)));
    if (listing == null) break;
    const service = Service.load(listing.service)!;
    service.provider = gatewayService.provider;
    service.active = gatewayService.registered && listing.enabled;
    service.save();
  }
}
