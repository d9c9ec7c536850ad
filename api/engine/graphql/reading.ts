import { readIndexState } from "../store/index-state.ts";
import type { RenewingPool } from "../store/query/renewing-pool.ts";
import { Snapshot } from "../store/query/snapshot.ts";
import type { Meter } from "../store/query/statement.ts";
import type { Budget } from "./budget/budget.ts";
import { Pacer } from "./budget/pacer.ts";
import { serial } from "./budget/serial.ts";
import { UnavailableError } from "./errors.ts";
import type { PlannedField } from "./plan.ts";
import type { ApiSchema } from "./schema/build.ts";
import type { ServedSchema } from "./served-schema.ts";
import { type BlockHeight, type BlockView, type ServedIndex, viewAt } from "./view.ts";

interface Batch {
  items: unknown[];
  results: Promise<readonly unknown[]>;
}

export interface ReadingSources {
  pool: RenewingPool;
  chain: ServedIndex["chain"];
  served: ServedSchema;
}

const ANSWERED = new Error("The request has already been answered");

/** What one request reads: every field of it sees the same commit of the same index. */
export class Reading {
  /** The Postgres schema that was being served, once anything has been read. */
  schema: string | undefined;
  readonly pacer: Pacer;
  readonly #snapshot: Snapshot;
  readonly #meter: Meter;
  readonly #sources: ReadingSources;
  readonly #api: ApiSchema;
  readonly #budget: Budget;
  readonly #closed = new AbortController();
  readonly #batches = new Map<PlannedField, Map<string, Batch>>();
  readonly #reads = serial();
  #index: Promise<ServedIndex> | undefined;

  constructor(sources: ReadingSources, api: ApiSchema, budget: Budget) {
    const { pool } = sources;
    this.#snapshot = new Snapshot(pool);
    this.#meter = meterOf(pool, budget, this.#closed.signal);
    this.#sources = sources;
    this.#api = api;
    this.#budget = budget;
    this.pacer = new Pacer(budget, this.#closed.signal);
    budget.signal.addEventListener("abort", () => this.#closed.abort(budget.signal.reason));
  }

  async viewAt(height: BlockHeight | null | undefined): Promise<BlockView> {
    this.#index ??= this.#open();
    return viewAt(await this.#index, height);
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

  async #open(): Promise<ServedIndex> {
    const { sql } = await this.#snapshot.open(this.#closed.signal);
    const state = await readIndexState(sql);
    if (!state?.head) throw new UnavailableError("Nothing is indexed yet. /ready tells when the index is.");
    const { served, chain } = this.#sources;
    await served.follow(sql, state);
    if (served.api !== this.#api)
      throw new UnavailableError("The subgraph's schema has just changed. Try again.");
    this.schema = state.schema;
    return { sql, meter: this.#meter, state, head: state.head, model: this.#api.model, chain };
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
