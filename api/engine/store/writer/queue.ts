import type { Session } from "../connection/session.ts";
import type { Queryable } from "../database.ts";

const KEEP_ALIVE_MS = 5000;

/** Runs work on one session in the order given. Once anything fails, so does all that follows. */
export class WorkQueue {
  readonly #session: Session;
  readonly #keepAlive: NodeJS.Timeout;
  #last: Promise<unknown> = Promise.resolve();

  constructor(session: Session) {
    this.#session = session;
    this.#keepAlive = setInterval(() => this.add((sql) => sql`select 1`), KEEP_ALIVE_MS);
  }

  add<Result>(work: (sql: Queryable) => PromiseLike<Result>): Promise<Result> {
    const result = this.#last.then(() => this.#session.run(work));
    this.#last = result;
    // A caller need not wait: the failure reaches whoever next does.
    result.catch(() => {});
    return result;
  }

  /** Takes work again after a failure. */
  forgive(): void {
    this.#last = this.#last.catch(() => {});
  }

  close(): Promise<void> {
    clearInterval(this.#keepAlive);
    return this.#session.close();
  }
}
