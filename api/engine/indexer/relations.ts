import type { FieldValue, Row } from "../model/row.ts";

interface Holder {
  row: Row | null;
}

/** Finds the cached entities of one type by the parents that one of their fields points to. */
export class Relation<Entry extends Holder> {
  /** The parents whose stored children are all in the cache. */
  readonly fetched = new Set<string>();
  readonly #position: number;
  /** An entry stays under a former parent until that one is next asked for. */
  readonly #children = new Map<string, Set<Entry>>();

  constructor(position: number, entries: Iterable<Entry>) {
    this.#position = position;
    for (const entry of entries) this.note(entry);
  }

  /** Call whenever an entry gets another row. */
  note(entry: Entry): void {
    for (const parent of this.#parentsOf(entry))
      this.#children.set(parent, (this.#children.get(parent) ?? new Set<Entry>()).add(entry));
  }

  childrenOf(parent: string): Entry[] {
    const children = this.#children.get(parent);
    for (const entry of children ?? []) if (!this.#parentsOf(entry).includes(parent)) children?.delete(entry);
    return [...(children ?? [])];
  }

  #parentsOf({ row }: Entry): string[] {
    const value: FieldValue = row?.[this.#position] ?? null;
    return [value].flat().flatMap((id) => (id === null ? [] : String(id)));
  }
}
