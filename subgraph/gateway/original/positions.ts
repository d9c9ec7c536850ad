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
  offerConsumption(
    event,
    new Consumption(params.lender, params.listingId, params.currency, params.amount, null),
  );
}

export function handleBorrow(event: Borrow): void {
  const params = event.params;
  if (!readService(event, params.listingId, params.borrower)) return;
  offerConsumption(
    event,
    new Consumption(params.borrower, params.listingId, params.currency, params.amount, params.duration),
  );
}

/**
 * Nothing says how much of a payment is interest, so the principal is what was borrowed less all that was paid.
 * The debt is one sum for each currency: what the named listing's loan cannot take lowers the others.
 */
export function handlePay(event: Pay): void {
  const params = event.params;
  if (!readService(event, params.listingId, params.borrower)) return;
  const offer = localId(event.address, params.listingId);
  const loans = new OpenPositions(event.address, params.borrower).inCurrency(params.currency, offer);
  if (loans.length == 0) return;
  const first = least(params.amount, loans[0].principal);
  let left = params.amount.minus(first);
  for (let i = 1; i < loans.length; i++) {
    const share = least(left, loans[i].principal);
    if (share.isZero()) continue;
    repay(event, loans[i], share);
    left = left.minus(share);
  }
  repay(event, loans[0], first.plus(left));
}

function repay(event: ethereum.Event, loan: Position, amount: BigInt): void {
  loan.principal = loan.principal.minus(least(amount, loan.principal));
  loan.accruedAt = event.block.timestamp;
  const movement = addMovement(event, GatewayService.load(event.address)!, loan, "PAY", loan.token);
  movement.amount = amount;
  movement.interest = BigInt.zero();
  movement.interestKnown = false;
  movement.save();
}

function least(a: BigInt, b: BigInt): BigInt {
  return a.lt(b) ? a : b;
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
    const isNamed = position.service.equals(offer);
    if (position.kind == "LENDING" ? !position.token.equals(params.currency) : !isNamed) continue;
    if (isNamed) ended.unshift(position);
    else ended.push(position);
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
