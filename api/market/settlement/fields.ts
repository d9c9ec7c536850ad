import type { Hex } from "../../engine/chain/types.ts";
import { UserError } from "../../engine/errors.ts";
import type { Extension, View } from "../../engine/graphql/extension.ts";
import type { Filter } from "../../engine/store/query/filter.ts";
import { parsePeriod } from "../../engine/time.ts";
import {
  BLOCK_ARGUMENT,
  PAGE_ARGUMENTS,
  type PageArguments,
  PERIOD_ARGUMENTS,
  type PeriodArguments,
} from "../shared/arguments.ts";
import { findOrder, providersWithCapacity } from "./matching.ts";
import { rankByScore, reputationScore } from "./reputation.ts";
import { type ReputationFilter, reputationFilterType, reputationTest } from "./reputation-filter.ts";
import { type ProviderRecord, readTrackRecords } from "./track-records.ts";

const typeDefs = `
"A provider's settlement record, over the proposals that ended in a period."
type Reputation {
  "From 0 to 100: the Wilson 95% lower bound of successes among successes, failures and no-shows. 0 if barred; otherwise null with none of them."
  score: Float
  "Whether it is flagged, or blacklisted by the settlement gateway or its access manager, at the block that is read."
  barred: Boolean!
  "The count of proposals that it settled."
  successes: Int!
  "The count of proposals that it accepted and whose order was refunded."
  failures: Int!
  "The count of proposals that timed out."
  noShows: Int!
  "The count of proposals that it rejected. They cost nothing."
  rejections: Int!
  "The count of proposals cancelled because another provider accepted first. They cost nothing."
  lostRaces: Int!
  "The mean of the seconds from proposal to settlement; null without a success."
  meanSettlementTime: Float
  "The median of the seconds from proposal to settlement; null without a success."
  medianSettlementTime: Float
  "The 95th percentile, interpolated, of the seconds from proposal to settlement; null without a success."
  p95SettlementTime: Float
}

${reputationFilterType}

extend type Provider {
  "Its settlement record, from the history of its proposals."
  reputation(${PERIOD_ARGUMENTS}): Reputation!
}

extend type Query {
  "Providers by their reputation score over the period, best first. Those without a score come last."
  providerRanking(
    ${PERIOD_ARGUMENTS}
    "Only the providers that pass this filter."
    where: Provider_filter
    "Only those whose reputation over the period passes this filter."
    reputation: ReputationFilter
    ${PAGE_ARGUMENTS}
    ${BLOCK_ARGUMENT}
  ): [Provider!]!
  "The providers that are not barred and have a live intent with the capacity for an order, best score first."
  matchingProviders(
    "The settlement order's id."
    order: Bytes!
    "Only intents that pay out this currency, such as NGN, in any letter case."
    currency: String
    ${PAGE_ARGUMENTS}
    ${BLOCK_ARGUMENT}
  ): [Provider!]!
}`;

interface RankingArguments extends PeriodArguments, PageArguments {
  where?: Filter | null;
  reputation?: ReputationFilter | null;
}

interface MatchArguments extends PageArguments {
  order: Hex;
  currency?: string | null;
}

async function reputations(providers: { id: Hex }[], args: PeriodArguments, view: View): Promise<unknown[]> {
  const ids = providers.map(({ id }) => id);
  const records = await readTrackRecords(view, parsePeriod(args), ids);
  const byProvider = new Map(
    records.map((record) => [record.provider, { ...record, score: reputationScore(record) }]),
  );
  return ids.map((id) => byProvider.get(id));
}

async function providerRanking(args: RankingArguments, view: View): Promise<Hex[]> {
  const passes = reputationTest(args.reputation);
  const records = await readTrackRecords(view, parsePeriod(args), undefined, args.where);
  return rankedPage(records.filter(passes), args);
}

async function matchingProviders(args: MatchArguments, view: View): Promise<Hex[]> {
  const order = await findOrder(view, args.order);
  if (!order) throw new UserError(`There is no order ${args.order} at block ${view.block}.`);
  if (order.protocol !== "SETTLEMENT") {
    throw new UserError(
      `Order ${args.order} is a rental. Only settlement orders are matched with providers.`,
    );
  }
  const demand = { amount: order.amount, currency: args.currency ?? undefined, time: await view.time() };
  const records = await readTrackRecords(view, {}, await providersWithCapacity(view, demand));
  const eligible = records.filter(({ barred }) => !barred);
  return rankedPage(eligible, args);
}

function rankedPage(records: ProviderRecord[], { first, skip }: PageArguments): Hex[] {
  return rankByScore(records)
    .slice(skip, skip + first)
    .map(({ provider }) => provider);
}

export const reputationFields: Extension = {
  typeDefs,
  rootFields: {
    providerRanking: { resolve: providerRanking },
    matchingProviders: { resolve: matchingProviders },
  },
  computedFields: { Provider: { reputation: { needs: [], resolveAll: reputations } } },
};
