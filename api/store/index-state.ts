import type { BlockRef } from "../chain/types.ts";
import { errorCode, type Queryable, quote, toHex } from "./database.ts";

/** One row that describes the index being served: its schema's name and that schema's `_sync_state`. */
export const SERVING_VIEW = "tollgraph.serving";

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
}

const UNDEFINED_TABLE = "42P01";

/** The state of the index being served; undefined before any indexer has started. */
export async function readIndexState(sql: Queryable): Promise<IndexState | undefined> {
  try {
    return await readState(sql, SERVING_VIEW);
  } catch (error) {
    if (errorCode(error) === UNDEFINED_TABLE) return undefined;
    throw error;
  }
}

/** The state of one index, served or not. */
export function readSchemaState(sql: Queryable, schema: string): Promise<IndexState | undefined> {
  return readState(sql, `(${stateQuery(schema)}) as state`);
}

/** The definition of `SERVING_VIEW`. */
export function stateQuery(schema: string): string {
  return `select g.schema, g.deployment, s.head_number, s.head_hash, s.head_timestamp, s.target_number,
      s.reorgs, s.backfilled, s.failure, s.heartbeat_at
    from ${quote(schema)}._sync_state s, tollgraph.generation g where g.schema = '${schema}'`;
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
  };
}
