import { errorCode } from "../store/database.ts";
import type { IndexState } from "../store/index-state.ts";
import type { RenewingPool } from "../store/query/renewing-pool.ts";
import { attempt, Snapshot } from "../store/query/snapshot.ts";
import type { Meter } from "../store/query/statement.ts";
import { parseTime } from "../time.ts";
import type { Budget } from "./budget/budget.ts";
import { Pacer } from "./budget/pacer.ts";
import { serial } from "./budget/serial.ts";
import { NetworkUnavailable, UnavailableError } from "./errors.ts";
import { HeaderWait } from "./header-wait.ts";
import type { Operation } from "./operation.ts";
import type { PlannedField } from "./plan.ts";
import type { ServedNetwork } from "./served-network.ts";
import type { ServedNetworks } from "./served-networks.ts";
import type { BlockHeight, ServedIndex } from "./view.ts";

interface Batch {
  items: unknown[];
  results: Promise<readonly unknown[]>;
}

export interface ReadingSources {
  pool: RenewingPool;
  networks: ServedNetworks;
  /** What /ready says against a network in this state. */
  whyNotReady(network: ServedNetwork, state: IndexState | undefined): string | undefined;
}

const NOTHING_INDEXED = "Nothing is indexed yet.";
/** By SQLSTATE. A view that is missing shows as a transaction that cannot go on. */
const UNREADABLE: Record<string, string> = {
  "25P02": NOTHING_INDEXED,
  "42P01": NOTHING_INDEXED,
  "42501": "This server's role may not read it.",
  "55P03": "Its tables are being changed. Try again shortly.",
};
const ANSWERED = new Error("The request has already been answered");

/** What one request reads: every field of it sees the same commit of each network's index. */
export class Reading {
  /** The Postgres schema that the request's own network was serving, once anything of it has been read. */
  schema: string | undefined;
  /** Whether it has read any network. */
  began = false;
  readonly pacer: Pacer;
  readonly #snapshot: Snapshot;
  readonly #meter: Meter;
  readonly #sources: ReadingSources;
  readonly #operation: Operation;
  readonly #budget: Budget;
  readonly #closed = new AbortController();
  readonly #batches = new Map<PlannedField, Map<string, Batch>>();
  readonly #reads = serial();
  readonly #headerWait = new HeaderWait();
  #index: Promise<ServedIndex> | undefined;

  constructor(sources: ReadingSources, operation: Operation, budget: Budget) {
    const { pool } = sources;
    this.#snapshot = new Snapshot(pool);
    this.#meter = meterOf(pool, budget, this.#closed.signal);
    this.#sources = sources;
    this.#operation = operation;
    this.#budget = budget;
    this.pacer = new Pacer(budget, this.#closed.signal);
    budget.signal.addEventListener("abort", () => this.#closed.abort(budget.signal.reason));
  }

  /** The index of the network that the request was sent to. */
  open(): Promise<ServedIndex> {
    this.#index ??= this.#openOwn();
    return this.#index;
  }

  /**
   * The index of a network that is read beside others. Their reader cannot tell that it is stale or half built, so
   * it must be ready, or have reached the moment asked for.
   */
  async openAmongOthers(
    network: ServedNetwork,
    height: BlockHeight | null | undefined,
  ): Promise<ServedIndex> {
    const { sql } = await this.#snapshot.open(this.#closed.signal);
    const unavailable = (reason: string): Error =>
      new NetworkUnavailable(`Network ${network.name}: ${reason}`);
    const state = await attempt(sql, async (inner) => {
      const found = await network.readState(inner);
      if (found) await network.follow(inner, found);
      return found;
    }).catch((error) => {
      const reason = UNREADABLE[errorCode(error) ?? ""];
      throw reason ? unavailable(reason) : error;
    });
    const moment = height?.timestamp == null ? undefined : parseTime(height.timestamp, "block.timestamp");
    const isReached = moment !== undefined && state?.head && moment <= state.head.timestamp;
    const reason = isReached ? undefined : this.#sources.whyNotReady(network, state);
    if (reason || !state?.head) throw unavailable(reason ?? NOTHING_INDEXED);
    if (!network.hasSchemaOf(this.#operation.network))
      throw unavailable(
        `Its schema is another one, as during a rebuild. Ask it at /graphql/${network.name}.`,
      );
    return this.#begin({ sql, state, head: state.head, chain: network.chain, unavailable });
  }

  /** Reads run one after another, so that each is paid for before the next is sent. `read` may not call this. */
  inOrder<Result>(read: () => Result | Promise<Result>): Promise<Result> {
    return this.#reads(async () => {
      if (this.#budget.sliceIsOver && !this.#closed.signal.aborted) await this.#budget.pause();
      this.#closed.signal.throwIfAborted();
      return read();
    });
  }

  /** Gathers the items that reach one field until it is its turn, and has `load` answer them together. */
  batch<Item, Result>(
    field: PlannedField,
    purpose: string,
    item: Item,
    load: (items: Item[]) => Promise<readonly Result[]>,
  ): Promise<Result> {
    const batches = this.#batches.get(field) ?? new Map<string, Batch>();
    this.#batches.set(field, batches);
    let batch = batches.get(purpose);
    if (!batch) {
      const items: Item[] = [];
      const results = this.pacer.lull().then(() =>
        this.inOrder(() => {
          batches.delete(purpose);
          return load(items);
        }),
      );
      batch = { items, results };
      batches.set(purpose, batch);
    }
    const position = batch.items.push(item) - 1;
    return batch.results.then((results) => results[position] as Result);
  }

  /** Cancels what is still being read. Resolves once the connection is free. */
  close(): Promise<void> {
    this.#closed.abort(ANSWERED);
    return this.#snapshot.close();
  }

  async #openOwn(): Promise<ServedIndex> {
    const { network, api } = this.#operation;
    const unavailable = (message: string): Error => new UnavailableError(message);
    const { sql } = await this.#snapshot.open(this.#closed.signal);
    const state = await network.readState(sql);
    if (!state?.head) throw unavailable(`${NOTHING_INDEXED} /ready tells when the index is.`);
    await network.follow(sql, state);
    if (network.api !== api) throw unavailable("The subgraph's schema has just changed. Try again.");
    this.schema = state.schema;
    return this.#begin({ sql, state, head: state.head, chain: network.chain, unavailable });
  }

  #begin(found: Omit<ServedIndex, "meter" | "model" | "headerWait">): ServedIndex {
    this.began = true;
    return { ...found, meter: this.#meter, model: this.#operation.api.model, headerWait: this.#headerWait };
  }
}

export function meterOf(pool: RenewingPool, budget: Budget, signal = budget.signal): Meter {
  return {
    signal,
    maxBuiltBytes: budget.maxBuiltBytes,
    noteStatement: (text) => pool.noteStatement(text),
    spendRows: (count) => budget.spendRows(count),
  };
}
