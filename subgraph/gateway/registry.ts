import { Address, Bytes } from "@graphprotocol/graph-ts";
import {
  ProviderValidated,
  ServiceAdded,
  ServiceDescribed,
  ServiceRemoved,
  ValidationRequested,
} from "../generated/ServiceGateway/ServiceGateway";
import { GatewayService, Provider } from "../generated/schema";
import { OwnershipTransferred } from "../generated/templates/PositionService/PositionService";
import { ensureProvider } from "../shared/parties";
import { label } from "../shared/text";
import { ensureGateway } from "./gateway";
import { readRegistry } from "./original/registry";
import { kindOf, newGatewayService, saveStanding } from "./services";

export function handleServiceDescribed(event: ServiceDescribed): void {
  const service = ensureGatewayService(event.params.service, event.params.provider);
  service.kind = kindOf(event.params.serviceType);
  service.name = label(event.params.providerName);
  service.save();
}

export function handleServiceAdded(event: ServiceAdded): void {
  if (!ensureGateway(event).emitsCompanions) readRegistry(event, event.params.service);
  const service = ensureGatewayService(event.params.service, event.params.provider);
  service.accepted = true;
  saveStanding(service, event.params.provider, true);
}

export function handleServiceRemoved(event: ServiceRemoved): void {
  const service = GatewayService.load(event.params.service);
  if (service != null) saveStanding(service, service.provider, false);
  if (!ensureGateway(event).emitsCompanions) readRegistry(event, event.params.service);
}

/**
 * A service leaves its provider with its ownership. It can name anyone, so the new owner's validation does not
 * cover it until they accept it, and it is not even listed under a validated provider until then.
 */
export function handleServiceOwnershipTransferred(event: OwnershipTransferred): void {
  const service = GatewayService.load(event.address)!;
  const heir = event.params.newOwner;
  // In the block that adds it, a service's earlier events come after the gateway's.
  if (
    service.provider.equals(heir) ||
    (!service.provider.equals(event.params.previousOwner) && service.accepted)
  )
    return;
  const known = Provider.load(heir);
  const ownerless = heir.equals(Address.zero()) || (known != null && known.validated);
  service.accepted = false;
  saveStanding(service, ownerless ? service.id : heir, service.registered);
}

export function handleValidationRequested(event: ValidationRequested): void {
  const provider = ensureProvider(event.params.provider);
  provider.validationRequested = true;
  provider.save();
  if (!ensureGateway(event).emitsCompanions) readRegistry(event, null);
}

export function handleProviderValidated(event: ProviderValidated): void {
  const provider = ensureProvider(event.params.provider);
  provider.validated = true;
  provider.save();
  if (!ensureGateway(event).emitsCompanions) readRegistry(event, null);
}

function ensureGatewayService(address: Address, provider: Bytes): GatewayService {
  const known = GatewayService.load(address);
  return known != null ? known : newGatewayService(address, provider);
}
