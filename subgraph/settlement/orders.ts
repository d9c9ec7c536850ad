import { Address, BigInt, Bytes, log } from "@graphprotocol/graph-ts";
import {
  OrderCreated,
  OrderReopened,
  OrderTermsSet,
  SettlementGateway__getOrderResultValue0Struct as OrderView,
  SettlementGateway,
} from "../generated/SettlementGateway/SettlementGateway";
import { Order } from "../generated/schema";
import { ensureAccount } from "../shared/parties";
import { ensurePaidToken, ensureToken } from "../shared/token";
import { emitsCompanions, noteCompanion, rateOf } from "./gateway";

const TIERS = ["ALPHA", "BETA", "DELTA", "OMEGA", "TITAN"];
const STATUSES = ["PENDING", "PROPOSED", "ACCEPTED", "FULFILLED", "REFUNDED", "CANCELLED"];

/** Begins the row. OrderCreated, which always follows, completes it. */
export function handleOrderTermsSet(event: OrderTermsSet): void {
  noteCompanion(event.address);
  const order = emptyOrder(event.params.orderId);
  order.refundAddress = event.params.refundAddress;
  order.integrator = event.params.integrator;
  setIntegratorFee(event.address, order, event.params.integratorFeeBps);
  order.save();
}

export function handleOrderCreated(event: OrderCreated): void {
  const params = event.params;
  let order = Order.load(params.orderId);
  if (order == null) order = emptyOrder(params.orderId);
  if (!emitsCompanions(event.address)) {
    const view = readOrder(event.address, params.orderId);
    if (view != null) setTerms(event.address, order, view);
  }
  if (!params.amount.isZero()) ensurePaidToken(params.token, event.block.timestamp);
  setDeposit(order, params.user, params.token, params.amount, params.tier);
  order.status = "PENDING";
  order.createdAt = event.block.timestamp;
  order.expiresAt = params.expiresAt;
  order.messageHash = params.messageHash;
  order.transactionHash = event.transaction.hash;
  order.save();
}

export function handleOrderReopened(event: OrderReopened): void {
  noteCompanion(event.address);
  const order = findOrder(event.address, event.params.orderId);
  if (order == null) return;
  order.status = "PENDING";
  order.save();
}

/** The order. One made before indexing began is read from the gateway, and has a transaction hash of zeros. */
export function findOrder(gateway: Address, id: Bytes): Order | null {
  const known = Order.load(id);
  if (known != null) return known;
  const view = readOrder(gateway, id);
  if (view == null) {
    log.warning("Skipped an event of order {}, which predates the index and cannot be read", [
      id.toHexString(),
    ]);
    return null;
  }
  const order = emptyOrder(id);
  setTerms(gateway, order, view);
  setDeposit(order, view.user, view.token, view.amount, view.tier);
  setStatus(order, view);
  order.createdAt = view.createdAt;
  order.expiresAt = view.expiresAt;
  // The original never stores it.
  if (!view.messageHash.equals(new Bytes(32))) order.messageHash = view.messageHash;
  order.save();
  return order;
}

export function predatesIndex(order: Order): boolean {
  return order.transactionHash.equals(new Bytes(32));
}

/** Takes the status from a gateway whose events do not say where the order stands. The caller saves. */
export function syncStatus(gateway: Address, order: Order): void {
  if (emitsCompanions(gateway)) return;
  const view = readOrder(gateway, order.id);
  if (view != null) setStatus(order, view);
}

export function readOrder(gateway: Address, id: Bytes): OrderView | null {
  const result = SettlementGateway.bind(gateway).try_getOrder(id);
  return result.reverted || result.value.user.equals(Address.zero()) ? null : result.value;
}

function emptyOrder(id: Bytes): Order {
  const order = new Order(id);
  order.protocol = "SETTLEMENT";
  order.user = Address.zero();
  order.payer = Address.zero();
  order.paidByOther = false;
  order.token = Address.zero();
  order.amount = BigInt.zero();
  order.status = "PENDING";
  order.createdAt = BigInt.zero();
  order.transactionHash = new Bytes(32);
  order.proposalCount = 0;
  return order;
}

function setDeposit(order: Order, user: Address, token: Address, amount: BigInt, tier: i32): void {
  order.user = ensureAccount(user);
  order.payer = user;
  order.token = ensureToken(token);
  order.amount = amount;
  if (isIndexOf(TIERS, tier)) order.tier = TIERS[tier];
}

function setTerms(gateway: Address, order: Order, view: OrderView): void {
  order.refundAddress = view.refundAddress;
  order.integrator = view.integrator;
  setIntegratorFee(gateway, order, view.integratorFee);
}

function setIntegratorFee(gateway: Address, order: Order, parts: BigInt): void {
  const rate = rateOf(gateway, parts);
  order.integratorFeeBps = rate.bpsRoundedDown;
  order.integratorFeeRate = rate.exact;
}

function setStatus(order: Order, view: OrderView): void {
  if (isIndexOf(STATUSES, view.status)) order.status = STATUSES[view.status];
}

function isIndexOf(names: string[], position: i32): boolean {
  return position >= 0 && position < names.length;
}
