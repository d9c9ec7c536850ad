import type { SubscriptionRules } from "../shared/subscriptions/standing.ts";
import { INSTANCE_FIELDS, type MeteredInstance, meteredBalance } from "./balance.ts";

export const meteredSubscriptions: SubscriptionRules<{ instance: MeteredInstance }> = {
  needs: INSTANCE_FIELDS.map((field) => `instance.${field}`),
  standing({ instance }, time) {
    const { status, user, arrears, runsOutAt } = meteredBalance(instance, time);
    return { status, balance: user, debt: arrears, runsOutAt };
  },
  isBalanceKnown: () => true,
};
