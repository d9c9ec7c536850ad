import type { Extension } from "../extension.ts";
import { incomeFields } from "./income.ts";
import { orderFields } from "./orders.ts";
import { reputationFields } from "./reputation.ts";
import { subscriptionFields } from "./subscriptions.ts";

/** The fields that Tollgraph recomputes from the stored entities. */
export const market: Extension = [subscriptionFields, orderFields, reputationFields, incomeFields].reduce(
  combine,
);

function combine(first: Extension, second: Extension): Extension {
  const computedFields = { ...first.computedFields };
  for (const [entity, fields] of Object.entries(second.computedFields)) {
    computedFields[entity] = { ...computedFields[entity], ...fields };
  }
  return {
    typeDefs: first.typeDefs + second.typeDefs,
    rootFields: { ...first.rootFields, ...second.rootFields },
    computedFields,
  };
}
