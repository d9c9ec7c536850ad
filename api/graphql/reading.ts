import type { Database } from "../store/database.ts";
import { readIndexState } from "../store/index-state.ts";
import { Snapshot } from "../store/query/snapshot.ts";
import { UnavailableError } from "./errors.ts";
import type { PlannedField } from "./plan.ts";
import { type BlockHeight, type BlockView, type ServedIndex, viewAt } from "./view.ts";

interface Batch {
  items: unknown[];
  results: Promise<readonly unknown[]>;
}

/** What one request reads: every field of it sees the same commit of the same index. */
export class Reading {
  /** The Postgres schema that was being served, once anything has been read. */
  schema: string | undefined;
  readonly #snapshot: Snapshot;
  readonly #chain: ServedIndex["chain"];
  readonly #batches = new Map<PlannedField, Map<string, Batch>>();
  #index: Promise<ServedIndex> | undefined;

  constructor(database: Database, chain: ServedIndex["chain"]) {
    this.#snapshot = new Snapshot(database);
    this.#chain = chain;
  }

  async viewAt(height: BlockHeight | null | undefined): Promise<BlockView> {
    this.#index ??= this.#open();
    return viewAt(await this.#index, height);
  }

  /** Gathers the items that reach one field in this turn of the event loop, and has `load` answer them together. */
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
      const results = new Promise((resolve) => setImmediate(resolve)).then(() => {
        batches.delete(purpose);
        return load(items);
      });
      batch = { items, results };
      batches.set(purpose, batch);
    }
    const position = batch.items.push(item) - 1;
    return batch.results.then((results) => results[position] as Result);
  }

  close(): void {
    this.#snapshot.close();
  }

  async #open(): Promise<ServedIndex> {
    const { sql } = await this.#snapshot.open();
    const state = await readIndexState(sql);
    if (!state?.head) throw new UnavailableError("Nothing is indexed yet. /ready tells when the index is.");
    this.schema = state.schema;
    return { sql, state, head: state.head, chain: this.#chain };
  }
}
