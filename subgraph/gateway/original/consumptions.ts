import { Address, BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { GatewayService, Listing, Position, ServiceSubscription } from "../../generated/schema";
import { childId, localId } from "../../shared/ids";
import { Note } from "../../shared/memo";
import { ensurePaidToken } from "../../shared/token";
import { addMovement, link, newPosition } from "../position-rows";
import { OpenPositions } from "./open-positions";

// A deposit or loan is a service's Lend or Borrow together with the gateway's NewSubscription. The service's comes
// first, except in the block that finds the service. So whichever is handled second joins them.

const MOST_UNMATCHED = 64;

/** A Lend or a Borrow. A deposit has no duration. */
export class Consumption {
  constructor(
    public user: Bytes,
    public listingId: BigInt,
    public currency: Bytes,
    public amount: BigInt,
    public duration: BigInt | null,
  ) {}

  isFor(subscription: ServiceSubscription, service: Bytes): boolean {
    return (
      subscription.user.equals(this.user) && subscription.service.equals(localId(service, this.listingId))
    );
  }
}

export function offerConsumption(event: ethereum.Event, consumption: Consumption): void {
  const service = event.address;
  const unmatched = unmatchedOf(event, service);
  for (let i = 0; i < unmatched.length; i++) {
    const number = I32.parseInt(unmatched[i]);
    if (!consumption.isFor(ServiceSubscription.load(childId(service, number))!, service)) continue;
    unmatched.splice(i, 1);
    saveUnmatched(event, service, unmatched);
    consume(event, service, number, consumption);
    return;
  }
  const duration = consumption.duration;
  new Note("consumption", service).write([
    event.transaction.hash.toHexString(),
    consumption.user.toHexString(),
    consumption.listingId.toString(),
    consumption.currency.toHexString(),
    consumption.amount.toString(),
    duration === null ? "none" : duration.toString(),
  ]);
}

export function offerSubscription(event: ethereum.Event, service: Bytes, number: i32): void {
  const note = new Note("consumption", service);
  const items = note.read();
  if (items.length > 0 && items[0] == event.transaction.hash.toHexString()) {
    const consumption = new Consumption(
      Bytes.fromHexString(items[1]),
      BigInt.fromString(items[2]),
      Bytes.fromHexString(items[3]),
      BigInt.fromString(items[4]),
      items[5] == "none" ? null : BigInt.fromString(items[5]),
    );
    if (consumption.isFor(ServiceSubscription.load(childId(service, number))!, service)) {
      note.write([]);
      consume(event, service, number, consumption);
      return;
    }
  }
  saveUnmatched(event, service, unmatchedOf(event, service).concat([number.toString()]));
}

/** The numbers of this block's subscriptions that no Lend or Borrow has claimed. */
function unmatchedOf(event: ethereum.Event, service: Bytes): string[] {
  const items = new Note("unmatched", service).read();
  return items.length > 0 && items[0] == event.block.number.toString() ? items.slice(1) : [];
}

function saveUnmatched(event: ethereum.Event, service: Bytes, numbers: string[]): void {
  new Note("unmatched", service).write(
    [event.block.number.toString()].concat(numbers.slice(0, MOST_UNMATCHED)),
  );
}

/** The money goes on to a money market, whose interest and collateral no event of the service gives. */
function consume(event: ethereum.Event, service: Bytes, number: i32, consumption: Consumption): void {
  const subscription = ServiceSubscription.load(childId(service, number))!;
  const duration = consumption.duration;
  const open = new OpenPositions(service, consumption.user);
  const held = open.inCurrency(consumption.currency, subscription.service);
  const addsToOne = held.length > 0 && held[0].service.equals(subscription.service);
  const position = addsToOne ? held[0] : emptyPosition(subscription, consumption);
  open.join(position, number);

  // Lend gives the coin that was sent, which says nothing of a deposit in a token.
  const isKnown = duration !== null || position.token.equals(Address.zero());
  const amount = isKnown ? consumption.amount : BigInt.zero();
  if (duration !== null && position.principal.isZero()) position.dueAt = event.block.timestamp.plus(duration);
  position.principal = position.principal.plus(amount);
  if (!isKnown) position.principalKnown = false;
  position.accruedAt = event.block.timestamp;

  const kind = duration === null ? "LEND" : "BORROW";
  const movement = addMovement(event, GatewayService.load(service)!, position, kind, position.token);
  movement.amount = amount;
  movement.amountKnown = isKnown;
  movement.interest = BigInt.zero();
  movement.save();
  link(subscription.id, position);

  if (duration === null) return;
  const listing = Listing.load(subscription.service);
  if (listing != null) ensurePaidToken(listing.collateralToken, event.block.timestamp);
}

function emptyPosition(opening: ServiceSubscription, consumption: Consumption): Position {
  const position = newPosition(opening, consumption.duration === null ? "LENDING" : "BORROWING");
  position.token = consumption.currency;
  position.principal = BigInt.zero();
  position.interest = BigInt.zero();
  position.interestRate = BigInt.zero();
  position.collateral = BigInt.zero();
  position.interestKnown = false;
  return position;
}
