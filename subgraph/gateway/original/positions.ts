import { Address, BigInt, ethereum } from "@graphprotocol/graph-ts";
import { GatewayService, Position } from "../../generated/schema";
import { Borrow, Lend, Pay, Withdraw } from "../../generated/templates/PositionService/PositionService";
import { localId } from "../../shared/ids";
import { walletWasUsed } from "../consent";
import { readListings } from "../listings";
import { addMovement } from "../position-rows";
import { Consumption, offerConsumption } from "./consumptions";
import { isReadByViews } from "./marks";
import { OpenPositions } from "./open-positions";

// The published events. Our own services emit them too, but have said everything in PositionChanged by then.

export function handleLend(event: Lend): void {
  const params = event.params;
  if (!readService(event, params.listingId, params.lender)) return;
  offerConsumption(event, new Consumption(params.lender, params.listingId, params.amount, null));
}

export function handleBorrow(event: Borrow): void {
  const params = event.params;
  if (!readService(event, params.listingId, params.borrower)) return;
  offerConsumption(event, new Consumption(params.borrower, params.listingId, params.amount, params.duration));
}

/** Nothing says how much of a payment is interest, so the principal is what was borrowed less all that was paid. */
export function handlePay(event: Pay): void {
  const params = event.params;
  if (!readService(event, params.listingId, params.borrower)) return;
  const position = new OpenPositions(event.address, params.borrower).find(
    localId(event.address, params.listingId),
  );
  if (position == null) return;
  const principal = position.principal;
  position.principal = principal.gt(params.amount) ? principal.minus(params.amount) : BigInt.zero();
  position.accruedAt = event.block.timestamp;
  const movement = addMovement(event, GatewayService.load(event.address)!, position, "PAY", position.token);
  movement.amount = params.amount;
  movement.interest = BigInt.zero();
  movement.interestKnown = false;
  movement.save();
}

/** It returns a loan's collateral, or all that the user has lent the service in one currency, under any listing. */
export function handleServiceWithdraw(event: Withdraw): void {
  const params = event.params;
  if (!readService(event, params.listingId, params.withdrawer)) return;
  const open = new OpenPositions(event.address, params.withdrawer);
  const positions = open.all();
  const offer = localId(event.address, params.listingId);
  const ended: Position[] = [];
  for (let i = 0; i < positions.length; i++) {
    const position = positions[i];
    if (position.service.equals(offer)) ended.unshift(position);
    else if (position.kind == "LENDING" && position.token.equals(params.currency)) ended.push(position);
  }
  if (ended.length == 0) return;

  const movement = addMovement(
    event,
    GatewayService.load(event.address)!,
    ended[0],
    "WITHDRAW",
    params.currency,
  );
  movement.amount = params.amount;
  movement.interest = BigInt.zero();
  movement.interestKnown = ended[0].kind == "BORROWING";
  movement.save();
  open.close(ended, event.block.timestamp);
}

/** False for a service that is not read by views. Otherwise its listings and the user's nonce are brought up to date. */
function readService(event: ethereum.Event, listingId: BigInt, user: Address): boolean {
  if (!isReadByViews(event.address)) return false;
  readListings(event, event.address, listingId);
  walletWasUsed(event, user);
  return true;
}
