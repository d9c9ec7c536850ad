import { type Database, HEAD_CHANNEL } from "../database.ts";
import { readIndexState } from "../index-state.ts";

/** A replica hears no notifications, and a primary misses those sent while it reconnects. */
const POLL_MS = 250;

/** Tells listeners of each new block, rollback and change of the served index. Idle while there are none. */
export class HeadWatcher {
  readonly #database: Database;
  readonly #listeners = new Set<() => void>();
  #timer: NodeJS.Timeout | undefined;
  #position: string | undefined;
  #checking = false;
  #listening = false;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Returns the function that ends the watch. */
  watch(listener: () => void): () => void {
    this.#listeners.add(listener);
    this.#timer ??= setInterval(() => this.#check(), POLL_MS);
    return () => {
      this.#listeners.delete(listener);
      if (this.#listeners.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
      this.#position = undefined;
    };
  }

  async #check(): Promise<void> {
    if (this.#checking || this.#listeners.size === 0) return;
    this.#checking = true;
    try {
      const state = await readIndexState(this.#database);
      const position = [state?.schema, state?.reorgs, state?.head?.hash, state?.failure].join();
      if (position !== this.#position) for (const listener of this.#listeners) listener();
      this.#position = position;
      if (!this.#listening) await this.#listen();
    } catch {
      // Whatever was read during the outage may have failed, so its end counts as a change.
      this.#position = undefined;
    } finally {
      this.#checking = false;
    }
  }

  async #listen(): Promise<void> {
    const [server] = await this.#database`select pg_is_in_recovery() as replica`;
    this.#listening = true;
    // Notifications only hasten what polling finds anyway.
    if (!server?.replica) this.#database.listen(HEAD_CHANNEL, () => void this.#check()).catch(() => {});
  }
}
