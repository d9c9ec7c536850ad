import type { ComputedField, Extension, View } from "../../engine/graphql/extension.ts";
import { parseAddress } from "../../engine/store/query/values.ts";
import { parseBound } from "../../engine/time.ts";
import { parseTimeZone } from "../../engine/time-zone.ts";
import {
  BLOCK_ARGUMENT,
  PAGE_ARGUMENTS,
  type PageArguments,
  TIME_FORMS,
  TIME_ZONE_ARGUMENT,
} from "../shared/arguments.ts";
import { AT_ARGUMENT, projected } from "../shared/subscriptions/projection.ts";
import { DECIMALS, decimalField, type InToken, inWholeTokens } from "../shared/subscriptions/whole-tokens.ts";
import { INSTANCE_FIELDS, type MeteredInstance, meteredBalance, meteredBalanceSql } from "./balance.ts";
import { findExpiring } from "./expiring.ts";

const typeDefs = `
"How a metered instance's money is split at one moment."
type InstanceBalance {
  "Base units that the user may withdraw: balanceUser(), less any shortfall."
  user: BigInt!
  ${decimalField("user")}
  "Base units that the provider has earned and not withdrawn. The original's balanceProvider() also offers what was withdrawn."
  provider: BigInt!
  ${decimalField("provider")}
  "Base units that the provider has earned, withdrawn or not."
  earned: BigInt!
  ${decimalField("earned")}
  "Base units of charges that the deposit did not cover. A top-up pays them first."
  arrears: BigInt!
  ${decimalField("arrears")}
  "Base units that the provider took beyond its earnings, out of the user's share. Only the original contracts allow it."
  shortfall: BigInt!
  ${decimalField("shortfall")}
  "When the deposit is used up, in Unix seconds; null if unstarted, stopped or free."
  runsOutAt: BigInt
  "UNSTARTED, RUNNING, RUN_DRY or STOPPED."
  status: SubscriptionStatus!
}

extend type ServiceInstance {
  "Its money at the time of the block that is read, to the base unit. In a filter, sort or aggregate, balance is the user's part."
  balance(${AT_ARGUMENT}): InstanceBalance!
  "Where it stands at the time of the block that is read: the status of its balance."
  status: SubscriptionStatus!
  "Base units that the user owes at the time of the block that is read: the arrears of its balance."
  debt: BigInt!
  ${decimalField("debt")}
}

extend type Query {
  "The running metered subscriptions that will run dry, soonest first."
  expiringSubscriptions(
    "Only those that run dry before this moment: ${TIME_FORMS}."
    before: Time
    ${TIME_ZONE_ARGUMENT}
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
  timeZone?: unknown;
  user?: string | null;
  includeDry: boolean | null;
}

const AMOUNTS = ["user", "provider", "earned", "arrears", "shortfall"] as const;
const WITH_DECIMALS = [...INSTANCE_FIELDS, DECIMALS];

function instanceBalance(instance: MeteredInstance & InToken, time: bigint): Record<string, unknown> {
  const balance = meteredBalance(instance, time);
  const decimals = AMOUNTS.map((name) => [`${name}Decimal`, inWholeTokens(balance[name], instance)]);
  return { ...balance, ...Object.fromEntries(decimals) };
}

const instanceFields: Record<string, ComputedField> = {
  balance: {
    ...projected(WITH_DECIMALS, instanceBalance),
    formula: {
      typeName: "BigInt",
      description: "Base units that the user may withdraw.",
      measure: "amount",
      sql: meteredBalanceSql.user,
    },
  },
  status: {
    ...projected(INSTANCE_FIELDS, (row: MeteredInstance, time) => meteredBalance(row, time).status),
    formula: {
      typeName: "SubscriptionStatus",
      description: "Where it stands.",
      sql: meteredBalanceSql.status,
    },
  },
  debt: {
    ...projected(INSTANCE_FIELDS, (row: MeteredInstance, time) => meteredBalance(row, time).arrears),
    formula: {
      typeName: "BigInt",
      description: "Base units that the user owes.",
      measure: "amount",
      sql: meteredBalanceSql.arrears,
    },
  },
  debtDecimal: projected(WITH_DECIMALS, (row: MeteredInstance & InToken, time) =>
    inWholeTokens(meteredBalance(row, time).arrears, row),
  ),
};

export const meteredFields: Extension = {
  typeDefs,
  rootFields: {
    expiringSubscriptions: {
      async resolve({ before, timeZone, user, includeDry, first, skip }: ExpiringArguments, view: View) {
        return findExpiring(view, {
          from: includeDry ? undefined : (await view.time()) + 1n,
          to: parseBound(before, "before", parseTimeZone(timeZone)),
          user: typeof user === "string" ? parseAddress(user) : undefined,
          first,
          skip,
        });
      },
    },
  },
  computedFields: { ServiceInstance: instanceFields },
};
