import { type Database, HEAD_CHANNEL } from "../store/database.ts";
import type { IndexState } from "../store/index-state.ts";
import type { ReadingSources } from "./reading.ts";
import type { ServedNetwork } from "./served-network.ts";

/** A replica hears no notifications, and a primary misses those sent while it reconnects. */
const POLL_MS = 250;
const ALL = "all";

type Listener = () => void;

/** Tells listeners of each new block, rollback and change of a served index. Idle while there are none. */
export class HeadWatcher {
  readonly #database: Database;
  readonly #sources: Pick<ReadingSources, "networks" | "whyNotReady">;
  readonly #listeners = new Map<ServedNetwork | typeof ALL, Set<Listener>>();
  #positions = new Map<ServedNetwork, string>();
  #timer: NodeJS.Timeout | undefined;
  #checking = false;
  #listening = false;

  constructor(database: Database, sources: Pick<ReadingSources, "networks" | "whyNotReady">) {
    this.#database = database;
    this.#sources = sources;
  }

  /** Watches one network, or without one all of them. Returns the function that ends the watch. */
  watch(network: ServedNetwork | undefined, listener: Listener): () => void {
    const key = network ?? ALL;
    const listeners = this.#listeners.get(key) ?? new Set();
    this.#listeners.set(key, listeners.add(listener));
    this.#timer ??= setInterval(() => this.#check(), POLL_MS);
    return () => {
      listeners.delete(listener);
      if (listeners.size === 0) this.#listeners.delete(key);
      if (this.#listeners.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
      this.#positions.clear();
    };
  }

  async #check(): Promise<void> {
    if (this.#checking || this.#listeners.size === 0) return;
    this.#checking = true;
    const { networks } = this.#sources;
    await networks.refresh();
    const watched = networks.all.filter(
      (network) => this.#listeners.has(ALL) || this.#listeners.has(network),
    );
    const positions = new Map<ServedNetwork, string>();
    const look = async (network: ServedNetwork): Promise<void> => {
      const position = this.#positionOf(network, await network.readState(this.#database));
      positions.set(network, position);
      if (position === this.#positions.get(network)) return;
      for (const key of [network, ALL] as const)
        for (const listener of this.#listeners.get(key) ?? []) listener();
    };
    // What could not be read has no position, so the end of an outage counts as a change.
    await Promise.allSettled(watched.map(look));
    this.#positions = positions;
    if (!this.#listening) await this.#listen().catch(() => {});
    this.#checking = false;
  }

  #positionOf(network: ServedNetwork, state: IndexState | undefined): string {
    const isReady = !this.#sources.whyNotReady(network, state);
    return [state?.schema, state?.reorgs, state?.head?.hash, state?.failure, isReady].join();
  }

  async #listen(): Promise<void> {
    const [server] = await this.#database`select pg_is_in_recovery() as replica`;
    this.#listening = true;
    // Notifications only hasten what polling finds anyway.
    if (!server?.replica) this.#database.listen(HEAD_CHANNEL, () => void this.#check()).catch(() => {});
  }
}
