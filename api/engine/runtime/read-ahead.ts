import type { Hex } from "../chain/types.ts";

/** Enough to fill a few batches of calls, and few enough that large transactions fit in memory. */
const AT_ONCE = 200;

/** Values that handlers need from the node. When one is missing, those needed next are fetched with it. */
export class ReadAhead<Request extends { hash: Hex }, Value> {
  readonly #read: (requests: Request[]) => Promise<Value[]>;
  #values = new Map<Hex, Value>();

  constructor(read: (requests: Request[]) => Promise<Value[]>) {
    this.#read = read;
  }

  get(hash: Hex): Value | undefined {
    return this.#values.get(hash);
  }

  /** Keeps nothing but `needed` and the first of `upcoming`. */
  async fetch(needed: Request, upcoming: Iterable<Request>): Promise<void> {
    const wanted = new Map([[needed.hash, needed]]);
    for (const request of upcoming) if (wanted.set(request.hash, request).size >= AT_ONCE) break;
    const missing = [...wanted.values()].filter(({ hash }) => !this.#values.has(hash));
    const values = await this.#read(missing);
    const kept = [...this.#values].filter(([hash]) => wanted.has(hash));
    this.#values = new Map([
      ...kept,
      ...missing.map(({ hash }, index): [Hex, Value] => [hash, values[index] as Value]),
    ]);
  }
}
