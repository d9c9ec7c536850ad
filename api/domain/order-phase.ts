export type OrderStatus = "PENDING" | "PROPOSED" | "ACCEPTED" | "FULFILLED" | "REFUNDED" | "CANCELLED";

export type OrderPhase = OrderStatus | "EXPIRED" | "UPCOMING" | "ACTIVE" | "ENDED";

/** A rental has a start and an end; a settlement order has an expiry. All are Unix seconds. */
export interface OrderTimes {
  status: OrderStatus;
  startTime: bigint | null;
  endTime: bigint | null;
  expiresAt: bigint | null;
}

const OPEN: readonly OrderStatus[] = ["PENDING", "PROPOSED", "ACCEPTED"];

export function orderPhase({ status, startTime, endTime, expiresAt }: OrderTimes, time: bigint): OrderPhase {
  if (startTime !== null) {
    if (time < startTime) return "UPCOMING";
    return endTime === null || time < endTime ? "ACTIVE" : "ENDED";
  }
  // The contract allows a refund only after expiresAt, not at it.
  return OPEN.includes(status) && expiresAt !== null && time > expiresAt ? "EXPIRED" : status;
}
