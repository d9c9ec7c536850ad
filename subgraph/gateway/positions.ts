import { BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { GatewayService, Listing, Position, ServiceSubscription } from "../generated/schema";
import { PositionChanged } from "../generated/templates/PositionService/PositionService";
import { childId } from "../shared/ids";
import { ensurePaidToken } from "../shared/token";
import { smallNumber } from "./numbers";
import { addMovement, link, newPosition } from "./position-rows";
import { subscriptionId } from "./subscription-rows";
import { Waiting } from "./waiting";

const MOVEMENT_KINDS = ["LEND", "BORROW", "PAY", "WITHDRAW", "LIQUIDATE"];
/** As many as our services put in one position. */
const MOST_SUBSCRIPTIONS = 100;

/** The places in a movement's record. The numbers of its position's subscriptions come last. */
enum Field {
  Kind,
  TransactionHash,
  Amount,
  AmountInterest,
  Principal,
  Interest,
  InterestRate,
  AccruedAt,
  Collateral,
  DueAt,
  ClosedAt,
  Subscriptions,
}

/** A position counts only if the subscription that opened it is shown, and its listing is known. */
export function handlePositionChanged(event: PositionChanged): void {
  const state = event.params.position;
  const numbers = state.subscriptions;
  const kind = smallNumber(event.parameters[0].value.toBigInt());
  if (numbers.length == 0 || kind < 0 || kind >= MOVEMENT_KINDS.length) return;

  const record = [MOVEMENT_KINDS[kind], event.transaction.hash.toHexString()];
  const figures = [
    event.params.amount,
    event.params.interest,
    state.principal,
    state.interest,
    state.interestRate,
    state.accruedAt,
    state.collateral,
    state.dueAt,
    state.closedAt,
  ];
  for (let i = 0; i < figures.length; i++) record.push(figures[i].toString());
  for (let i = 0; i < min(numbers.length, MOST_SUBSCRIPTIONS); i++)
    record.push(smallNumber(numbers[i]).toString());

  if (ServiceSubscription.load(subscriptionId(event.address, numbers[0])) != null) {
    applyMovement(event, event.address, record);
    return;
  }
  const waiting = new Waiting(event, state.user, event.address);
  if (!waiting.isEmpty) waiting.add(record);
}

export function applyMovement(event: ethereum.Event, contract: Bytes, record: string[]): void {
  const opening = ServiceSubscription.load(childId(contract, I32.parseInt(record[Field.Subscriptions])));
  if (opening == null) return;
  const listing = Listing.load(opening.service);
  if (listing == null) return;

  const service = GatewayService.load(contract)!;
  const known = Position.load(opening.id);
  const position = known != null ? known : newPosition(opening, service.kind);
  position.principal = BigInt.fromString(record[Field.Principal]);
  position.interest = BigInt.fromString(record[Field.Interest]);
  position.interestRate = BigInt.fromString(record[Field.InterestRate]);
  position.accruedAt = BigInt.fromString(record[Field.AccruedAt]);
  position.collateral = BigInt.fromString(record[Field.Collateral]);
  position.dueAt = BigInt.fromString(record[Field.DueAt]);
  if (record[Field.ClosedAt] != "0") position.closedAt = event.block.timestamp;

  const kind = record[Field.Kind];
  const movesCollateral = position.kind == "BORROWING" && (kind == "WITHDRAW" || kind == "LIQUIDATE");
  const token = movesCollateral ? listing.collateralToken : position.token;
  if (kind == "BORROW") ensurePaidToken(listing.collateralToken, event.block.timestamp);
  const movement = addMovement(event, service, position, kind, token);
  movement.amount = BigInt.fromString(record[Field.Amount]);
  movement.interest = BigInt.fromString(record[Field.AmountInterest]);
  movement.transactionHash = Bytes.fromHexString(record[Field.TransactionHash]);
  movement.save();

  link(opening.id, position);
  for (let i: i32 = Field.Subscriptions + 1; i < record.length; i++) {
    link(childId(contract, I32.parseInt(record[i])), position);
  }
}
