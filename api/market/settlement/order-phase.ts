export type OrderStatus = "PENDING" | "PROPOSED" | "ACCEPTED" | "FULFILLED" | "REFUNDED" | "CANCELLED";

export type OrderPhase = OrderStatus | "EXPIRED" | "UPCOMING" | "ACTIVE" | "ENDED";

/** When a settlement order can be refunded. Only an accepted one has more than an expiry. Times are Unix seconds. */
export interface PaymentWindow {
  expiresAt: bigint | null;
  payBy?: bigint | null;
  /** The halt clock's count when the order was accepted. */
  haltedBefore?: bigint | null;
  haltClock?: { haltedSeconds: bigint; haltedSince: bigint | null } | null;
}

/** A rental has a start and an end; a settlement order has an expiry. */
export interface OrderTimes extends PaymentWindow {
  status: OrderStatus;
  startTime: bigint | null;
  endTime: bigint | null;
}

const OPEN: readonly OrderStatus[] = ["PENDING", "PROPOSED", "ACCEPTED"];
/** The contract's MAX_HALT_EXTENSION, so that no halt locks a user's money for good. */
const MOST_HALTED_SECONDS = 30n * 86_400n;

export function orderPhase(order: OrderTimes, time: bigint): OrderPhase {
  const { status, startTime, endTime } = order;
  if (startTime !== null) {
    if (time < startTime) return "UPCOMING";
    return endTime === null || time < endTime ? "ACTIVE" : "ENDED";
  }
  const last = refundableAfter(order, time);
  return OPEN.includes(status) && last !== null && time > last ? "EXPIRED" : status;
}

/** The last second without a refund, as it stands at `time`: halts since the acceptance do not use up the window. */
export function refundableAfter(window: PaymentWindow, time: bigint): bigint | null {
  const { expiresAt, payBy, haltedBefore, haltClock } = window;
  if (!payBy || !haltClock) return expiresAt;
  const halted = haltClock.haltedSeconds + time - (haltClock.haltedSince ?? time) - (haltedBefore ?? 0n);
  return payBy + (halted > MOST_HALTED_SECONDS ? MOST_HALTED_SECONDS : halted);
}
