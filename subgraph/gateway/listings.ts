import { Address, BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { GatewayService, Listing, Service } from "../generated/schema";
import {
  LiquidityChanged,
  ListingChanged,
  ListingCreated,
  PositionService,
  PositionService__getListingResultListingStruct as Terms,
} from "../generated/templates/PositionService/PositionService";
import { localId } from "../shared/ids";
import { label } from "../shared/text";
import { ensureToken } from "../shared/token";
import { smallNumber } from "./numbers";
import { isReadByViews } from "./original/marks";
import { isVouchedFor } from "./services";

/** A removal or a new owner changes every offer of a service, and one event's work must stay bounded. */
const MOST_LISTINGS = 256;
/** Of a service whose listings change with no event, this many are read again at each event that it has. */
const LISTINGS_READ_TOGETHER = 32;
const PAY_BACK_OPTION_FIELD = 8;

/** The listing's Service, recorded first if it is new. It is not shown as on offer until its terms are known. */
export function ensureService(contract: Bytes, listingId: BigInt, currency: Bytes, time: BigInt): Service {
  const id = localId(contract, listingId);
  const known = Service.load(id);
  if (known != null) return known;
  const owner = GatewayService.load(contract)!;
  if (isIndexed(listingId) && listingId.toI32() >= owner.listingCount) {
    owner.listingCount = listingId.toI32() + 1;
    owner.save();
  }
  const service = new Service(id);
  service.protocol = "GATEWAY";
  service.provider = owner.provider;
  service.token = ensureToken(currency);
  service.active = false;
  service.contract = contract;
  service.localId = listingId;
  service.createdAt = time;
  service.save();
  return service;
}

export function handleListingChanged(event: ListingChanged): void {
  const terms = changetype<Terms>(event.params.listing);
  noteCompanion(event.address);
  if (isIndexed(terms.id)) withTerms(event.address, terms.id, terms, event.block.timestamp).save();
}

export function handleListingCreated(event: ListingCreated): void {
  const listingId = event.params.listingId;
  if (!isIndexed(listingId)) return;
  ensureService(event.address, listingId, event.params.currency, event.block.timestamp);
  if (isReadByViews(event.address)) readListings(event, event.address, listingId);
}

export function handleLiquidityChanged(event: LiquidityChanged): void {
  const listing = Listing.load(localId(event.address, event.params.listingId));
  if (listing == null) return;
  listing.liquidity = event.params.liquidity;
  listing.selfReported = !isVouchedFor(GatewayService.load(event.address)!);
  listing.save();
}

/** Reads a service's first listings, and the one that an event names. Returns how many it read. */
export function readListings(event: ethereum.Event, address: Bytes, named: BigInt | null): i32 {
  const contract = PositionService.bind(Address.fromBytes(address));
  const count = contract.try_getListingsCount();
  if (count.reverted) return 0;
  const together = BigInt.fromI32(LISTINGS_READ_TOGETHER);
  const first = (count.value.lt(together) ? count.value : together).toI32();
  for (let number = 0; number < first; number++) readListing(event, contract, BigInt.fromI32(number));
  if (named !== null && named.ge(together) && named.lt(count.value) && isIndexed(named)) {
    readListing(event, contract, named);
  }
  return first;
}

function readListing(event: ethereum.Event, contract: PositionService, listingId: BigInt): void {
  const terms = contract.try_getListing(listingId);
  const liquidity = contract.try_currentLiquidity(listingId);
  if (terms.reverted || liquidity.reverted) return;
  const listing = withTerms(contract._address, listingId, terms.value, event.block.timestamp);
  listing.liquidity = liquidity.value;
  listing.save();
}

/** Saves the offer, and returns its listing unsaved. */
function withTerms(contract: Bytes, listingId: BigInt, terms: Terms, time: BigInt): Listing {
  const service = ensureService(contract, listingId, terms.currency, time);
  service.token = ensureToken(terms.currency);
  service.name = label(terms.name);
  const owner = GatewayService.load(contract)!;
  service.active = owner.registered && terms.enabled;
  service.save();

  let listing = Listing.load(service.id);
  if (listing == null) {
    listing = new Listing(service.id);
    listing.service = service.id;
    listing.gatewayService = contract;
    listing.liquidity = BigInt.zero();
  }
  listing.collateralToken = ensureToken(terms.collateralCurrency);
  listing.minAmount = terms.minAmount;
  listing.maxAmount = terms.maxAmount;
  listing.minDuration = terms.minDuration;
  listing.maxDuration = terms.maxDuration;
  listing.interestRate = terms.interestRate;
  listing.payBackOption = smallNumber(terms[PAY_BACK_OPTION_FIELD].toBigInt());
  listing.enabled = terms.enabled;
  listing.selfReported = !isVouchedFor(owner);
  return listing;
}

function noteCompanion(address: Bytes): void {
  const service = GatewayService.load(address)!;
  if (service.emitsCompanions) return;
  service.emitsCompanions = true;
  service.save();
}

function isIndexed(listingId: BigInt): boolean {
  return listingId.lt(BigInt.fromI32(MOST_LISTINGS));
}
