import { BigInt, Bytes } from "@graphprotocol/graph-ts";
import { SettlementHaltChanged as AccessHaltChanged } from "../generated/AccessManager/AccessManager";
import {
  PaymentWindowOpened,
  ProviderExcused,
  SettlementHaltChanged,
} from "../generated/SettlementGateway/SettlementGateway";
import { HaltClock } from "../generated/schema";
import { findOrder } from "./orders";
import { endOpenProposals } from "./proposal-history";

// A halt lengthens every open window. One clock counts halts and each order keeps its reading, so none is walked.

export function handlePaymentWindowOpened(event: PaymentWindowOpened): void {
  const order = findOrder(event.address, event.params.orderId);
  if (order == null) return;
  const clock = ensureClock();
  order.payBy = event.params.payBy;
  order.haltClock = clock.id;
  order.haltedBefore = haltedUntil(clock, event.block.timestamp);
  order.save();
}

export function handleGatewayHaltChanged(event: SettlementHaltChanged): void {
  const clock = ensureClock();
  clock.byGateway = event.params.halted;
  saveClock(clock, event.block.timestamp);
}

export function handleAccessHaltChanged(event: AccessHaltChanged): void {
  const clock = ensureClock();
  clock.byAccessManager = event.params.halted;
  saveClock(clock, event.block.timestamp);
}

/** The refund that follows finds no accepted proposal left to count as a failure. */
export function handleProviderExcused(event: ProviderExcused): void {
  const order = findOrder(event.address, event.params.orderId);
  if (order != null) endOpenProposals(event, order, "ACCEPTED", "LAPSED");
}

function ensureClock(): HaltClock {
  const id = new Bytes(1);
  const known = HaltClock.load(id);
  if (known != null) return known;
  const clock = new HaltClock(id);
  clock.haltedSeconds = BigInt.zero();
  clock.byGateway = false;
  clock.byAccessManager = false;
  clock.save();
  return clock;
}

function haltedUntil(clock: HaltClock, time: BigInt): BigInt {
  const since = clock.haltedSince;
  return since === null ? clock.haltedSeconds : clock.haltedSeconds.plus(time).minus(since);
}

function saveClock(clock: HaltClock, time: BigInt): void {
  if (!clock.byGateway && !clock.byAccessManager) {
    clock.haltedSeconds = haltedUntil(clock, time);
    clock.haltedSince = null;
  } else if (clock.haltedSince === null) {
    clock.haltedSince = time;
  }
  clock.save();
}
