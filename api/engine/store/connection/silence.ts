import pLimit from "p-limit";
import postgres from "postgres";
import { connect, type Target } from "./target.ts";

/** How long a connection may owe an answer while Postgres does nothing for it. */
export const DEFAULT_PATIENCE_MS = 20_000;
const LOOKS = 4;
// A large answer on a slow link shows no progress at the server.
const SENDING_WEIGHT = 0.25;
/** Each look takes a connection, and a slow database makes every network's writer look at once. */
const withLookout = pLimit(4);

class ConnectionSilent extends Error {
  readonly code = "CONNECTION_SILENT";

  constructor(patienceMs: number) {
    super(`The database connection has been silent for ${patienceMs / 1000} seconds`);
  }
}

/** A connection to watch. */
export interface Watch {
  target: Target;
  patienceMs: number;
  /** Postgres's process for it, once that is known. */
  pid?: number | undefined;
}

/**
 * Settles as `work` does, or rejects when its connection has gone silent; the caller must then close that.
 * No time limit could tell a lost answer from an hour's index build, so a second connection asks Postgres.
 */
export function unlessSilent<Result>(watch: Watch, work: PromiseLike<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined;
    let strikes = 0;
    let lastSeen: string | undefined;
    const interval = watch.patienceMs / LOOKS;

    async function look(): Promise<void> {
      const next = performance.now() + interval;
      const activity = await withLookout(() => (timer ? activityOf(watch, interval) : undefined));
      if (!timer) return;
      const moved =
        lastSeen !== undefined && activity?.progress !== undefined && activity.progress !== lastSeen;
      lastSeen = activity?.progress ?? lastSeen;
      strikes = activity?.working || moved ? 0 : strikes + (activity?.sending ? SENDING_WEIGHT : 1);
      if (strikes >= LOOKS) reject(new ConnectionSilent(watch.patienceMs));
      else timer = setTimeout(look, Math.max(0, next - performance.now()));
    }
    timer = setTimeout(look, interval);

    const ending =
      <Value>(settle: (value: Value) => void) =>
      (value: Value): void => {
        clearTimeout(timer);
        timer = undefined;
        settle(value);
      };
    work.then(ending(resolve), ending(reject));
  });
}

interface Activity {
  working: boolean;
  sending?: boolean;
  /** Changes with each statement, and as a COPY arrives. */
  progress?: string;
}

/** Undefined if the process is gone or Postgres cannot be reached. */
async function activityOf({ target, pid }: Watch, limitMs: number): Promise<Activity | undefined> {
  if (pid === undefined) return undefined;
  const seconds = Math.max(1, limitMs / 2000);
  const sql = connect(target, {
    max: 1,
    connect_timeout: seconds,
    query_timeout: seconds,
    cancel_timeout: 0.1,
    unref_sockets: true,
  });
  try {
    const [activity] = await sql.unsafe<Activity[]>(`
      select wait_event_type is distinct from 'Client' as working, wait_event = 'ClientWrite' as sending,
        concat(state_change, ' ', bytes_processed) as progress
      from pg_stat_activity left join pg_stat_progress_copy using (pid) where pid = ${pid}`);
    return activity;
  } catch (error) {
    // A server that turns us away, as when it is full, says nothing against the watched connection.
    const refused = [error, (error as Error).cause].some((each) => each instanceof postgres.PostgresError);
    return refused ? { working: true } : undefined;
  } finally {
    await sql.end({ timeout: 0 });
  }
}
