import type { Hex } from "../../engine/chain/types.ts";
import { entityNamed } from "../../engine/model/entity-model.ts";
import { toHex } from "../../engine/store/database.ts";
import { type Filter, filterSql } from "../../engine/store/query/filter.ts";
import { type Scope, Statement } from "../../engine/store/query/statement.ts";
import type { Period } from "../../engine/time.ts";
import { during } from "../shared/tables/period.ts";
import { rowsOf } from "../shared/tables/rows.ts";
import type { TrackRecord } from "./reputation.ts";

/** How one provider's proposals ended. Settlement times are in seconds, and null without a success. */
export interface ProviderRecord extends TrackRecord {
  provider: Hex;
  rejections: number;
  lostRaces: number;
  meanSettlementTime: number | null;
  medianSettlementTime: number | null;
  p95SettlementTime: number | null;
}

/** A record for each of `providers`, or for every provider, that passes `where`, in order of address. */
export async function readTrackRecords(
  scope: Scope,
  period: Period,
  providers?: Hex[],
  where?: Filter | null,
): Promise<ProviderRecord[]> {
  const statement = new Statement(scope);
  const chosen = providers && statement.values("Bytes", providers);
  const isChosen = (column: string): string => (chosen ? `${column} = any(${chosen})` : "true");
  const passes = filterSql(statement, entityNamed(scope.model, "Provider"), "provider", where);
  const count = (outcome: string): string => `count(*) filter (where outcome = '${outcome}')::int`;
  const percentile = (share: number): string => `percentile_cont(${share}) within group (order by seconds)`;

  const rows = await statement.run(`
    select provider.id,
      provider.flagged or provider.blacklisted or coalesce(entry.blacklisted, false) as barred,
      ${count("SUCCESS")} as successes, ${count("FAILURE")} as failures, ${count("NO_SHOW")} as no_shows,
      ${count("REJECTED")} as rejections, ${count("LOST")} as lost_races,
      avg(seconds) as mean, ${percentile(0.5)} as median, ${percentile(0.95)} as p95
    from ${rowsOf(statement, "Provider")} provider
    left join ${rowsOf(statement, "BlacklistEntry")} entry on entry.id = provider.id
    left join (
      select provider, outcome, case outcome when 'SUCCESS' then (outcome_at - created_at)::float8 end as seconds
      from ${rowsOf(statement, "Proposal")} proposal
      where ${isChosen("provider")} and ${during("outcome_at", period, statement)}
    ) ended on ended.provider = provider.id
    where ${isChosen("provider.id")} and ${passes}
    group by 1, 2 order by 1`);
  return rows.map((row) => ({
    provider: toHex(row.id),
    barred: row.barred,
    successes: row.successes,
    failures: row.failures,
    noShows: row.no_shows,
    rejections: row.rejections,
    lostRaces: row.lost_races,
    meanSettlementTime: row.mean,
    medianSettlementTime: row.median,
    p95SettlementTime: row.p95,
  }));
}
