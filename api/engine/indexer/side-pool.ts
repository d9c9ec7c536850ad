import { DEFAULT_PATIENCE_MS } from "../store/connection/silence.ts";
import { type Database, openDatabase } from "../store/database.ts";
import { SILENCE_LIMIT } from "../store/writer/lock.ts";
import type { IndexerOptions } from "./options.ts";

const CONNECTIONS = 6;

/** A share in the pool for the short statements that run beside a writer's transaction. */
export interface SidePool {
  database: Database;
  /** `isSuspect` keeps the pool from being lent again: what silenced one connection may have silenced all. */
  release(isSuspect?: boolean): Promise<void>;
}

/** A process's networks share one, or thirty of them would not fit Postgres's hundred connections. */
const pools = new Map<string, { database: Database; users: number }>();

export function borrowSidePool({
  databaseUrl,
  databasePatienceMs = DEFAULT_PATIENCE_MS,
}: IndexerOptions): SidePool {
  const key = `${databasePatienceMs} ${databaseUrl}`;
  const pool = pools.get(key) ?? {
    users: 0,
    database: openDatabase(databaseUrl, {
      max: CONNECTIONS,
      // One network's statement must not wait behind another's, which may be waiting for a lock.
      max_pipeline: 1,
      idle_timeout: 30,
      query_timeout: databasePatienceMs / 1000,
      connection: { idle_in_transaction_session_timeout: SILENCE_LIMIT },
    }),
  };
  pools.set(key, pool);
  pool.users++;
  return {
    database: pool.database,
    async release(isSuspect = false) {
      const isLast = --pool.users === 0;
      if ((isSuspect || isLast) && pools.get(key) === pool) pools.delete(key);
      if (isLast) await pool.database.end({ timeout: 0 });
    },
  };
}
