import { setTimeout as sleep } from "node:timers/promises";
import { Session } from "../connection/session.ts";
import { DEFAULT_PATIENCE_MS } from "../connection/silence.ts";
import type { Queryable } from "../database.ts";
import { FIRST_HOME, numberOfHome } from "../homes.ts";

// "tollgrap" in ASCII. Advisory locks are per database. Later homes count up from it.
const FIRST_KEY = 0x746f6c6c67726170n;
const DIRECTORY_KEY = String(FIRST_KEY - 1n);
const keyOf = (home: string): string => String(FIRST_KEY + BigInt(numberOfHome(home) - 1));
const RETRY_MS = 250;
/** Postgres ends the session of a writer that has frozen or been cut off, which frees its locks. In milliseconds. */
export const SILENCE_LIMIT = 30_000;
// Neither limit applies in the middle of a statement, such as a COPY, so there a waiting writer ends the session.
const MID_STATEMENT_LIMIT_MS = 60_000;

const holders = (
  home: string,
): string => `select pid from pg_locks join pg_database on pg_database.oid = pg_locks.database
  where datname = current_database() and locktype = 'advisory' and granted
    and (classid::int8 << 32 | objid::int8) = ${keyOf(home)}`;

export interface LockOptions {
  home?: string;
  patienceMs?: number;
  /** The Postgres process of this writer's last term, which may not know that the term is over. */
  formerPid?: number | undefined;
}

/**
 * Waits until no other writer is left, calling `onWaiting` once if there is one. The session that it gives holds the
 * right to write until it is closed.
 */
export async function acquireWriterLock(
  url: string,
  signal: AbortSignal,
  onWaiting: () => void,
  { home = FIRST_HOME, patienceMs = DEFAULT_PATIENCE_MS, formerPid }: LockOptions = {},
): Promise<Session> {
  const limits = {
    idle_session_timeout: SILENCE_LIMIT,
    idle_in_transaction_session_timeout: SILENCE_LIMIT,
  };
  const session = await Session.open(url, limits, patienceMs);
  try {
    for (let told = false; ; await sleep(RETRY_MS, undefined, { signal })) {
      const [row] = await session.run(
        (sql) => sql`select pg_try_advisory_lock(${keyOf(home)}::int8) as locked`,
      );
      if (row?.locked) return session;
      if ((await session.run((sql) => evictSilentWriter(sql, home, formerPid, patienceMs))) || told) continue;
      told = true;
      onWaiting();
    }
  } catch (error) {
    await session.close();
    throw error;
  }
}

/** Ends the session of a lock holder that has kept Postgres waiting too long, if it has our role. */
async function evictSilentWriter(
  sql: Queryable,
  home: string,
  formerPid: number | undefined,
  patienceMs: number,
): Promise<boolean> {
  // Behind a pooler the former process may by now serve a healthy writer, so it too must have been quiet.
  const evicted = await sql.unsafe(`
    select pg_terminate_backend(pid) from pg_stat_activity
    where pid in (${holders(home)}) and usename = current_user and wait_event_type = 'Client'
      and clock_timestamp() - state_change > interval '1 millisecond' *
        case pid when ${formerPid ?? 0} then ${patienceMs / 2} else ${MID_STATEMENT_LIMIT_MS} end`);
  return evicted.length > 0;
}

export async function hasWriter(sql: Queryable, home: string): Promise<boolean> {
  return (await sql.unsafe(holders(home))).length > 0;
}

/** Inside a transaction: keeps writers out until it ends. False if one is at work. */
export async function lockOutWriters(sql: Queryable, home: string): Promise<boolean> {
  const [row] = await sql`select pg_try_advisory_xact_lock(${keyOf(home)}::int8) as locked`;
  return row?.locked;
}

/** Inside a transaction: waits for the right to change the list of networks. */
export async function lockDirectory(sql: Queryable): Promise<void> {
  await sql`select pg_advisory_xact_lock(${DIRECTORY_KEY}::int8)`;
  // Only a lock on a table makes the session forget which names did not exist before it waited.
  await sql`select from pg_namespace limit 0`;
}
