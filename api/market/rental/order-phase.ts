import type { OrderRules } from "../shared/order-rules.ts";

export const rentalOrders: OrderRules<{ startTime: bigint; endTime: bigint | null }> = {
  needs: ["startTime", "endTime"],
  phase({ startTime, endTime }, time) {
    if (time < startTime) return "UPCOMING";
    return endTime === null || time < endTime ? "ACTIVE" : "ENDED";
  },
  refundableAfter: () => null,
  sql: {
    phase: ({ field }, time) => `(case when ${time} < ${field("startTime")} then 'UPCOMING'
      when ${time} >= ${field("endTime")} then 'ENDED' else 'ACTIVE' end)`,
    refundableAfter: () => "null::numeric",
  },
};
