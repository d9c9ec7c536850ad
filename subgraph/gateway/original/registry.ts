import { Address, ethereum } from "@graphprotocol/graph-ts";
import { PositionService } from "../../generated/ServiceGateway/PositionService";
import {
  ServiceGateway__getServicesAndProvidersResultProvidersStruct as ListedProvider,
  ServiceGateway,
} from "../../generated/ServiceGateway/ServiceGateway";
import { GatewayService } from "../../generated/schema";
import { ensureProvider } from "../../shared/parties";
import { label } from "../../shared/text";
import { readListings } from "../listings";
import { kindOf, newGatewayService, saveStanding } from "../services";
import { markReadByViews } from "./marks";

// Anyone can lengthen the gateway's list, so one event looks at its newest entries and reads a bounded amount.
const NEWEST_SERVICES = 256;
const READS_FOR_ONE_EVENT = 64;

/** The original adds services with no event, so each event of the gateway looks for new ones, and at `named`. */
export function readRegistry(event: ethereum.Event, named: Address | null): void {
  const result = ServiceGateway.bind(event.address).try_getServicesAndProviders();
  if (result.reverted) return;
  const services = result.value.getServices();
  const providers = result.value.getProviders();

  if (named !== null) {
    let listed = false;
    for (let i = 0; i < services.length && !listed; i++) listed = services[i].equals(named);
    if (readService(event, named, listed, providers) == 0) readListings(event, named, null);
  }
  let reads = 0;
  const oldest = max(0, services.length - NEWEST_SERVICES);
  for (let i = services.length - 1; i >= oldest && reads < READS_FOR_ONE_EVENT; i--) {
    reads += readService(event, services[i], true, providers);
  }
}

/** Records the service if it is new, and whether it is listed. Returns how many services and listings it read. */
function readService(
  event: ethereum.Event,
  address: Address,
  listed: boolean,
  providers: ListedProvider[],
): i32 {
  const known = GatewayService.load(address);
  if (known != null) {
    if (known.registered == listed) return 0;
    saveStanding(known, known.provider, listed);
    return 1 + known.listingCount + readListings(event, address, null);
  }

  const contract = PositionService.bind(address);
  const owner = contract.try_owner();
  const service = newGatewayService(address, owner.reverted ? address : owner.value);
  const serviceType = contract.try_serviceType();
  if (!serviceType.reverted) service.kind = kindOf(serviceType.value);
  const name = contract.try_serviceProviderName();
  if (!name.reverted) service.name = label(name.value);
  service.registered = listed;
  service.save();
  markReadByViews(address);

  for (let i = 0; i < providers.length; i++) {
    if (!providers[i].validated || !service.provider.equals(providers[i].provider)) continue;
    const provider = ensureProvider(service.provider);
    provider.validated = true;
    provider.save();
  }
  return 1 + readListings(event, address, null);
}
