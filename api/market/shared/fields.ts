import type { Extension } from "../../engine/graphql/extension.ts";
import { reputationFields } from "../settlement/fields.ts";
import { incomeFields } from "./income/fields.ts";
import { orderFields } from "./orders.ts";
import { subscriptionFields } from "./subscriptions/fields.ts";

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
