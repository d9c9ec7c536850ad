import { BigInt, Bytes, ethereum } from "@graphprotocol/graph-ts";
import { Deposit, ServiceInstance, ServiceSubscription, Withdrawal } from "../generated/schema";
import {
  DepositMade,
  Retracted,
  ServiceStopped,
  Withdrawn,
} from "../generated/templates/ServiceInstance/ServiceInstance";
import { childId } from "../shared/ids";
import { ensurePaidToken } from "../shared/token";
import { noteUserActed } from "./consent";
import { noteFunding } from "./funding";

// Most of a market's events end here. Each BigInt operator is a call into the host, so they are kept few.

const SECONDS_PER_DAY = 86400;

export function handleDepositMade(event: DepositMade): void {
  const instance = ServiceInstance.load(event.address)!;
  const payer = event.params.user;
  const amount = event.params.amount;
  const isFromUser = payer.equals(instance.user);
  if (!isFromUser) noteFunding(instance, payer, amount);
  if (!amount.isZero()) ensurePaidToken(instance.token, event.block.timestamp);
  if (instance.startTime.isZero()) {
    instance.startTime = event.block.timestamp;
    // No later deposit need look: an offered instance starts only by its user, or by a funder that they named.
    if (isFromUser) noteUserActed(instance);
  }
  setDeposit(instance, instance.deposit.plus(amount));

  const deposit = new Deposit(nextMovementId(instance));
  deposit.instance = event.address;
  deposit.payer = payer;
  deposit.amount = amount;
  deposit.timestamp = event.block.timestamp;
  deposit.blockNumber = event.block.number;
  deposit.transactionHash = event.transaction.hash;
  deposit.save();
  instance.save();
}

export function handleWithdrawn(event: Withdrawn): void {
  const instance = ServiceInstance.load(event.address)!;
  const amount = event.params.amount;
  const deposit = instance.deposit;
  setDeposit(instance, amount.lt(deposit) ? deposit.minus(amount) : BigInt.zero());
  recordWithdrawal(event, nextMovementId(instance), "USER", event.params.recipient, amount);
  instance.save();
}

export function handleRetracted(event: Retracted): void {
  const instance = ServiceInstance.load(event.address)!;
  const amount = event.params.amount;
  instance.retracted = instance.retracted.plus(amount);
  recordWithdrawal(event, nextMovementId(instance), "PROVIDER", event.params.recipient, amount);
  instance.save();
}

export function handleServiceStopped(event: ServiceStopped): void {
  const instance = ServiceInstance.load(event.address)!;
  const startTime = instance.startTime;
  instance.endTime = startTime.isZero() ? event.block.timestamp : startTime.plus(event.params.ticks);
  instance.runsOutAt = null;
  instance.save();

  const subscription = ServiceSubscription.load(event.address)!;
  subscription.endedAt = instance.endTime;
  subscription.save();
}

function setDeposit(instance: ServiceInstance, deposit: BigInt): void {
  instance.deposit = deposit;
  const startTime = instance.startTime;
  const dayPrice = instance.dayPrice;
  if (startTime.isZero() || dayPrice.isZero() || !instance.endTime.isZero()) return;
  instance.runsOutAt = deposit.isZero() ? startTime : runOutTimeRoundedUp(startTime, deposit, dayPrice);
}

// For a positive x, ceil(x / p) = floor((x - 1) / p) + 1. A block's time fits in 64 bits.
function runOutTimeRoundedUp(startTime: BigInt, deposit: BigInt, dayPrice: BigInt): BigInt {
  const paidSeconds = deposit.times(BigInt.fromI32(SECONDS_PER_DAY)).minus(BigInt.fromI32(1)).div(dayPrice);
  return paidSeconds.plus(BigInt.fromU64(startTime.toU64() + 1));
}

function nextMovementId(instance: ServiceInstance): Bytes {
  const count = instance.movementCount + 1;
  instance.movementCount = count;
  return childId(instance.id, count);
}

function recordWithdrawal(
  event: ethereum.Event,
  id: Bytes,
  party: string,
  recipient: Bytes,
  amount: BigInt,
): void {
  const withdrawal = new Withdrawal(id);
  withdrawal.instance = event.address;
  withdrawal.party = party;
  withdrawal.recipient = recipient;
  withdrawal.amount = amount;
  withdrawal.timestamp = event.block.timestamp;
  withdrawal.blockNumber = event.block.number;
  withdrawal.transactionHash = event.transaction.hash;
  withdrawal.save();
}
