import type { Extension } from "../../engine/graphql/extension.ts";
import { activityFields } from "./activity/fields.ts";
import { incomeFields } from "./income/fields.ts";
import { orderFields } from "./orders.ts";
import type { Protocol } from "./protocol.ts";
import { marketRules } from "./rules.ts";
import { seriesFields } from "./series/fields.ts";
import { subscriptionFields } from "./subscriptions/fields.ts";

/** The fields that Tollgraph recomputes from the market's stored entities. */
export function marketFields(protocols: readonly Protocol[]): Extension[] {
  return [
    subscriptionFields(protocols),
    orderFields(protocols),
    activityFields(protocols),
    ...protocols.flatMap(({ fields }) => fields),
    incomeFields(protocols),
    seriesFields(protocols),
    {
      typeDefs: "",
      rootFields: {},
      computedFields: {},
      rules: marketRules,
      futureAdvice: "To project a balance forward, use balance(at).",
    },
  ];
}
