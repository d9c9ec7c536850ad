import { setTimeout as sleep } from "node:timers/promises";
import { describeError, UserError } from "../../errors.ts";
import { type Logger, silentLogger } from "../../logger.ts";
import { type Database, isConnectionFailure, openDatabase } from "../database.ts";
import { type Cluster, clusterUrl, openCluster } from "./cluster.ts";
import { ensurePostmaster, type Settings, stopPostmaster } from "./postmaster.ts";
import { evictBlockingReaders } from "./readers.ts";

export interface EmbeddedPostgres {
  url: string;
  /** Stops the server, unless another process still uses it: the last one to leave does. */
  stop(): Promise<void>;
}

/** A connection that holds the users' lock in shared mode. Postgres frees it however its process ends. */
interface Lease {
  sql: Database;
  port: number;
  lost: Promise<void>;
}

const USERS_LOCK = "1953459308, 1";
const MAX_ATTEMPTS = 100;
const RETRY_MS = 100;
const REVIVE_MS = 1000;
const EVICTION_MS = 1000;
const LEASE_NAME = "tollgraph-embedded";

/** Joins the server that runs on `dataDir`, or starts one. If it dies, it is started again on the same port. */
export async function startEmbeddedPostgres(
  dataDir: string,
  logger: Logger = silentLogger,
): Promise<EmbeddedPostgres> {
  const cluster = await openCluster(dataDir);
  const first = await takeLease(cluster, {});
  let lease: Promise<Lease | undefined> = Promise.resolve(first);
  let stopped: Promise<void> | undefined;

  async function keepRunning(): Promise<void> {
    for (let held = await lease; held; held = await lease) {
      await held.lost;
      if (stopped) return;
      logger.warn({ log: cluster.logFile }, "The embedded database went away; starting it again");
      void held.sql.end({ timeout: 0 });
      lease = revive();
    }
  }

  /** A server that died of a full disk cannot start until there is room, however long that takes. */
  async function revive(): Promise<Lease | undefined> {
    for (let told = false; !stopped; told = true) {
      try {
        return await takeLease(cluster, { port: first.port });
      } catch (error) {
        if (!told)
          logger.error({ problem: describeError(error) }, "The embedded database cannot start: trying again");
        await sleep(REVIVE_MS);
      }
    }
    return undefined;
  }
  void keepRunning();

  async function keepReadersOutOfTheWay(): Promise<void> {
    for (;;) {
      await sleep(EVICTION_MS, undefined, { ref: false });
      const held = await lease;
      if (stopped || !held) return;
      const sessions = await evictBlockingReaders(held.sql).catch(() => 0);
      if (sessions > 0)
        logger.warn({ sessions }, "Ended read-only SQL sessions that held up a change of tables");
    }
  }
  void keepReadersOutOfTheWay();

  return {
    url: clusterUrl(cluster, first.port),
    stop() {
      stopped ??= lease.then((held) => held && leave(cluster, held));
      return stopped;
    },
  };
}

/** Whether the server will stop when this process leaves it. */
export async function isOnlyUser(url: string): Promise<boolean> {
  const sql = openDatabase(url, { max: 1 });
  const users = await sql`select from pg_stat_activity where application_name = ${LEASE_NAME}`.finally(() =>
    sql.end({ timeout: 0 }),
  );
  return users.length === 1;
}

async function takeLease(cluster: Cluster, settings: Settings): Promise<Lease> {
  for (let attempt = 1; ; attempt++) {
    const { port } = await ensurePostmaster(cluster, settings);
    let onclose = (): void => {};
    const sql = openDatabase(clusterUrl(cluster, port), {
      max: 1,
      max_lifetime: null,
      onclose: () => onclose(),
      connection: { application_name: LEASE_NAME },
    });
    try {
      // This waits, and then fails, while the last user is stopping the server.
      await sql.unsafe(`select pg_advisory_lock_shared(${USERS_LOCK})`);
      const lost = new Promise<void>((resolve) => {
        onclose = resolve;
      });
      return { sql, port, lost };
    } catch (cause) {
      await sql.end({ timeout: 0 });
      if (!isConnectionFailure(cause) || attempt === MAX_ATTEMPTS) {
        throw new UserError(`Cannot connect to the database in ${cluster.folder}: ${describeError(cause)}`, {
          cause,
        });
      }
      await sleep(RETRY_MS);
    }
  }
}

async function leave(cluster: Cluster, { sql }: Lease): Promise<void> {
  try {
    await sql.unsafe("select pg_advisory_unlock_all()");
    const [row] = await sql.unsafe(`select pg_try_advisory_lock(${USERS_LOCK}) as alone`);
    if (row?.alone) await stopPostmaster(cluster);
  } catch (error) {
    if (!isConnectionFailure(error)) throw error;
  } finally {
    await sql.end({ timeout: 0 });
  }
}
