import { BigInt, Bytes } from "@graphprotocol/graph-ts";
import {
  GatewayService,
  Listing,
  Position,
  PositionMovement,
  Service,
  ServiceSubscription,
} from "../generated/schema";
import { PositionChanged } from "../generated/templates/PositionService/PositionService";
import { childId } from "../shared/ids";
import { smallNumber } from "./numbers";
import { subscriptionId } from "./subscriptions";

const MOVEMENT_KINDS = ["LEND", "BORROW", "PAY", "WITHDRAW", "LIQUIDATE"];

/** A position counts only if the gateway recorded the subscription that opened it, and its listing is known. */
export function handlePositionChanged(event: PositionChanged): void {
  const state = event.params.position;
  const numbers = state.subscriptions;
  const movement = smallNumber(event.parameters[0].value.toBigInt());
  if (numbers.length == 0 || movement < 0 || movement >= MOVEMENT_KINDS.length) return;
  const opening = ServiceSubscription.load(subscriptionId(event.address, numbers[0]));
  if (opening == null) return;
  const listing = Listing.load(opening.service);
  if (listing == null) return;

  const position = ensurePosition(event.address, opening);
  position.principal = state.principal;
  position.interest = state.interest;
  position.interestRate = state.interestRate;
  position.accruedAt = state.accruedAt;
  position.collateral = state.collateral;
  position.dueAt = state.dueAt;
  if (!state.closedAt.isZero()) position.closedAt = event.block.timestamp;
  position.movementCount = position.movementCount + 1;
  position.save();

  recordMovement(event, position, listing, MOVEMENT_KINDS[movement]);
  // While a position is open, only its newest subscription can be one that is not linked yet.
  linkSubscriptions(event.address, position, state.closedAt.isZero() ? numbers.slice(-1) : numbers);
}

/** A new position is unsaved, and still needs its figures. */
function ensurePosition(contract: Bytes, opening: ServiceSubscription): Position {
  const known = Position.load(opening.id);
  if (known != null) return known;
  const position = new Position(opening.id);
  position.kind = GatewayService.load(contract)!.kind;
  position.user = opening.user;
  position.service = opening.service;
  position.token = Service.load(opening.service)!.token;
  position.openedAt = opening.createdAt;
  position.movementCount = 0;
  return position;
}

function recordMovement(event: PositionChanged, position: Position, listing: Listing, kind: string): void {
  const movesCollateral = position.kind == "BORROWING" && (kind == "WITHDRAW" || kind == "LIQUIDATE");
  const movement = new PositionMovement(childId(position.id, position.movementCount));
  movement.position = position.id;
  movement.provider = GatewayService.load(event.address)!.provider;
  movement.kind = kind;
  movement.token = movesCollateral ? listing.collateralToken : position.token;
  movement.amount = event.params.amount;
  movement.interest = event.params.interest;
  movement.timestamp = event.block.timestamp;
  movement.blockNumber = event.block.number;
  movement.transactionHash = event.transaction.hash;
  movement.save();
}

function linkSubscriptions(contract: Bytes, position: Position, numbers: BigInt[]): void {
  for (let i = 0; i < numbers.length; i++) {
    const subscription = ServiceSubscription.load(subscriptionId(contract, numbers[i]));
    if (subscription == null) continue;
    if (subscription.position !== null && position.closedAt === null) continue;
    subscription.position = position.id;
    subscription.endedAt = position.closedAt;
    subscription.save();
  }
}
