import type { ComputedField, Extension, View } from "../../../engine/graphql/extension.ts";
import { type Protocol, rulesByProtocol } from "../protocol.ts";
import type { SubscriptionStanding } from "./standing.ts";

const typeDefs = `
"Where a subscription stands. Time alone can change it."
enum SubscriptionStatus {
  "Metered: opened, with no deposit yet."
  UNSTARTED
  "Metered: being charged, with money left. Gateway: open."
  RUNNING
  "Metered: the deposit is used up and arrears grow, until a top-up or a stop."
  RUN_DRY
  "Metered: stopped. Gateway: its position is closed."
  STOPPED
  "Gateway: a deposit that has reached its term and earns no more."
  MATURED
  "Gateway: a loan that is unpaid past its due date."
  OVERDUE
}

extend type ServiceSubscription {
  "Where it stands at the time of the block that is read."
  status: SubscriptionStatus!
  "Base units of the service's token that are the user's: unspent prepayment, or a whole deposit position with its interest. See balanceKnown."
  balance: BigInt!
  "Base units of the service's token that the user owes: arrears, or a whole loan position with its interest. See balanceKnown."
  debt: BigInt!
  "False if its gateway service's events leave out the interest or the whole amount, so that balance and debt do too."
  balanceKnown: Boolean!
  "When the prepayment is used up, the deposit matures or the loan falls due, in Unix seconds; null if it will not."
  runsOutAt: BigInt
}`;

export function subscriptionFields(protocols: readonly Protocol[]): Extension {
  const rules = rulesByProtocol(protocols, ({ subscriptions }) => subscriptions);
  const { needs } = rules;
  const standing = (figure: keyof SubscriptionStanding): ComputedField => ({
    needs,
    async resolveAll(rows: never[], _args: unknown, view: View) {
      const time = await view.time();
      return rows.map((row) => rules.of(row).standing(row, time)[figure]);
    },
  });
  return {
    typeDefs,
    rootFields: {},
    computedFields: {
      ServiceSubscription: {
        status: standing("status"),
        balance: standing("balance"),
        debt: standing("debt"),
        balanceKnown: { needs, resolve: (row: never) => rules.of(row).isBalanceKnown(row) },
        runsOutAt: standing("runsOutAt"),
      },
    },
  };
}
