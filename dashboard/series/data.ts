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

export interface TokenSeries {
  token: Token;
  series: Series;
}

export interface MarketSeries {
  range: Range;
  interval: Interval;
  measure: Measure;
  /** Every token with any figure in the range, the busiest in this measure first. */
  tokens: TokenSeries[];
}

interface Row {
  periodStart: string;
  protocol: string;
  token: Token;
  value: string | number;
}

export function chosenSpan(): string {
  return parsePreset(readParameter("span"));
}

export function chosenMeasure(): Measure {
  return MEASURES.find(({ field }) => field === readParameter("measure")) ?? MEASURES[0];
}

export async function loadSeries(): Promise<MarketSeries> {
  const [span, measure] = [chosenSpan(), chosenMeasure()];
  const { _meta } = await query<{ _meta: { block: { timestamp: number } } }>(
    "{ _meta { block { timestamp } } }",
  );
  const now = _meta.block.timestamp;
  const days = span === "all" ? daysSpanning(await firstWeek(now), now) : lastDays(Number(span), now);
  // A period after the block has no stocks yet, and would be drawn as a fall to nothing.
  const range = { from: days.from, to: now + 1 };
  const interval = intervalFor(range);
  const { rows } = await query<{ rows: Row[] }>(
    `query ($from: Time, $to: Time, $interval: RevenueInterval) {
      rows: marketSeries(from: $from, to: $to, interval: $interval) {
        periodStart protocol token { id symbol decimals } value: ${measure.field}
      }
    }`,
    { from: String(range.from), to: String(range.to), interval },
  );
  return { range, interval, measure, tokens: byToken(rows) };
}

async function firstWeek(now: number): Promise<number> {
  const { weeks } = await query<{ weeks: { periodStart: string }[] }>(
    "{ weeks: marketSeries(interval: WEEK) { periodStart } }",
  );
  return Number(weeks[0]?.periodStart ?? now);
}

function byToken(rows: Row[]): TokenSeries[] {
  const tokens = new Map<string, TokenSeries>();
  for (const { periodStart, protocol, token, value } of rows) {
    const { series } = tokens.get(token.id) ?? { series: new Map() };
    tokens.set(token.id, { token, series });
    if (BigInt(value) !== 0n)
      series.set(protocol, (series.get(protocol) ?? new Map()).set(Number(periodStart), BigInt(value)));
  }
  const bars = ({ series }: TokenSeries): number =>
    [...series.values()].reduce((sum, { size }) => sum + size, 0);
  return [...tokens.values()].sort((a, b) => bars(b) - bars(a));
}
