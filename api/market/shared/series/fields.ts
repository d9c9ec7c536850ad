import { UserError } from "../../../engine/errors.ts";
import type { Extension, View } from "../../../engine/graphql/extension.ts";
import { entityNamed } from "../../../engine/model/entity-model.ts";
import { periodsWithin, readBlockTimes } from "../../../engine/store/query/periods.ts";
import { Statement } from "../../../engine/store/query/statement.ts";
import { parseAddress } from "../../../engine/store/query/values.ts";
import { parsePeriod } from "../../../engine/time.ts";
import { toDecimal } from "../amounts.ts";
import { BLOCK_ARGUMENT, type CalendarArguments, PERIOD_ARGUMENTS, parseCalendar } from "../arguments.ts";
import type { Protocol } from "../protocol.ts";
import { type SeriesRow, seriesRows } from "./rows.ts";
import { readSums } from "./sums.ts";

// A cut-off series would pass for a whole one, so a longer answer is refused.
const MOST_ROWS = 100_000;

const inWholeTokens = (field: string): string => `
  "${field} in whole tokens, exactly; null if the token's decimals are unknown."
  ${field}Decimal: String`;

const typeDefs = `
"One protocol's figures in one token and period."
type MarketPeriod {
  "The start of the calendar period, in Unix seconds, even if from is later; null without an interval."
  periodStart: BigInt
  "The protocol."
  protocol: Protocol!
  "The token that the orders and subscriptions are paid in, and that the amounts are in."
  token: Token!
  "The count of rentals and settlement orders made in the period, whatever became of them."
  orders: Int!
  "Base units paid for those orders, fees included and refunds not deducted."
  volume: BigInt!
  ${inWholeTokens("volume")}
  "The count of subscriptions opened in the period."
  newSubscriptions: Int!
  "The count of subscriptions whose status is RUNNING in the period's last second, or at the block that is read if that is earlier."
  runningSubscriptions: Int!
  "Base units that all providers earned in the period, as Provider.earnings counts them."
  earnings: BigInt!
  ${inWholeTokens("earnings")}
  "Base units that the contracts hold for users and providers at the period's end, or at the block that is read if that is earlier. Fees that wait in a rental contract, fee manager or comptroller are left out. It takes each gateway service at its word."
  valueLocked: BigInt!
  ${inWholeTokens("valueLocked")}
  "Base units of valueLocked, without the gateway services that no operator vouches for, which can report any figure."
  valueLockedVouched: BigInt!
  ${inWholeTokens("valueLockedVouched")}
}

extend type Query {
  "The market by period, protocol and token, oldest first. A row whose figures would all be 0 is left out."
  marketSeries(
    ${PERIOD_ARGUMENTS}
    "Splits the figures by calendar period."
    interval: RevenueInterval
    "Only this protocol."
    protocol: Protocol
    "Only the token at this address. The native coin's is all zeros."
    token: Bytes
    "Whether earnings count self-reported interest, and newSubscriptions the metered offers that their users have not taken up."
    includeSelfReported: Boolean = false
    ${BLOCK_ARGUMENT}
  ): [MarketPeriod!]!
}`;

interface SeriesArguments extends CalendarArguments {
  protocol?: string | null;
  token?: string | null;
  includeSelfReported: boolean | null;
}

async function marketSeries(
  protocols: readonly Protocol[],
  args: SeriesArguments,
  view: View,
): Promise<unknown[]> {
  const [period, calendar] = [parsePeriod(args), parseCalendar(args)];
  const token = args.token == null ? undefined : parseAddress(args.token);
  const now = await view.time();
  const periods = periodsWithin(view, calendar, period, {
    first: await readBeginning(view),
    last: Number(now),
  });
  if (periods.starts.length === 0) return [];

  const chosen = protocols.filter(({ name }) => !args.protocol || name.toUpperCase() === args.protocol);
  const includeSelfReported = args.includeSelfReported === true;
  const sums = await readSums(view, chosen, {
    periods,
    now,
    token,
    includeSelfReported,
    limit: MOST_ROWS + 1,
  });
  const rows: SeriesRow[] = [];
  for (const row of seriesRows(sums, periods.starts.length)) if (rows.push(row) > MOST_ROWS) break;
  if (Math.max(sums.length, rows.length) > MOST_ROWS) {
    throw new UserError(
      `marketSeries gives at most ${MOST_ROWS} rows. Ask for a shorter period, a longer interval, or one protocol or token.`,
    );
  }
  view.meter?.spendRows(rows.length);
  return rows
    .sort((a, b) => a.number - b.number)
    .map((row) => present(row, calendar ? periods.starts[row.number - 1] : undefined));
}

/** An index that starts late also holds the older orders that later events name. */
async function readBeginning(view: View): Promise<number> {
  const statement = new Statement(view);
  const orders = statement.table(entityNamed(view.model, "Order"));
  const [oldest] = await statement.run(
    `select min(created_at) as time from ${orders} where block_to is null and created_at > 0`,
  );
  return Math.min((await readBlockTimes(view)).first, Number(oldest?.time ?? Infinity));
}

function present(row: SeriesRow, periodStart: number | undefined): unknown {
  return {
    ...row,
    periodStart,
    orders: Number(row.orders),
    newSubscriptions: Number(row.newSubscriptions),
    runningSubscriptions: Number(row.runningSubscriptions),
    volumeDecimal: toDecimal(String(row.volume), row.decimals),
    earningsDecimal: toDecimal(String(row.earnings), row.decimals),
    valueLockedDecimal: toDecimal(String(row.valueLocked), row.decimals),
    valueLockedVouchedDecimal: toDecimal(String(row.valueLockedVouched), row.decimals),
  };
}

export function seriesFields(protocols: readonly Protocol[]): Extension {
  return {
    typeDefs,
    rootFields: { marketSeries: { resolve: marketSeries.bind(undefined, protocols) } },
    computedFields: {},
  };
}
