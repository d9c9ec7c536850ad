import { setTimeout as sleep } from "node:timers/promises";
import { Session } from "./connection/session.ts";
import { DEFAULT_PATIENCE_MS } from "./connection/silence.ts";
import { errorCode, isConnectionFailure, type Queryable } from "./database.ts";

// "tollgrap" in ASCII. Advisory locks are per database.
const LOCK_KEY = 0x746f6c6c67726170n;
const RETRY_MS = 250;
const KEEP_ALIVE_MS = 5000;
/** Postgres ends the session of a writer that has frozen or been cut off, which frees its locks. In milliseconds. */
export const SILENCE_LIMIT = 30_000;
// Neither limit applies in the middle of a statement, such as a COPY, so there a waiting writer ends the session.
const MID_STATEMENT_LIMIT_MS = 60_000;

const HOLDERS = `select pid from pg_locks join pg_database on pg_database.oid = pg_locks.database
  where datname = current_database() and locktype = 'advisory' and granted
    and (classid::int8 << 32 | objid::int8) = ${LOCK_KEY}`;

export interface Patience {
  patienceMs?: number;
  /** The Postgres process of this writer's last term, which may not know that the term is over. */
  formerPid?: number | undefined;
}

/** Another process has become the writer. */
class LockLost extends Error {
  override message = "Another indexer has taken over the database";
}

/** Whether Postgres answers, but for now cannot do the work: its disk or memory is full, or the like. */
export function isRefusal(error: unknown): boolean {
  const code = errorCode(error) ?? "";
  // Postgres has no code for a disk quota.
  const overQuota = code === "XX000" && /quota exceeded|no space left/i.test(String(error));
  return overQuota || /^(53[0-24]|580)/.test(code);
}

/** Whether taking the lock again, once Postgres is well, is the cure. */
export function isLockFailure(error: unknown): boolean {
  // Read-only, a time limit, a cancelled statement, or a conflict with another transaction.
  const passing = /^(25006|25P0[34]|55P03|57014|40001|40P01|QUERY_TIMEOUT|QUEUE_TIMEOUT|CANCEL_)/.test(
    errorCode(error) ?? "",
  );
  return error instanceof LockLost || passing || isRefusal(error) || isConnectionFailure(error);
}

/**
 * The right to write, and the one connection that holds it. Work on it runs in the order given.
 * Once anything fails, so does all that follows: no later commit can cover a lost write.
 */
export class WriterLock {
  readonly #session: Session;
  readonly #keepAlive: NodeJS.Timeout;
  #queue: Promise<unknown> = Promise.resolve();
  #inTransaction = false;
  #term: number | undefined;

  private constructor(session: Session) {
    this.#session = session;
    this.#keepAlive = setInterval(() => this.read((sql) => sql`select 1`), KEEP_ALIVE_MS);
  }

  /** Waits until no other writer is left, calling `onWaiting` once if there is one. */
  static async acquire(
    url: string,
    signal: AbortSignal,
    onWaiting: () => void,
    { patienceMs = DEFAULT_PATIENCE_MS, formerPid }: Patience = {},
  ): Promise<WriterLock> {
    const limits = {
      idle_session_timeout: SILENCE_LIMIT,
      idle_in_transaction_session_timeout: SILENCE_LIMIT,
    };
    const session = await Session.open(url, limits, patienceMs);
    try {
      for (let told = false; ; await sleep(RETRY_MS, undefined, { signal })) {
        const [row] = await session.run(
          (sql) => sql`select pg_try_advisory_lock(${LOCK_KEY.toString()}::int8) as locked`,
        );
        if (row?.locked) return new WriterLock(session);
        if ((await session.run((sql) => evictSilentWriter(sql, formerPid, patienceMs))) || told) continue;
        told = true;
        onWaiting();
      }
    } catch (error) {
      await session.close();
      throw error;
    }
  }

  get pid(): number | undefined {
    return this.#session.pid;
  }

  /** Queues a read, which sees what was written before it, committed or not. */
  read<Result>(work: (sql: Queryable) => PromiseLike<Result>): Promise<Result> {
    const result = this.#queue.then(() => this.#session.run(work));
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
    await this.#session.close();
  }
}

/** Ends the session of a lock holder that has kept Postgres waiting too long, if it has our role. */
async function evictSilentWriter(
  sql: Queryable,
  formerPid: number | undefined,
  patienceMs: number,
): Promise<boolean> {
  // Behind a pooler the former process may by now serve a healthy writer, so it too must have been quiet.
  const evicted = await sql.unsafe(`
    select pg_terminate_backend(pid) from pg_stat_activity
    where pid in (${HOLDERS}) and usename = current_user and wait_event_type = 'Client'
      and clock_timestamp() - state_change > interval '1 millisecond' *
        case pid when ${formerPid ?? 0} then ${patienceMs / 2} else ${MID_STATEMENT_LIMIT_MS} end`);
  return evicted.length > 0;
}

export async function hasWriter(sql: Queryable): Promise<boolean> {
  return (await sql.unsafe(HOLDERS)).length > 0;
}

/** Inside a transaction: keeps writers out until it ends. False if one is at work. */
export async function lockOutWriters(sql: Queryable): Promise<boolean> {
  const [row] = await sql`select pg_try_advisory_xact_lock(${LOCK_KEY.toString()}::int8) as locked`;
  return row?.locked;
}
