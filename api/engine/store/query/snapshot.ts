import type { TransactionSql } from "postgres";
import { errorCode, isConnectionFailure, type Queryable } from "../database.ts";
import type { RenewingPool } from "./renewing-pool.ts";

const LOCK_WAIT_MS = 250;

/** One unchanging view of the database, which holds a connection from its first use until `close`. */
export class Snapshot {
  readonly #pool: RenewingPool;
  #opened: Promise<{ sql: Queryable }> | undefined;
  #ended: Promise<void> = Promise.resolve();
  #release = (): void => {};
  #closed = false;

  constructor(pool: RenewingPool) {
    this.#pool = pool;
  }

  /** `signal` ends the wait for a connection. */
  open(signal: AbortSignal): Promise<{ sql: Queryable }> {
    if (this.#closed) return Promise.reject(new Error("The request has already been answered"));
    this.#opened ??= new Promise((resolve, reject) => {
      const released = new Promise<void>((release) => {
        this.#release = release;
      });
      this.#ended = this.#pool.current
        .begin("isolation level repeatable read read only", (sql) => {
          resolve({ sql });
          return released;
        })
        .signal(signal)
        .catch(reject);
    });
    return this.#opened;
  }

  /** Resolves once the connection is back in the pool. */
  close(): Promise<void> {
    this.#closed = true;
    this.#release();
    return this.#ended;
  }
}

/** A read within a snapshot that waits only briefly for a lock, and whose failure does not spoil the snapshot. */
export async function attempt<Result>(
  sql: Queryable,
  read: (sql: Queryable) => Promise<Result>,
): Promise<Result> {
  const { result } = await (sql as TransactionSql).savepoint(async (inner) => {
    await inner.unsafe(`set local lock_timeout = ${LOCK_WAIT_MS}`);
    const result = await read(inner);
    await inner.unsafe("set local lock_timeout = 0");
    return { result };
  });
  return result;
}

/** What a failed read means for the client; undefined for a fault of our own. */
export function readFailure(error: unknown): "timeout" | "too long" | "unavailable" | "aborted" | undefined {
  const code = errorCode(error);
  if (code === "57014" || code === "QUERY_TIMEOUT") return "timeout";
  if (code === "54000") return "too long";
  // An earlier statement of the same snapshot failed.
  if (code === "25P02") return "aborted";
  // A rebuild dropped the tables, replay on a replica overtook the snapshot, or every connection is busy.
  const passing = ["42P01", "3F000", "40001", "40P01", "QUEUE_TIMEOUT"].includes(code ?? "");
  return passing || isConnectionFailure(error) ? "unavailable" : undefined;
}
