import { Address } from "@graphprotocol/graph-ts";
import { TransferFees, WithdrawERC20Token } from "../generated/FeeComptroller/FeeComptroller";
import { nextId } from "../shared/ids";
import { Charge, newPayout } from "../shared/ledger";
import { ensurePaidToken, ensureToken } from "../shared/token";
import { loadComptroller } from "./comptroller";

/** A sweep pools many users' payments and names none of them, so the comptroller stands as the payer. */
export function handleTransferFees(event: TransferFees): void {
  loadComptroller(event);
  const nativeCoin = ensureToken(Address.zero());
  const charge = new Charge(event, nextId(event.address), "COMPTROLLER", nativeCoin, event.address);
  charge.record("PLATFORM", event.params.feeRecipient, event.params.feeAmount);
}

/** Fees paid in a token reach the comptroller with no event, so they too count when they are swept. */
export function handleWithdrawERC20Token(event: WithdrawERC20Token): void {
  const comptroller = loadComptroller(event);
  comptroller.owner = event.params.admin;
  comptroller.save();

  const token = ensurePaidToken(event.params.token, event.block.timestamp);
  const payout = newPayout(event, token, event.params.to, event.params.amount);
  payout.protocol = "COMPTROLLER";
  payout.kind = "RECOVERED";
  payout.holder = event.params.admin;
  payout.save();
  const charge = new Charge(event, payout.id, "COMPTROLLER", token, event.address);
  charge.record("PLATFORM", event.params.to, event.params.amount);
}
