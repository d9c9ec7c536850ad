/** How time changes one protocol's orders. `Order` holds the stored fields that `needs` names. */
export interface OrderRules<Order = never> {
  needs: readonly string[];
  /** A value of `OrderPhase`. */
  phase(order: Order, time: bigint): string;
  refundableAfter(order: Order, time: bigint): bigint | null;
}
