import { BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { Fee, HeldBalance, Payout } from "../generated/schema";
import { nextId, taggedId } from "./ids";

const FEE_KINDS = ["PLATFORM", "INTEGRATOR", "PROVIDER"];

/** One event's charge, which may pay a fee of each kind. */
export class Charge {
  /** The order that the fees are charged on, if any. */
  order: Bytes | null = null;

  constructor(
    private event: ethereum.Event,
    /** Unique to this charge: the fees' ids are made from it. */
    private id: Bytes,
    private protocol: string,
    private token: Bytes,
    private payer: Bytes,
  ) {}

  /** Adds a fee to the ledger, unless it is zero. */
  record(kind: string, beneficiary: Bytes, amount: BigInt): void {
    if (amount.isZero()) return;
    const fee = new Fee(taggedId(this.id, FEE_KINDS.indexOf(kind)));
    fee.protocol = this.protocol;
    fee.kind = kind;
    fee.token = this.token;
    fee.amount = amount;
    fee.payer = this.payer;
    fee.beneficiary = beneficiary;
    fee.order = this.order;
    fee.timestamp = this.event.block.timestamp;
    fee.blockNumber = this.event.block.number;
    fee.transactionHash = this.event.transaction.hash;
    fee.save();
  }
}

/** What `contract` holds for `holder`. A new balance is empty, and is saved by the first movement. */
export function heldBalance(
  contract: Bytes,
  holder: Bytes,
  protocol: string,
  kind: string,
  token: Bytes,
): HeldBalance {
  // Only a settlement gateway holds several tokens for one address.
  const id = kind == "UNDELIVERED" ? contract.concat(holder).concat(token) : contract.concat(holder);
  const known = HeldBalance.load(id);
  if (known != null) return known;
  const balance = new HeldBalance(id);
  balance.protocol = protocol;
  balance.kind = kind;
  balance.holder = holder;
  balance.token = token;
  balance.credited = BigInt.zero();
  balance.withdrawn = BigInt.zero();
  return balance;
}

export function credit(balance: HeldBalance, amount: BigInt): void {
  balance.credited = balance.credited.plus(amount);
  saveBalance(balance);
}

/** Takes `amount` from the balance and records the payout. */
export function payOut(event: ethereum.Event, balance: HeldBalance, recipient: Bytes, amount: BigInt): void {
  balance.withdrawn = balance.withdrawn.plus(amount);
  saveBalance(balance);
  const payout = newPayout(event, balance.token, recipient, amount);
  payout.protocol = balance.protocol;
  payout.kind = balance.kind;
  payout.holder = balance.holder;
  payout.save();
}

/** An unsaved payout that still needs its protocol, kind and holder. */
export function newPayout(event: ethereum.Event, token: Bytes, recipient: Bytes, amount: BigInt): Payout {
  const payout = new Payout(nextId(event.address));
  payout.recipient = recipient;
  payout.token = token;
  payout.amount = amount;
  payout.timestamp = event.block.timestamp;
  payout.blockNumber = event.block.number;
  payout.transactionHash = event.transaction.hash;
  return payout;
}

function saveBalance(balance: HeldBalance): void {
  const left = balance.credited.minus(balance.withdrawn);
  balance.available = left.lt(BigInt.zero()) ? BigInt.zero() : left;
  balance.save();
}
