import type { Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import type { Extension, View } from "../../../engine/graphql/extension.ts";
import { ALSO_LOWER_CASE } from "../../../engine/graphql/schema/enum-aliases.ts";
import type { Filter } from "../../../engine/store/query/filter.ts";
import { parsePeriod } from "../../../engine/time.ts";
import { toDecimal } from "../amounts.ts";
import {
  BLOCK_ARGUMENT,
  type CalendarArguments,
  PERIOD_ARGUMENTS,
  type PeriodArguments,
  parseCalendar,
} from "../arguments.ts";
import type { Protocol } from "../protocol.ts";
import { readEarnings } from "./earnings.ts";
import { readRevenue } from "./revenue.ts";

// Ten years by the hour. A cut-off sum would pass for a whole one, so a longer answer is refused.
const MOST_REVENUE_ROWS = 100_000;

const AMOUNT_FIELDS = `
  "The token that the amount is in. Amounts are never summed across tokens."
  token: Token!
  "The sum, in base units."
  amount: BigInt!
  "The sum in whole tokens, exactly; null if the token's decimals are unknown."
  amountDecimal: String`;

/** The Graph spells its intervals in lower case, and its other enums in upper case, so both are taken. */
function valuesInEitherCase(descriptions: Record<string, string>): string {
  return Object.entries(descriptions)
    .map(([value, description]) => `"${description}" ${value} ${ALSO_LOWER_CASE}`)
    .join("\n");
}

const typeDefs = `
"What a provider earned in one token through one protocol."
type Earning {
  "METERED: accrual. RENTAL: payouts net of fees. SETTLEMENT: provider fees. GATEWAY: loan interest received."
  protocol: Protocol!
  ${AMOUNT_FIELDS}
}

"A calendar period, in the timeZone that is asked for."
enum RevenueInterval {
  ${valuesInEitherCase({
    HOUR: "From the full hour, or from a change of the clocks. An hour that is repeated is two periods.",
    DAY: "From midnight.",
    WEEK: "From Monday.",
    MONTH: "From the first of the month.",
    QUARTER: "From the first of January, April, July or October.",
    YEAR: "From the first of January.",
  })}
}

"A field of Fee to keep sums apart by."
enum RevenueGroup {
  ${valuesInEitherCase({
    PROTOCOL: "The protocol that charged the fee.",
    KIND: "Who the fee rewards.",
    BENEFICIARY: "The address that the fee is due to.",
    TOKEN: "The fee's token. Sums are always apart by it.",
  })}
}

"The fees of one token, period and group."
type FeeRevenue {
  "The start of the calendar period, in Unix seconds, even if from is later; null without an interval."
  periodStart: BigInt
  ${AMOUNT_FIELDS}
  "The count of fees."
  count: Int!
  "The protocol that charged them; null unless grouped by it."
  protocol: Protocol
  "Who they reward; null unless grouped by it."
  kind: FeeKind
  "The address that they are due to; null unless grouped by it."
  beneficiary: Bytes
}

extend type Provider {
  "What it earned in a period, withdrawn or not, by token and protocol. Adjacent periods add up exactly."
  earnings(
    ${PERIOD_ARGUMENTS}
    "Whether to count interest that rests only on the word of a gateway service that no operator vouched for."
    includeSelfReported: Boolean = false
  ): [Earning!]!
}

extend type Query {
  "Sums of the fees charged in a period, oldest first. A period or group without fees has no row."
  feeRevenue(
    ${PERIOD_ARGUMENTS}
    "Splits the sums by calendar period."
    interval: RevenueInterval
    "Splits the sums by these fields."
    groupBy: [RevenueGroup!]
    "Only the fees that pass this filter."
    where: Fee_filter
    ${BLOCK_ARGUMENT}
  ): [FeeRevenue!]!
}`;

interface RevenueArguments extends CalendarArguments {
  groupBy?: string[] | null;
  where?: Filter | null;
}

async function earnings(
  protocols: readonly Protocol[],
  providers: { id: Hex }[],
  args: PeriodArguments & { includeSelfReported: boolean | null },
  view: View,
): Promise<unknown[]> {
  const byProvider = new Map<Hex, unknown[]>(providers.map(({ id }) => [id, []]));
  const asked = {
    period: parsePeriod(args),
    now: await view.time(),
    includeSelfReported: args.includeSelfReported === true,
  };
  for (const earning of await readEarnings(view, protocols, [...byProvider.keys()], asked)) {
    byProvider.get(earning.provider)?.push(withDecimal(earning));
  }
  return providers.map(({ id }) => byProvider.get(id));
}

async function feeRevenue(args: RevenueArguments, view: View): Promise<unknown[]> {
  const rows = await readRevenue(view, {
    ...parsePeriod(args),
    calendar: parseCalendar(args),
    groupBy: args.groupBy?.map((group) => group.toLowerCase()) ?? [],
    where: args.where,
    limit: MOST_REVENUE_ROWS + 1,
  });
  if (rows.length > MOST_REVENUE_ROWS) {
    throw new UserError(
      `feeRevenue gives at most ${MOST_REVENUE_ROWS} rows. Ask for a shorter period, a longer interval or fewer groups, or use /export/fees.csv.`,
    );
  }
  return rows.map(withDecimal);
}

function withDecimal(row: { amount: string; decimals: number | null }): unknown {
  return { ...row, amountDecimal: toDecimal(row.amount, row.decimals) };
}

export function incomeFields(protocols: readonly Protocol[]): Extension {
  return {
    typeDefs,
    rootFields: { feeRevenue: { resolve: feeRevenue } },
    computedFields: {
      Provider: { earnings: { needs: [], resolveAll: earnings.bind(undefined, protocols) } },
    },
  };
}
