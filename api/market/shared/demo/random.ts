import { createHash } from "node:crypto";

/** A source of choices that its seed decides. */
export class Random {
  readonly #seed: string;
  #draws = 0;

  constructor(seed: string | number) {
    this.#seed = String(seed);
  }

  /** In [0, 1). */
  fraction(): number {
    return (
      createHash("sha256")
        .update(`${this.#seed}/${this.#draws++}`)
        .digest()
        .readUIntBE(0, 6) /
      2 ** 48
    );
  }

  /** From `min` to `max`, both included. */
  int(min: number, max: number): number {
    return min + Math.floor(this.fraction() * (max - min + 1));
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<Item>(items: readonly Item[]): Item {
    return nth(items, this.int(0, items.length - 1));
  }

  shuffle<Item>(items: readonly Item[]): Item[] {
    return items
      .map((item) => ({ item, rank: this.fraction() }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ item }) => item);
  }
}

/** The item at `index`, counting round and round. */
export function nth<Item>(items: readonly Item[], index: number): Item {
  if (items.length === 0) throw new Error("There is nothing to choose from");
  return items[index % items.length] as Item;
}
