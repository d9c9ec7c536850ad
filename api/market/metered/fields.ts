import type { Extension, View } from "../../engine/graphql/extension.ts";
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
import { INSTANCE_FIELDS, meteredBalance } from "./balance.ts";
import { findExpiring } from "./expiring.ts";

const typeDefs = `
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
  computedFields: { ServiceInstance: { balance: projected(INSTANCE_FIELDS, meteredBalance) } },
};
