import { BigInt, Bytes } from "@graphprotocol/graph-ts";
import { GatewayService, Listing, Service } from "../generated/schema";
import {
  LiquidityChanged,
  ListingChanged,
  ListingCreated,
} from "../generated/templates/PositionService/PositionService";
import { localId } from "../shared/ids";
import { ensureToken } from "../shared/token";
import { smallNumber } from "./numbers";

const PAY_BACK_OPTION_FIELD = 8;

/** The listing's Service, recorded first if it is new. It is not shown as on offer until its terms are known. */
export function ensureService(
  gatewayService: GatewayService,
  listingId: BigInt,
  currency: Bytes,
  time: BigInt,
): Service {
  const id = localId(gatewayService.id, listingId);
  const known = Service.load(id);
  if (known != null) return known;
  const service = new Service(id);
  service.protocol = "GATEWAY";
  service.provider = gatewayService.provider;
  service.token = ensureToken(currency);
  service.active = false;
  service.contract = gatewayService.id;
  service.localId = listingId;
  service.createdAt = time;
  service.save();
  return service;
}

export function handleListingChanged(event: ListingChanged): void {
  const terms = event.params.listing;
  if (leavesGap(event.address, terms.id)) return;
  const gatewayService = GatewayService.load(event.address)!;
  const service = ensureService(gatewayService, terms.id, terms.currency, event.block.timestamp);
  service.name = terms.name;
  service.active = gatewayService.registered && terms.enabled;
  service.save();

  let listing = Listing.load(service.id);
  if (listing == null) {
    listing = new Listing(service.id);
    listing.service = service.id;
    listing.gatewayService = gatewayService.id;
    listing.collateralToken = ensureToken(terms.collateralCurrency);
    listing.liquidity = BigInt.zero();
  }
  listing.minAmount = terms.minAmount;
  listing.maxAmount = terms.maxAmount;
  listing.minDuration = terms.minDuration;
  listing.maxDuration = terms.maxDuration;
  listing.interestRate = terms.interestRate;
  listing.payBackOption = smallNumber(terms[PAY_BACK_OPTION_FIELD].toBigInt());
  listing.enabled = terms.enabled;
  listing.save();
}

export function handleListingCreated(event: ListingCreated): void {
  const gatewayService = GatewayService.load(event.address)!;
  ensureService(gatewayService, event.params.listingId, event.params.currency, event.block.timestamp);
}

export function handleLiquidityChanged(event: LiquidityChanged): void {
  const listing = Listing.load(localId(event.address, event.params.listingId));
  if (listing == null) return;
  listing.liquidity = event.params.liquidity;
  listing.save();
}

// A removal finds a service's listings by counting from 0. A listing that is changed just before its service is
// added can arrive ahead of the others; it is announced again, in order, later in the block.
function leavesGap(contract: Bytes, listingId: BigInt): boolean {
  return !listingId.isZero() && Listing.load(localId(contract, listingId.minus(BigInt.fromI32(1)))) == null;
}
