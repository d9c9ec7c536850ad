import type { EntityType } from "../model/entity-model.ts";
import type { Row } from "../model/row.ts";
import type { EntityStore } from "../runtime/block-mapper.ts";
import { Missing } from "../runtime/interruptions.ts";
import type { RowWriter } from "../store/row-writer.ts";

/** The `since` of a version that is in Postgres. */
const STORED = -1;
// One statement that reads this many rows costs about as much as a few hundred single lookups.
const MOST_ROWS_TO_WARM = 10_000;

interface Entry {
  shelf: Shelf;
  id: string;
  /** Null for an entity known not to exist. */
  row: Row | null;
  /** The block that made this version, while it is only in memory. */
  since: number;
  /** When it was last used and last changed, by the cache's count of blocks. */
  usedAt: number;
  changedAt: number;
}

/** The cached entities of one type. */
interface Shelf {
  type: EntityType;
  entries: Map<string, Entry>;
  /** Whether an id that is not here is known not to exist. */
  complete: boolean;
  warmed: boolean;
  /** Whether mappings read the type back. Rows of an immutable type that they only write are not kept. */
  wanted: boolean;
  unwritten: Entry[];
  ended: { ids: string[]; blocks: number[] };
}

/**
 * The entities that mappings see, and the maker of their versions. A version that has ended goes straight
 * to the writer; a current one waits here until `flush`, so most rows are written once and never updated.
 */
export class EntityCache implements EntityStore {
  readonly #writer: RowWriter;
  readonly #rowsPerType: number;
  readonly #startsEmpty: boolean;
  readonly #shelves = new Map<EntityType, Shelf>();
  /** Each save of the block being mapped, and the row that it replaced. */
  readonly #saved: Entry[] = [];
  readonly #replaced: (Row | null)[] = [];
  #clock = 1;
  #unwrittenCount = 0;

  constructor(writer: RowWriter, options: { rowsPerType: number; startsEmpty: boolean }) {
    this.#writer = writer;
    this.#rowsPerType = options.rowsPerType;
    this.#startsEmpty = options.startsEmpty;
  }

  /** Whether it must be flushed to stay within its bound. */
  get full(): boolean {
    if (this.#unwrittenCount > this.#rowsPerType) return true;
    return [...this.#shelves.values()].some(({ entries }) => entries.size > this.#rowsPerType);
  }

  load(type: EntityType, id: string): Row | null {
    const shelf = this.#shelf(type);
    shelf.wanted = true;
    const entry = shelf.entries.get(id);
    if (entry) {
      entry.usedAt = this.#clock;
      return entry.row;
    }
    if (shelf.complete) return null;
    throw new Missing(() => this.#fetch(shelf, id));
  }

  previous(type: EntityType, id: string): Row | null {
    // Postgres's unique index catches an immutable entity that is saved again after it left the cache.
    return type.immutable ? (this.#shelf(type).entries.get(id)?.row ?? null) : this.load(type, id);
  }

  save(type: EntityType, row: Row): void {
    const shelf = this.#shelf(type);
    const id = row[0] as string;
    const entry = shelf.entries.get(id) ?? this.#add(shelf, id, null);
    if (type.immutable && entry.row && !this.#saved.includes(entry)) {
      throw new Error(`${type.name} ${id} is immutable, and was saved in an earlier block`);
    }
    this.#saved.push(entry);
    this.#replaced.push(entry.row);
    entry.row = row;
  }

  mark(): number {
    return this.#saved.length;
  }

  undoTo(mark: number): void {
    while (this.#saved.length > mark) (this.#saved.pop() as Entry).row = this.#replaced.pop() as Row | null;
  }

  /** Turns the block's saves into at most one new version of each entity. */
  endBlock(block: number): void {
    for (let index = 0; index < this.#saved.length; index++) {
      const entry = this.#saved[index] as Entry;
      if (entry.changedAt === this.#clock) continue;
      entry.changedAt = this.#clock;
      this.#newVersion(entry, this.#replaced[index] as Row | null, block);
    }
    this.#saved.length = 0;
    this.#replaced.length = 0;
    this.#clock++;
  }

  /** Hands the current versions to the writer, after which any of them may be evicted. */
  flush(): void {
    for (const shelf of this.#shelves.values()) {
      const { type, ended } = shelf;
      if (ended.ids.length > 0) this.#writer.endVersions(type, ended.ids, ended.blocks);
      for (const entry of shelf.unwritten) {
        this.#writer.addVersion(type, entry.row as Row, entry.since);
        entry.since = STORED;
      }
      shelf.ended = { ids: [], blocks: [] };
      shelf.unwritten = [];
      if (shelf.entries.size > this.#rowsPerType) evictLeastUsed(shelf);
    }
    this.#unwrittenCount = 0;
    this.#writer.flush();
  }

  #newVersion(entry: Entry, before: Row | null, block: number): void {
    const { shelf } = entry;
    const row = entry.row as Row;
    if (shelf.type.immutable) {
      this.#writer.addVersion(shelf.type, row, block);
      if (shelf.wanted) return;
      shelf.entries.delete(entry.id);
      shelf.complete = false;
      return;
    }
    if (before?.every((value, index) => value === row[index])) return;

    if (entry.since !== STORED) {
      this.#writer.addVersion(shelf.type, before as Row, entry.since, block);
    } else {
      shelf.unwritten.push(entry);
      this.#unwrittenCount++;
      if (before) {
        shelf.ended.ids.push(entry.id);
        shelf.ended.blocks.push(block);
      }
    }
    entry.since = block;
  }

  async #fetch(shelf: Shelf, id: string): Promise<void> {
    if (shelf.warmed) {
      const [row = null] = await this.#writer.currentRows(shelf.type, { id, limit: 1 });
      this.#add(shelf, id, row);
      return;
    }
    const limit = Math.min(MOST_ROWS_TO_WARM, this.#rowsPerType);
    const rows = await this.#writer.currentRows(shelf.type, { limit });
    for (const row of rows) if (!shelf.entries.has(row[0] as string)) this.#add(shelf, row[0] as string, row);
    shelf.warmed = true;
    shelf.complete = rows.length < limit;
  }

  #add(shelf: Shelf, id: string, row: Row | null): Entry {
    const entry = { shelf, id, row, since: STORED, usedAt: this.#clock, changedAt: 0 };
    shelf.entries.set(id, entry);
    return entry;
  }

  #shelf(type: EntityType): Shelf {
    let shelf = this.#shelves.get(type);
    if (!shelf) {
      const ended = { ids: [], blocks: [] };
      shelf = {
        type,
        entries: new Map(),
        complete: this.#startsEmpty,
        warmed: false,
        wanted: false,
        unwritten: [],
        ended,
      };
      this.#shelves.set(type, shelf);
    }
    return shelf;
  }
}

/** Drops a quarter of the shelf, so that the sort is rare. */
function evictLeastUsed(shelf: Shelf): void {
  const byUse = [...shelf.entries.values()].sort((left, right) => left.usedAt - right.usedAt);
  for (const { id } of byUse.slice(0, Math.ceil(byUse.length / 4))) shelf.entries.delete(id);
  shelf.complete = false;
  shelf.warmed = true;
}
