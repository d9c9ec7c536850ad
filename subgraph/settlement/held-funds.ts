import { Bytes } from "@graphprotocol/graph-ts";
import { HeldFundsClaimed, PaymentHeld } from "../generated/SettlementGateway/SettlementGateway";
import { HeldBalance } from "../generated/schema";
import { credit, heldBalance, payOut } from "../shared/ledger";
import { ensureToken } from "../shared/token";

/** A fee, payout or refund that the token did not deliver. It counted when it was charged, like any other. */
export function handlePaymentHeld(event: PaymentHeld): void {
  credit(heldFor(event.address, event.params.owner, event.params.token), event.params.amount);
}

export function handleHeldFundsClaimed(event: HeldFundsClaimed): void {
  const params = event.params;
  payOut(event, heldFor(event.address, params.owner, params.token), params.recipient, params.amount);
}

function heldFor(gateway: Bytes, owner: Bytes, token: Bytes): HeldBalance {
  return heldBalance(gateway, owner, "SETTLEMENT", "UNDELIVERED", ensureToken(token));
}
