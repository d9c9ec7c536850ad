import type { Database } from "../database.ts";

const MOST_CHARACTERS = 4_000_000;

/**
 * A pool for statements whose text clients choose. The driver remembers its last 2,000 texts however long they
 * are, and Postgres keeps the plans of those that are prepared, so the pool is replaced when they add up.
 */
export class RenewingPool {
  readonly #open: () => Database;
  readonly #texts = new Set<string>();
  #current: Database;
  #characters = 0;

  constructor(open: () => Database) {
    this.#open = open;
    this.#current = open();
  }

  /** Send to it at once, and ask again for the next statement or transaction. */
  get current(): Database {
    return this.#current;
  }

  noteStatement(text: string): void {
    if (this.#texts.has(text)) return;
    this.#texts.add(text);
    this.#characters += text.length;
    if (this.#characters <= MOST_CHARACTERS) return;
    const old = this.#current;
    this.#current = this.#open();
    this.#texts.clear();
    this.#characters = 0;
    // What has been sent to it, transactions included, runs to its end.
    setImmediate(() => void old.end());
  }
}
