import { FLOWS, MEASURES, STOCKS } from "./changes.ts";
import type { Figures, PeriodSums } from "./sums.ts";

export type SeriesRow = Omit<PeriodSums, "changes"> & Figures;

const NOTHING = Object.fromEntries(MEASURES.map((measure) => [measure, 0n])) as Figures;

/** Turns changes, in the order of `readSums`, into each period's figures. Rows of only zeros are left out. */
export function* seriesRows(sums: readonly PeriodSums[], periodCount: number): Generator<SeriesRow> {
  let stocks = { ...NOTHING };
  for (const [index, { changes, ...key }] of sums.entries()) {
    for (const stock of STOCKS) stocks[stock] += changes[stock];
    const row = { ...key, ...stocks };
    for (const flow of FLOWS) row[flow] = changes[flow];
    if (key.number > 0 && MEASURES.some((measure) => row[measure] !== 0n)) yield row;

    const next = sums[index + 1];
    const goesOn = next?.token === key.token && next.protocol === key.protocol;
    if (STOCKS.some((stock) => stocks[stock] !== 0n)) {
      const quietUntil = goesOn ? next.number : periodCount + 1;
      for (let number = key.number + 1; number < quietUntil; number++) yield { ...key, ...stocks, number };
    }
    if (!goesOn) stocks = { ...NOTHING };
  }
}
