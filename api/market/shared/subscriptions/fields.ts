import type { ComputedField, Extension, FieldFormula, View } from "../../../engine/graphql/extension.ts";
import { type Protocol, rulesByProtocol, sqlByProtocol } from "../protocol.ts";
import type { SubscriptionRules, SubscriptionStanding } from "./standing.ts";
import { DECIMALS, decimalField, type InToken, inWholeTokens } from "./whole-tokens.ts";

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
  ${decimalField("balance")}
  "Base units of the service's token that the user owes: arrears, or a whole loan position with its interest. See balanceKnown."
  debt: BigInt!
  ${decimalField("debt")}
  "False if its gateway service's events leave out the interest or the whole amount, so that balance and debt do too."
  balanceKnown: Boolean!
  "When the prepayment is used up, the deposit matures or the loan falls due, in Unix seconds; null if it will not."
  runsOutAt: BigInt
}`;

type Figure = keyof SubscriptionRules["sql"];

// Subscriptions that share a position each show all of it, so a sum of their amounts would be wrong.
const FORMULAS: Record<Figure, Omit<FieldFormula, "sql">> = {
  status: { typeName: "SubscriptionStatus", description: "Where it stands." },
  balance: { typeName: "BigInt", description: "Base units that are the user's.", measure: "unmeasured" },
  debt: { typeName: "BigInt", description: "Base units that the user owes.", measure: "unmeasured" },
  balanceKnown: { typeName: "Boolean", description: "Whether balance and debt are whole." },
  runsOutAt: { typeName: "BigInt", description: "When it runs dry, matures or falls due, in Unix seconds." },
};

export function subscriptionFields(protocols: readonly Protocol[]): Extension {
  const rules = rulesByProtocol(protocols, ({ subscriptions }) => subscriptions);
  const { needs } = rules;
  const formula = (figure: Figure): FieldFormula => ({
    ...FORMULAS[figure],
    sql: sqlByProtocol(protocols, ({ subscriptions }) => subscriptions?.sql[figure]),
  });
  const standing = (figure: keyof SubscriptionStanding): ComputedField => ({
    needs,
    formula: formula(figure),
    async resolveAll(rows: never[], _args: unknown, view: View) {
      const time = await view.time();
      return rows.map((row) => rules.of(row).standing(row, time)[figure]);
    },
  });
  const holders = [...protocols.flatMap(({ subscriptions }) => subscriptions?.holder ?? []), "service"];
  const wholeTokens = (figure: "balance" | "debt"): ComputedField => ({
    needs: [...needs, ...holders.map((holder) => `${holder}.${DECIMALS}`)],
    async resolveAll(rows: never[], _args: unknown, view: View) {
      const time = await view.time();
      return rows.map((row) => {
        const own = rules.of(row);
        const links: Record<string, InToken | null> = row;
        // A listing may have changed its token since the position was opened.
        const holder = links[own.holder] ?? links.service;
        return holder ? inWholeTokens(own.standing(row, time)[figure], holder) : null;
      });
    },
  });
  return {
    typeDefs,
    rootFields: {},
    computedFields: {
      ServiceSubscription: {
        status: standing("status"),
        balance: standing("balance"),
        balanceDecimal: wholeTokens("balance"),
        debt: standing("debt"),
        debtDecimal: wholeTokens("debt"),
        balanceKnown: {
          needs,
          formula: formula("balanceKnown"),
          resolve: (row: never) => rules.of(row).isBalanceKnown(row),
        },
        runsOutAt: standing("runsOutAt"),
      },
    },
  };
}
