import { query, type Token } from "../api.ts";
import { readParameter } from "../location.ts";
import type { Series } from "../periods/plot.ts";
import {
  daysSpanning,
  type Interval,
  intervalFor,
  lastDays,
  parsePreset,
  type Range,
} from "../periods/range.ts";
import { MEASURES, type Measure } from "./measures.ts";

export const TOKEN_PARAMETER = "in";

export interface TokenTotal {
  token: Token;
  /** The measure's sum over the range, or for a stock its last value. */
  total: bigint;
}

export interface MarketSeries {
  measure: Measure;
  /** Every token with any flow in the range or any stock now, the busiest in this measure first. */
  tokens: TokenTotal[];
  token: Token;
  range: Range;
  interval: Interval;
  series: Series;
}

interface Figure {
  protocol: string;
  value: string | number;
}

type Total = Figure & { token: Token; orders: number; runningSubscriptions: number };
type Period = Figure & { periodStart: string };

export function chosenSpan(): string {
  return parsePreset(readParameter("span"));
}

export function chosenMeasure(): Measure {
  return MEASURES.find(({ field }) => field === readParameter("measure")) ?? MEASURES[0];
}

/** Only one token is split by period: strangers can list so many that all together would pass the row limit. */
export async function loadSeries(): Promise<MarketSeries | undefined> {
  const [span, measure] = [chosenSpan(), chosenMeasure()];
  const wanted = readParameter(TOKEN_PARAMETER)?.toLowerCase();
  const { _meta } = await query<{ _meta: { block: { timestamp: number } } }>(
    "{ _meta { block { timestamp } } }",
  );
  const now = _meta.block.timestamp;
  // A period after the block has no stocks yet, and would be drawn as a fall to nothing.
  const to = now + 1;
  const from = span === "all" ? undefined : lastDays(Number(span), now).from;
  const figures = `protocol value: ${measure.field}`;

  const tokens = byToken(
    await rowsOf<Total>(`${figures} token { id symbol decimals } orders runningSubscriptions`, { from, to }),
  );
  const token = (tokens.find(({ token }) => token.id === wanted) ?? tokens[0])?.token;
  if (!token) return undefined;
  const periodsBy = (interval: Interval): Promise<Period[]> =>
    rowsOf(`${figures} periodStart`, { from, to, interval, token: token.id });

  const weeks = from === undefined ? await periodsBy("WEEK") : undefined;
  const range = { from: from ?? daysSpanning(Number(weeks?.[0]?.periodStart ?? now), now).from, to };
  const interval = intervalFor(range);
  const periods = weeks && interval === "WEEK" ? weeks : await periodsBy(interval);
  return { measure, tokens, token, range, interval, series: byProtocol(periods) };
}

async function rowsOf<Row>(
  fields: string,
  { from, to, ...rest }: { from: number | undefined; to: number; interval?: Interval; token?: string },
): Promise<Row[]> {
  const { rows } = await query<{ rows: Row[] }>(
    `query ($from: Time, $to: Time, $interval: RevenueInterval, $token: Bytes) {
      rows: marketSeries(from: $from, to: $to, interval: $interval, token: $token) { ${fields} }
    }`,
    { from: from?.toString(), to: String(to), ...rest },
  );
  return rows;
}

/** Amounts of different tokens do not compare, so they rank by the protocols that have the measure, then by use. */
function byToken(rows: Total[]): TokenTotal[] {
  const tokens = new Map<string, TokenTotal & { protocols: number; uses: number }>();
  for (const { token, value, orders, runningSubscriptions } of rows) {
    const sums = tokens.get(token.id) ?? { token, total: 0n, protocols: 0, uses: 0 };
    sums.total += BigInt(value);
    sums.protocols += BigInt(value) === 0n ? 0 : 1;
    sums.uses += orders + runningSubscriptions;
    tokens.set(token.id, sums);
  }
  return [...tokens.values()].sort((a, b) => b.protocols - a.protocols || b.uses - a.uses);
}

function byProtocol(rows: Period[]): Series {
  const series: Series = new Map();
  for (const { periodStart, protocol, value } of rows) {
    if (BigInt(value) !== 0n)
      series.set(protocol, (series.get(protocol) ?? new Map()).set(Number(periodStart), BigInt(value)));
  }
  return series;
}
