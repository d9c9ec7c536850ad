import type { ISql, ReservedSql, Sql } from "postgres";
import { UserError } from "../../errors.ts";
import { identifyServer, settingStatement, settingsFor } from "./server.ts";
import { unlessSilent, type Watch } from "./silence.ts";
import { connect, parseTarget, type Settings, type Target } from "./target.ts";

// A pooler that lends sessions by turns shows it within a few statements.
const TRIALS = 6;

/** One Postgres session that is ours until it is closed, and whose silence is noticed. */
export class Session {
  readonly pid: number | undefined;
  readonly #pool: Sql;
  readonly #sql: ReservedSql;
  readonly #watch: Watch;

  private constructor(pool: Sql, sql: ReservedSql, watch: Watch) {
    this.pid = watch.pid;
    this.#pool = pool;
    this.#sql = sql;
    this.#watch = watch;
  }

  static async open(url: string, settings: Settings, patienceMs: number): Promise<Session> {
    const target = parseTarget(url);
    const server = await identifyServer(target);
    const pool = connect(target, { max: 1, max_lifetime: null });
    const watch: Watch = { target, patienceMs };
    const begin = async (): Promise<Session> => {
      const sql = await pool.reserve();
      watch.pid = await backendOf(sql);
      // Before anything is set, which would stay behind for the pooler's other clients.
      if (server.pooled) await refuseSharedSession(target, sql, watch.pid, patienceMs);
      await sql.unsafe(settingStatement(settingsFor(target, server, settings), "session"));
      return new Session(pool, sql, watch);
    };
    try {
      return await unlessSilent(watch, begin());
    } catch (error) {
      await pool.end({ timeout: 0 });
      throw error;
    }
  }

  run<Result>(work: (sql: ISql) => PromiseLike<Result> | Result): Promise<Result> {
    return unlessSilent(this.#watch, Promise.resolve(work(this.#sql)));
  }

  close(): Promise<void> {
    return this.#pool.end({ timeout: 0 });
  }
}

async function backendOf(sql: ISql): Promise<number> {
  const [row] = await sql.unsafe("select pg_backend_pid() as pid");
  return row?.pid;
}

/** No pooler tells a client its mode. But in transaction mode our process changes, or serves another client. */
async function refuseSharedSession(
  target: Target,
  sql: ISql,
  pid: number,
  patienceMs: number,
): Promise<void> {
  const other = connect(target, { max: 1, query_timeout: patienceMs / 2000 });
  try {
    for (let trial = 0; trial < TRIALS; trial++) {
      // Twice running, or two sessions lent by turns would seem to be one each.
      const [theirs, ...ours] = [await backendOf(other), await backendOf(sql), await backendOf(sql)];
      if (theirs === pid || ours.some((each) => each !== pid)) {
        throw new UserError(
          `The pooler at ${target.address} is in transaction mode, and an indexer needs a session of its own to hold its lock. Connect it directly, or through a pool in session mode; "tollgraph serve" works in either.`,
        );
      }
    }
  } finally {
    await other.end({ timeout: 0 });
  }
}
