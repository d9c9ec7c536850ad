import { splitNames } from "../engine/config/network-names.ts";
import type { Logger } from "../engine/logger.ts";
import { checkDatabase } from "../engine/store/connection/check.ts";
import { upgradeForReading } from "../engine/store/upgrade.ts";
import { readMigrations } from "../market/shared/tables/migrations.ts";
import type { DatabaseOptions, NetworkOptions } from "./options.ts";

// npm and the terminal each pass on one Ctrl-C; only a later signal means that the user is out of patience.
const REPEAT_MS = 1000;

/** What a command has started. It is stopped in reverse order, however the command ends. */
export class Lifetime {
  readonly #cleanups: (() => unknown)[] = [];
  readonly #interruption = new AbortController();
  #upgrades = true;
  #checked: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;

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
    if (lifetime.#failure) throw lifetime.#failure.error;
  }

  /** Interrupts the command, which then ends with this error. */
  fail(error: unknown): void {
    this.#failure ??= { error };
    this.#interruption.abort();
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

  /** Keeps `database` from migrating. An indexer does that itself, once it has checked the chain and holds the lock. */
  leaveFormatAlone(): void {
    this.#upgrades = false;
  }

  /** Lets the check of `--database-url` run while the command loads. Its failure is told when `database` is called. */
  checkEarly({ databaseUrl }: DatabaseOptions): void {
    this.#checked = databaseUrl ? checkDatabase(databaseUrl) : undefined;
    this.#checked?.catch(() => {});
  }

  /** The URL of `--database-url`, checked, or of the embedded Postgres, started or joined; in this release's format. */
  async database(
    { databaseUrl, dataDir, network }: DatabaseOptions & NetworkOptions,
    logger: Logger,
  ): Promise<string> {
    if (databaseUrl) await (this.#checked ?? checkDatabase(databaseUrl));
    const url = databaseUrl || (await this.#embeddedDatabase(dataDir, logger));
    if (this.#upgrades)
      await upgradeForReading(url, readMigrations(), logger, network && [...network, ...splitNames(network)]);
    return url;
  }

  async #embeddedDatabase(dataDir: string, logger: Logger): Promise<string> {
    const { startEmbeddedPostgres } = await import("../engine/store/embedded/embedded-postgres.ts");
    const embedded = await startEmbeddedPostgres(dataDir, logger);
    this.defer(() => embedded.stop());
    return embedded.url;
  }
}
