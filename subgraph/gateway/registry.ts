import { Address, BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import {
  ProviderChanged,
  ProviderValidated,
  ServiceAdded,
  ServiceBanChanged,
  ServiceDescribed,
  ServiceRemoved,
  ValidationRequested,
} from "../generated/ServiceGateway/ServiceGateway";
import { GatewayService } from "../generated/schema";
import { OwnershipTransferred } from "../generated/templates/PositionService/PositionService";
import { Note } from "../shared/memo";
import { ensureProvider } from "../shared/parties";
import { label } from "../shared/text";
import { ensureGateway } from "./gateway";
import { isReadByViews } from "./original/marks";
import { readRegistry } from "./original/registry";
import { isValidated, kindOf, newGatewayService, saveStanding } from "./services";

export function handleServiceDescribed(event: ServiceDescribed): void {
  const service = ensureGatewayService(event.params.service, event.params.provider);
  service.kind = kindOf(event.params.serviceType);
  service.name = label(event.params.providerName);
  service.save();
}

export function handleServiceAdded(event: ServiceAdded): void {
  if (!ensureGateway(event).emitsCompanions) readRegistry(event, event.params.service);
  const service = ensureGatewayService(event.params.service, event.params.provider);
  service.accepted = !service.id.equals(event.params.provider);
  saveStanding(service, event.params.provider, true);
  const place = [event.block.number, event.transaction.index, event.logIndex];
  additionNote(service.id).write(place.map<string>((number) => number.toString()));
}

export function handleServiceRemoved(event: ServiceRemoved): void {
  const service = GatewayService.load(event.params.service);
  if (service != null) saveStanding(service, service.provider, false);
  if (!ensureGateway(event).emitsCompanions) readRegistry(event, event.params.service);
}

export function handleServiceBanChanged(event: ServiceBanChanged): void {
  const service = GatewayService.load(event.params.service);
  if (service == null) return;
  service.banned = event.params.banned;
  service.save();
}

export function handleProviderChanged(event: ProviderChanged): void {
  const service = GatewayService.load(event.params.service);
  if (service == null) return;
  service.accepted = !service.id.equals(event.params.provider);
  saveStanding(service, event.params.provider, service.registered);
}

/**
 * A service leaves its provider with its ownership, also on a gateway that does not notice. It can name anyone as
 * its heir, so it stands as its own provider until the heir adds it. The original gateway never says when that
 * happens: there it goes to the heir, unless that would lend it their validation.
 */
export function handleServiceOwnershipTransferred(event: OwnershipTransferred): void {
  const service = GatewayService.load(event.address)!;
  const heir = event.params.newOwner;
  if (precedesAddition(event)) return;
  const isOutdated = service.accepted && !service.provider.equals(event.params.previousOwner);
  if (isOutdated || service.provider.equals(heir)) return;
  const goesToHeir = isReadByViews(service.id) && !heir.equals(Address.zero()) && !isValidated(heir);
  service.accepted = false;
  saveStanding(service, goesToHeir ? heir : service.id, service.registered);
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

/** In the block that first adds it, a service's earlier events are handled after the gateway's. */
function precedesAddition(event: ethereum.Event): boolean {
  const added = additionNote(event.address).read();
  if (added.length == 0 || added[0] != event.block.number.toString()) return false;
  // Some nodes count logs afresh in each transaction.
  const transaction = BigInt.fromString(added[1]);
  if (!event.transaction.index.equals(transaction)) return event.transaction.index.lt(transaction);
  return event.logIndex.lt(BigInt.fromString(added[2]));
}

function additionNote(service: Bytes): Note {
  return new Note("added", service);
}

function ensureGatewayService(address: Address, provider: Bytes): GatewayService {
  const known = GatewayService.load(address);
  return known != null ? known : newGatewayService(address, provider);
}
