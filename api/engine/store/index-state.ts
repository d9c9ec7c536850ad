import type { BlockRef } from "../chain/types.ts";
import { errorCode, type Queryable, quote, toHex } from "./database.ts";
import { FIRST_HOME, homeOf } from "./homes.ts";

/** One row that describes the index being served: its schema's name and that schema's `_sync_state`. */
export function servingView(home: string): string {
  return `${home}.serving`;
}

export interface IndexState {
  /** The Postgres schema that holds this index's tables. A rebuild moves to another. */
  schema: string;
  /** Identifies the mappings and contracts that made it. */
  deployment: string;
  /** The last block indexed. */
  head: BlockRef | undefined;
  /** The height that the indexer is working towards. */
  target: number | undefined;
  /** Counts rollbacks: the schema, this and a block number name one state for good. */
  reorgs: number;
  /** Whether the backfill has ended and the table indexes exist. */
  backfilled: boolean;
  /** Why indexing stopped, if it did. */
  failure: string | undefined;
  /** Seconds since the indexer last heard from a node. */
  silentFor: number;
  /** Seconds since the indexer last reached the database; undefined if its release did not record that. */
  absentFor: number | undefined;
  /** The block that indexing is still trying to get past, why it cannot, and since when (ISO 8601). */
  stuck: { block: number; reason: string; since: string } | undefined;
}

// Longer than a working public chain goes without a block, with room for --confirmations.
const STALE_HEAD_SECONDS = 1800;

const UNDEFINED_TABLE = "42P01";

/** The state of the index being served; undefined before any indexer has started. */
export async function readIndexState(
  sql: Queryable,
  home: string = FIRST_HOME,
): Promise<IndexState | undefined> {
  try {
    return await readState(sql, servingView(home));
  } catch (error) {
    if (errorCode(error) === UNDEFINED_TABLE) return undefined;
    throw error;
  }
}

/** The state of one index, served or not. */
export function readSchemaState(sql: Queryable, schema: string): Promise<IndexState | undefined> {
  return readState(sql, `(${stateQuery(schema)}) as state`);
}

/** The definition of `servingView`. It names no column of `_sync_state`, and so suits every format. */
export function stateQuery(schema: string): string {
  return `select g.schema, g.deployment, s.*
    from ${quote(schema)}._sync_state s, ${homeOf(schema)}.generation g where g.schema = '${schema}'`;
}

/** A block's age in whole seconds, by this machine's clock. */
export function ageOf({ timestamp }: Pick<BlockRef, "timestamp">): number {
  return Math.max(0, Math.floor(Date.now() / 1000 - timestamp));
}

/** For an index that has caught up. A frozen node answers every request, and only this gives it away. */
export function staleHeadWarning(ageSeconds: number): string | undefined {
  if (ageSeconds <= STALE_HEAD_SECONDS) return undefined;
  return `The newest block is ${describeDuration(ageSeconds)} old: the node may be frozen or still syncing, or the chain idle.`;
}

export function describeDuration(seconds: number): string {
  const units = [
    [4 * 86_400, 86_400, "days"],
    [2 * 3600, 3600, "hours"],
    [2 * 60, 60, "minutes"],
  ] as const;
  const [, size, name] = units.find(([least]) => seconds >= least) ?? [0, 1, "seconds"];
  return `${Math.floor(seconds / size)} ${name}`;
}

async function readState(sql: Queryable, source: string): Promise<IndexState | undefined> {
  const [row] = await sql.unsafe(
    `select *, extract(epoch from clock_timestamp() - heartbeat_at)::float8 as silent_for from ${source}`,
    [],
    { prepare: true },
  );
  if (!row) return undefined;
  return {
    schema: row.schema,
    deployment: row.deployment,
    head:
      row.head_number === null
        ? undefined
        : { number: row.head_number, hash: toHex(row.head_hash), timestamp: Number(row.head_timestamp) },
    target: row.target_number ?? undefined,
    reorgs: row.reorgs,
    backfilled: row.backfilled,
    failure: row.failure ?? undefined,
    silentFor: row.silent_for,
    absentFor: row.pulse_at
      ? row.silent_for - Math.max(0, (row.pulse_at - row.heartbeat_at) / 1000)
      : undefined,
    stuck: row.stuck_since
      ? { block: row.stuck_block, reason: row.stuck_reason, since: row.stuck_since.toISOString() }
      : undefined,
  };
}
