import { UserError } from "../../../engine/errors.ts";
import type { ComputedField, Extension, View } from "../../../engine/graphql/extension.ts";
import { parseAddress } from "../../../engine/store/query/values.ts";
import { parseBound, parseTime } from "../../../engine/time.ts";
import { type PositionTerms, positionBalance } from "../../gateway/balance.ts";
import { type MeteredInstance, meteredBalance } from "../../metered/balance.ts";
import { findExpiring } from "../../metered/expiring.ts";
import { BLOCK_ARGUMENT, PAGE_ARGUMENTS, type PageArguments, TIME_FORMS } from "../arguments.ts";
import {
  isBalanceKnown,
  type SubscriptionStanding,
  type SubscriptionTerms,
  subscriptionStanding,
} from "./standing.ts";

const AT_ARGUMENT = `
  "A later moment to project to, as if nothing else happened: ${TIME_FORMS}. For the past, use block: { timestamp }."
  at: Time`;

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

"How a metered instance's money is split at one moment."
type InstanceBalance {
  "Base units that the user may withdraw: balanceUser(), less any shortfall."
  user: BigInt!
  "Base units that the provider has earned and not withdrawn. The original's balanceProvider() also offers what was withdrawn."
  provider: BigInt!
  "Base units that the provider has earned, withdrawn or not."
  earned: BigInt!
  "Base units of charges that the deposit did not cover. A top-up pays them first."
  arrears: BigInt!
  "Base units that the provider took beyond its earnings, out of the user's share. Only the original contracts allow it."
  shortfall: BigInt!
  "When the deposit is used up, in Unix seconds; null if unstarted, stopped or free."
  runsOutAt: BigInt
  "UNSTARTED, RUNNING, RUN_DRY or STOPPED."
  status: SubscriptionStatus!
}

extend type ServiceInstance {
  "Its money at the time of the block that is read, to the base unit."
  balance(${AT_ARGUMENT}): InstanceBalance!
}

extend type Position {
  "Base units of principal and interest at the time of the block that is read: the lender's due, or the borrower's debt. See principalKnown and interestKnown."
  balance(${AT_ARGUMENT}): BigInt!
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
}

extend type Query {
  "The running metered subscriptions that will run dry, soonest first."
  expiringSubscriptions(
    "Only those that run dry before this moment: ${TIME_FORMS}."
    before: Time
    "Only those of this address."
    user: Bytes
    "Whether to begin with those that have already run dry and are not stopped."
    includeDry: Boolean = false
    ${PAGE_ARGUMENTS}
    ${BLOCK_ARGUMENT}
  ): [ServiceSubscription!]!
}`;

interface ExpiringArguments extends PageArguments {
  before?: unknown;
  user?: string | null;
  includeDry: boolean | null;
}

const INSTANCE_FIELDS = ["dayPrice", "deposit", "retracted", "startTime", "endTime"];
const POSITION_FIELDS = ["kind", "principal", "interest", "interestRate", "accruedAt", "dueAt"];
const SUBSCRIPTION_FIELDS = [
  "endedAt",
  ...INSTANCE_FIELDS.map((field) => `instance.${field}`),
  ...POSITION_FIELDS.map((field) => `position.${field}`),
];

/** A `balance(at)` field. */
function projected<Row>(needs: string[], balanceAt: (row: Row, time: bigint) => unknown): ComputedField {
  return {
    needs,
    async resolveAll(rows: Row[], { at }: { at?: unknown }, view: View) {
      const now = await view.time();
      const time = at === undefined || at === null ? now : parseTime(at, "at");
      if (time < now) {
        throw new UserError(
          `at (${time}) is earlier than the block that is read (${now}). For a past balance, give the query block: { timestamp: ${time} }.`,
        );
      }
      return rows.map((row) => balanceAt(row, time));
    },
  };
}

function standing(figure: keyof SubscriptionStanding): ComputedField {
  return {
    needs: SUBSCRIPTION_FIELDS,
    async resolveAll(rows: SubscriptionTerms[], _args: unknown, view: View) {
      const time = await view.time();
      return rows.map((row) => subscriptionStanding(row, time)[figure]);
    },
  };
}

export const subscriptionFields: Extension = {
  typeDefs,
  rootFields: {
    expiringSubscriptions: {
      async resolve({ before, user, includeDry, first, skip }: ExpiringArguments, view: View) {
        return findExpiring(view, {
          from: includeDry ? undefined : (await view.time()) + 1n,
          to: parseBound(before, "before"),
          user: typeof user === "string" ? parseAddress(user) : undefined,
          first,
          skip,
        });
      },
    },
  },
  computedFields: {
    ServiceInstance: { balance: projected<MeteredInstance>(INSTANCE_FIELDS, meteredBalance) },
    Position: { balance: projected<PositionTerms>(POSITION_FIELDS, positionBalance) },
    ServiceSubscription: {
      status: standing("status"),
      balance: standing("balance"),
      debt: standing("debt"),
      balanceKnown: {
        needs: ["endedAt", "instance.deposit", "position.principalKnown", "position.interestKnown"],
        resolve: isBalanceKnown,
      },
      runsOutAt: standing("runsOutAt"),
    },
  },
};
