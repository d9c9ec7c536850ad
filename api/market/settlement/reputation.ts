/** What a provider's score is made from. */
export interface TrackRecord {
  successes: number;
  failures: number;
  noShows: number;
  /** Flagged as fraudulent, or blacklisted by the settlement gateway or its access manager. */
  barred: boolean;
}

/** The normal quantile of a two-sided 95% interval. */
const Z = 1.96;

/** The Wilson lower bound of the success rate, from 0 to 100; null without a history to judge. */
export function reputationScore({ successes, failures, noShows, barred }: TrackRecord): number | null {
  if (barred) return 0;
  const n = successes + failures + noShows;
  if (n === 0) return null;
  // The formula gives 0 here too, but floating point can leave a trace on either side of it.
  if (successes === 0) return 0;
  const p = successes / n;
  const margin = Z * Math.sqrt((p * (1 - p)) / n + Z ** 2 / (4 * n ** 2));
  return (100 * (p + Z ** 2 / (2 * n) - margin)) / (1 + Z ** 2 / n);
}

/** Best score first and the unscored last. Among equals the barred come last; otherwise they keep their order. */
export function rankByScore<Entry extends TrackRecord>(records: readonly Entry[]): Entry[] {
  return records
    .map((record) => ({ record, score: reputationScore(record) ?? -1 }))
    .sort((a, b) => b.score - a.score || Number(a.record.barred) - Number(b.record.barred))
    .map(({ record }) => record);
}
