import { setTimeout as sleep } from "node:timers/promises";
import type { ReservedSql } from "postgres";
import { type Database, errorCode, isConnectionFailure, openDatabase, type Queryable } from "./database.ts";

// "tollgrap" in ASCII. Advisory locks are per database.
const LOCK_KEY = 0x746f6c6c67726170n;
const RETRY_MS = 250;
const KEEP_ALIVE_MS = 5000;
// Postgres ends the session of a writer that has frozen or been cut off, which frees the lock.
const SILENCE_LIMIT = "30s";

/** Another process has become the writer. */
class LockLost extends Error {
  override message = "Another indexer has taken over the database";
}

/** Whether taking the lock again, once Postgres answers, is the cure. */
export function isLockFailure(error: unknown): boolean {
  const idleTimeoutOrReadOnly = ["25P03", "25006"].includes(errorCode(error) ?? "");
  return error instanceof LockLost || idleTimeoutOrReadOnly || isConnectionFailure(error);
}

/**
 * The right to write, and the one connection that holds it. Work on it runs in the order given.
 * Once anything fails, so does all that follows: no later commit can cover a lost write.
 */
export class WriterLock {
  readonly #pool: Database;
  readonly #sql: ReservedSql;
  readonly #keepAlive: NodeJS.Timeout;
  #queue: Promise<unknown> = Promise.resolve();
  #inTransaction = false;
  #term: number | undefined;

  private constructor(pool: Database, sql: ReservedSql) {
    this.#pool = pool;
    this.#sql = sql;
    this.#keepAlive = setInterval(() => this.read((sql) => sql`select 1`), KEEP_ALIVE_MS);
  }

  /** Waits until no other writer is left, calling `onWaiting` once if there is one. */
  static async acquire(url: string, signal: AbortSignal, onWaiting: () => void): Promise<WriterLock> {
    const connection = {
      idle_session_timeout: SILENCE_LIMIT,
      idle_in_transaction_session_timeout: SILENCE_LIMIT,
      statement_timeout: 0,
    };
    const pool = openDatabase(url, { max: 1, max_lifetime: null, connection: connection as object });
    try {
      const sql = await pool.reserve();
      for (let attempt = 0; ; attempt++) {
        const [row] = await sql`select pg_try_advisory_lock(${LOCK_KEY.toString()}::int8) as locked`;
        if (row?.locked) return new WriterLock(pool, sql);
        if (attempt === 0) onWaiting();
        await sleep(RETRY_MS, undefined, { signal });
      }
    } catch (error) {
      await pool.end({ timeout: 0 });
      throw error;
    }
  }

  /** Queues a read, which sees what was written before it, committed or not. */
  read<Result>(work: (sql: Queryable) => PromiseLike<Result>): Promise<Result> {
    const result = this.#queue.then(() => work(this.#sql));
    this.#queue = result;
    // A caller need not wait: the failure reaches whoever next does.
    result.catch(() => {});
    return result;
  }

  /** Queues work in the open transaction, beginning one if need be. */
  write<Result>(work: (sql: Queryable) => PromiseLike<Result>): Promise<Result> {
    if (!this.#inTransaction) this.read((sql) => sql`begin`);
    this.#inTransaction = true;
    return this.read(work);
  }

  /** The first commit opens this writer's term, and every later one checks that it has not ended. */
  commit(): Promise<void> {
    const committed = this.write(async (sql) => {
      const [row] =
        this.#term === undefined
          ? await sql`update tollgraph.catalog set writer_term = writer_term + 1 returning writer_term`
          : await sql`select writer_term from tollgraph.catalog where writer_term = ${this.#term} for share`;
      if (!row) throw new LockLost();
      this.#term = row.writer_term;
      await sql`commit`;
    });
    this.#inTransaction = false;
    return committed;
  }

  /** Drops what was written since the last commit. */
  async discard(): Promise<void> {
    const open = this.#inTransaction;
    this.#inTransaction = false;
    await this.read(async (sql) => open && (await sql`rollback`));
  }

  /** As `discard`, and takes work again after a statement has failed. Only for recording why. */
  async discardAfterFailure(): Promise<void> {
    this.#queue = this.#queue.catch(() => {});
    this.#inTransaction = true;
    await this.discard();
  }

  /** Closing the connection frees the lock and drops anything uncommitted. */
  async release(): Promise<void> {
    clearInterval(this.#keepAlive);
    await this.#pool.end({ timeout: 0 });
  }
}

export async function hasWriter(sql: Queryable): Promise<boolean> {
  const locks = await sql`
    select from pg_locks join pg_database on pg_database.oid = pg_locks.database
    where datname = current_database() and locktype = 'advisory' and granted
      and (classid::int8 << 32 | objid::int8) = ${LOCK_KEY.toString()}::int8`;
  return locks.length > 0;
}
