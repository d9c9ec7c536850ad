import { describeError } from "../errors.ts";
import type { Logger } from "../logger.ts";
import type { Database } from "../store/database.ts";
import { withManyLocks } from "../store/many-locks.ts";
import { publishViews } from "../store/views/publish.ts";

const AGAIN_MS = 30_000;

/** Brings a network's SQL views up to date beside the writer, which never waits for their readers. */
export class ViewKeeper {
  /** The last attempt. It never rejects. */
  attempt: Promise<void> = Promise.resolve();
  readonly #database: Database;
  readonly #home: string;
  readonly #logger: Logger;
  #retry: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(database: Database, home: string, logger: Logger) {
    this.#database = database;
    this.#home = home;
    this.#logger = logger;
  }

  /** Tries until it succeeds. */
  publish(): void {
    this.attempt = withManyLocks(() => this.#database.begin((sql) => publishViews(sql, this.#home)))
      .catch(describeError)
      .then((problem) => this.retryAfter(problem));
  }

  retryAfter(problem: string | undefined): void {
    if (!problem || this.#closed) return;
    this.#logger.warn({ problem }, "The SQL views are not up to date: trying again shortly");
    clearTimeout(this.#retry);
    this.#retry = setTimeout(() => this.publish(), AGAIN_MS);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#retry);
  }
}
