import type { ComputedField, Extension, View } from "../../engine/graphql/extension.ts";
import { type Protocol, rulesByProtocol, sqlByProtocol } from "./protocol.ts";

const typeDefs = `
"An order's status, with what time alone changes."
enum OrderPhase {
  "Rental: paid, and not yet begun."
  UPCOMING
  "Rental: the device is in use."
  ACTIVE
  "Rental: the time paid for is over."
  ENDED
  "Settlement: waiting for a proposal."
  PENDING
  "Settlement: waiting for a provider to accept."
  PROPOSED
  "Settlement: accepted, and not yet settled."
  ACCEPTED
  "Settlement: still open past refundableAfter, so it can be refunded."
  EXPIRED
  "Settlement: paid out."
  FULFILLED
  "Settlement: refunded by the aggregator."
  REFUNDED
  "Settlement: refunded at the user's request."
  CANCELLED
}

extend type Order {
  "Where it stands at the time of the block that is read."
  phase: OrderPhase!
  "Settlement: the last moment before it can be refunded, in Unix seconds. A halt moves it for an accepted order. Null once closed."
  refundableAfter: BigInt
}`;

const FORMULAS = {
  phase: { typeName: "OrderPhase", description: "Its status, with what time alone changes." },
  refundableAfter: {
    typeName: "BigInt",
    description: "The last moment before it can be refunded, in Unix seconds.",
  },
};

export function orderFields(protocols: readonly Protocol[]): Extension {
  const rules = rulesByProtocol(protocols, ({ orders }) => orders);
  const timed = (figure: "phase" | "refundableAfter"): ComputedField => ({
    needs: rules.needs,
    formula: { ...FORMULAS[figure], sql: sqlByProtocol(protocols, ({ orders }) => orders?.sql[figure]) },
    async resolveAll(orders: never[], _args: unknown, view: View) {
      const time = await view.time();
      return orders.map((order) => rules.of(order)[figure](order, time));
    },
  });
  return {
    typeDefs,
    rootFields: {},
    computedFields: { Order: { phase: timed("phase"), refundableAfter: timed("refundableAfter") } },
  };
}
