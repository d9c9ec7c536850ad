import type { RowSql } from "../../engine/store/query/row-sql.ts";
import type { OrderRules } from "../shared/order-rules.ts";

export type OrderStatus = "PENDING" | "PROPOSED" | "ACCEPTED" | "FULFILLED" | "REFUNDED" | "CANCELLED";

/** When a settlement order can be refunded. Only an accepted one has more than an expiry. Times are Unix seconds. */
export interface PaymentWindow {
  expiresAt: bigint | null;
  payBy?: bigint | null;
  /** The halt clock's count when the order was accepted. */
  haltedBefore?: bigint | null;
  haltClock?: { haltedSeconds: bigint; haltedSince: bigint | null } | null;
}

const OPEN: readonly OrderStatus[] = ["PENDING", "PROPOSED", "ACCEPTED"];
/** The contract's MAX_HALT_EXTENSION, so that no halt locks a user's money for good. */
const MOST_HALTED_SECONDS = 30n * 86_400n;

export const settlementOrders: OrderRules<PaymentWindow & { status: OrderStatus; closedAt: bigint | null }> =
  {
    needs: [
      "status",
      "closedAt",
      "expiresAt",
      "payBy",
      "haltedBefore",
      "haltClock.haltedSeconds",
      "haltClock.haltedSince",
    ],
    phase(order, time) {
      const last = refundableAfter(order, time);
      return OPEN.includes(order.status) && last !== null && time > last ? "EXPIRED" : order.status;
    },
    refundableAfter: (order, time) => (order.closedAt === null ? refundableAfter(order, time) : null),
    sql: {
      phase: (order, time) => `(case when ${order.field("status")} in ('${OPEN.join("','")}')
        and ${time} > ${refundableAfterSql(order, time)} then 'EXPIRED' else ${order.field("status")} end)`,
      refundableAfter: (order, time) =>
        `(case when ${order.field("closedAt")} is null then ${refundableAfterSql(order, time)} end)`,
    },
  };

/** The last second without a refund, as it stands at `time`: halts since the acceptance do not use up the window. */
export function refundableAfter(window: PaymentWindow, time: bigint): bigint | null {
  const { expiresAt, payBy, haltedBefore, haltClock } = window;
  if (!payBy || !haltClock) return expiresAt;
  const halted = haltClock.haltedSeconds + time - (haltClock.haltedSince ?? time) - (haltedBefore ?? 0n);
  return payBy + (halted > MOST_HALTED_SECONDS ? MOST_HALTED_SECONDS : halted);
}

function refundableAfterSql(order: RowSql, time: string): string {
  const halted = ({ field }: RowSql): string => `least(${MOST_HALTED_SECONDS}, ${field("haltedSeconds")}
    + coalesce(${time} - ${field("haltedSince")}, 0) - coalesce(${order.field("haltedBefore")}, 0))`;
  const payBy = order.field("payBy");
  return `coalesce(case when ${payBy} <> 0 then ${payBy} + ${order.through("haltClock", halted)} end,
    ${order.field("expiresAt")})`;
}
