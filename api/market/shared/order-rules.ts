import type { FormulaSql } from "../../engine/store/query/row-sql.ts";

/** How time changes one protocol's orders. `Order` holds the stored fields that `needs` names. */
export interface OrderRules<Order = never> {
  needs: readonly string[];
  /** A value of `OrderPhase`. */
  phase(order: Order, time: bigint): string;
  refundableAfter(order: Order, time: bigint): bigint | null;
  /** The same figures, on an Order's row. A property test holds the two equal. */
  sql: Record<"phase" | "refundableAfter", FormulaSql>;
}
