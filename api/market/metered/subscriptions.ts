import type { FormulaSql } from "../../engine/store/query/row-sql.ts";
import type { SubscriptionRules } from "../shared/subscriptions/standing.ts";
import { INSTANCE_FIELDS, type MeteredInstance, meteredBalance, meteredBalanceSql } from "./balance.ts";

export const meteredSubscriptions: SubscriptionRules<{ instance: MeteredInstance }> = {
  needs: INSTANCE_FIELDS.map((field) => `instance.${field}`),
  holder: "instance",
  standing({ instance }, time) {
    const { status, user, arrears, runsOutAt } = meteredBalance(instance, time);
    return { status, balance: user, debt: arrears, runsOutAt };
  },
  isBalanceKnown: () => true,
  sql: {
    status: ofInstance(meteredBalanceSql.status),
    balance: ofInstance(meteredBalanceSql.user),
    debt: ofInstance(meteredBalanceSql.arrears),
    runsOutAt: ofInstance(meteredBalanceSql.runsOutAt),
    balanceKnown: () => "true",
  },
};

function ofInstance(formula: FormulaSql): FormulaSql {
  return (row, time) => row.through("instance", (instance) => formula(instance, time));
}
