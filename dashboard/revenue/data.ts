import { query, type Token } from "../api.ts";
import { readParameter } from "../location.ts";
import type { Series } from "../periods/plot.ts";
import {
  daysSpanning,
  type Interval,
  intervalFor,
  lastDays,
  parseDay,
  parsePreset,
  type Range,
} from "../periods/range.ts";

export interface Revenue {
  range: Range;
  interval: Interval;
  kind: string | undefined;
  token: Token;
  /** Every token that ever had a fee, the most used first, with its fees in the range. */
  totals: { token: Token; amount: bigint; count: number }[];
  /** The chosen token's base units. */
  series: Series;
}

interface Extent {
  _meta: { block: { timestamp: number } };
  fees: { timestamp: string }[];
  tokens: { token: Token; count: number }[];
}

interface Sums {
  totals: { token: { id: string }; amount: string; count: number }[];
  periods: { periodStart: string; protocol: string; amount: string }[];
}

const KINDS = ["platform", "integrator", "provider"];

const EXTENT = `{
  _meta { block { timestamp } }
  fees(first: 1, orderBy: timestamp) { timestamp }
  tokens: feeRevenue { token { id symbol decimals } count }
}`;

const SUMS = `query ($from: Time, $to: Time, $interval: RevenueInterval, $ofKind: Fee_filter, $ofToken: Fee_filter) {
  totals: feeRevenue(from: $from, to: $to, where: $ofKind) { token { id } amount count }
  periods: feeRevenue(from: $from, to: $to, interval: $interval, groupBy: [PROTOCOL], where: $ofToken) {
    periodStart protocol amount
  }
}`;

/** A count of days or "all"; undefined when the URL gives dates instead. */
export function chosenPreset(): string | undefined {
  if (readParameter("first") || readParameter("last")) return undefined;
  return parsePreset(readParameter("days"));
}

export function chosenKind(): string | undefined {
  return KINDS.find((kind) => kind === readParameter("kind")?.toLowerCase());
}

/** The revenue that the URL asks for; undefined if no fee was ever charged. */
export async function loadRevenue(): Promise<Revenue | undefined> {
  const { _meta, fees, tokens } = await query<Extent>(EXTENT);
  const known = tokens.toSorted((a, b) => b.count - a.count).map(({ token }) => token);
  const token = known.find(({ id }) => id === readParameter("token")?.toLowerCase()) ?? known[0];
  if (!token) return undefined;

  const range = chosenRange(Number(fees[0]?.timestamp), _meta.block.timestamp);
  const interval = intervalFor(range);
  const kind = chosenKind();
  const ofKind = kind ? { kind: kind.toUpperCase() } : {};
  const sums = await query<Sums>(SUMS, {
    from: String(range.from),
    to: String(range.to),
    interval,
    ofKind,
    ofToken: { ...ofKind, token: token.id },
  });

  const series: Series = new Map();
  for (const { protocol, periodStart, amount } of sums.periods)
    series.set(protocol, (series.get(protocol) ?? new Map()).set(Number(periodStart), BigInt(amount)));
  const totals = known.map((token) => {
    const { amount = 0, count = 0 } = sums.totals.find((total) => total.token.id === token.id) ?? {};
    return { token, amount: BigInt(amount), count };
  });
  return { range, interval, kind, token, totals, series };
}

/** Presets end at the last block, not at the visitor's today, which a chain or a backfill may be far from. */
function chosenRange(firstFee: number, now: number): Range {
  const preset = chosenPreset();
  if (preset) return preset === "all" ? daysSpanning(firstFee, now) : lastDays(Number(preset), now);
  const [first, last] = [readParameter("first"), readParameter("last")];
  const range = daysSpanning(first ? parseDay(first) : firstFee, last ? parseDay(last) : now);
  if (range.from >= range.to) throw new Error("The first day is after the last day.");
  return range;
}
