import { describeError, redactUrl, UserError } from "../errors.ts";
import type { Logger } from "../logger.ts";
import { errorCode, openDatabase } from "../store/database.ts";
import type { DatabaseOptions } from "./options.ts";

// npm and the terminal each pass on one Ctrl-C; only a later signal means that the user is out of patience.
const REPEAT_MS = 1000;

/** What a command has started. It is stopped in reverse order, however the command ends. */
export class Lifetime {
  readonly #cleanups: (() => unknown)[] = [];
  readonly #interruption = new AbortController();

  /** Aborts on SIGINT, SIGTERM or SIGHUP, once `catchSignals` was called. */
  readonly signal: AbortSignal = this.#interruption.signal;

  /** Resolves when `signal` aborts. */
  readonly interrupted: Promise<void> = new Promise((resolve) => {
    this.signal.addEventListener("abort", () => resolve());
  });

  static async run(command: (lifetime: Lifetime) => Promise<void>): Promise<void> {
    const lifetime = new Lifetime();
    try {
      await command(lifetime);
    } catch (error) {
      if (!lifetime.signal.aborted) throw error;
    } finally {
      for (const cleanup of lifetime.#cleanups.reverse()) await cleanup();
    }
  }

  defer(cleanup: () => unknown): void {
    this.#cleanups.push(cleanup);
  }

  /** For commands that run until they are told to stop, which is then no failure. */
  catchSignals(): void {
    let firstAt: number | undefined;
    for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) {
      process.on(name, () => {
        firstAt ??= performance.now();
        if (performance.now() - firstAt > REPEAT_MS) process.exit(1);
        this.#interruption.abort();
      });
    }
  }

  /** The URL of `--database-url`, checked, or of the embedded Postgres, started or joined. */
  async database({ databaseUrl, dataDir }: DatabaseOptions, logger: Logger): Promise<string> {
    if (databaseUrl) return checkDatabase(databaseUrl);
    const { startEmbeddedPostgres } = await import("../store/embedded/embedded-postgres.ts");
    const embedded = await startEmbeddedPostgres(dataDir, logger);
    this.defer(() => embedded.stop());
    return embedded.url;
  }
}

async function checkDatabase(url: string): Promise<string> {
  if (!/^postgres(ql)?:\/\//.test(url)) throw new UserError("--database-url must begin with postgres://");
  try {
    const sql = openDatabase(url, { max: 1 });
    await sql.reserve().finally(() => sql.end({ timeout: 0 }));
    return url;
  } catch (error) {
    throw new UserError(
      `Cannot use the database at ${redactUrl(url)}: ${describeError(error) || errorCode(error)}`,
    );
  }
}
