import type { EntityType, StoredField } from "../model/entity-model.ts";
import { type FieldValue, idOf, isSameValue, type Row } from "../model/row.ts";
import type { EntityStore } from "../runtime/block-mapper.ts";
import { Missing } from "../runtime/interruptions.ts";
import type { RowWriter } from "../store/row-writer.ts";
import { DEFAULT_CACHE_BYTES } from "./options.ts";
import { Relation } from "./relations.ts";

/** The `since` of a version that is in Postgres. */
const STORED = -1;
// One statement that reads this many rows costs about as much as a few hundred single lookups.
const MOST_ROWS_TO_WARM = 10_000;
// Roughly what V8 spends on an entry and on each of its fields, apart from text.
const ENTRY_BYTES = 160;
const FIELD_BYTES = 24;
const DECIMAL_BYTES = 48;
// An eviction goes well below the bound, so that its sort is rare.
const SHARE_KEPT = 0.75;
const SHARE_TO_WARM = 0.125;
// Rows that are never read back go this many at a time: a Map that loses its keys one by one is rebuilt every few.
const MOST_UNWANTED = 32;

export interface CacheOptions {
  rowsPerType: number;
  startsEmpty: boolean;
  /** For all types together. What one block changes is held beyond it, until that block ends. */
  mostBytes?: number;
}

interface Entry {
  shelf: Shelf;
  id: string;
  /** Null for an entity known not to exist. */
  row: Row | null;
  /** Its row before the block being mapped, if that block has changed it. */
  before: Row | null;
  /** The block that made this version, while it is only in memory. */
  since: number;
  /** When it was last used and last changed, by the cache's count of blocks. */
  usedAt: number;
  changedAt: number;
  /** Its share of the cache's size, as of the last block. */
  bytes: number;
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
  /** For the fields that derived loads have followed since the last eviction. */
  relations: Map<StoredField, Relation<Entry>> | undefined;
  ended: { ids: string[]; blocks: number[] };
}

/**
 * The entities that mappings see, and the maker of their versions. A version that has ended goes straight
 * to the writer; a current one waits here until `flush`, so most rows are written once and never updated.
 */
export class EntityCache implements EntityStore {
  readonly #writer: RowWriter;
  readonly #rowsPerType: number;
  readonly #mostBytes: number;
  readonly #startsEmpty: boolean;
  readonly #shelves = new Map<EntityType, Shelf>();
  /** Each entity that the block being mapped has changed, once. */
  readonly #changed: Entry[] = [];
  /** The running handler's saves, which are the first `#saves` here, and the rows that they replaced. */
  readonly #saved: Entry[] = [];
  readonly #replaced: (Row | null)[] = [];
  #saves = 0;
  #bytes = 0;
  #fetchedBytes = 0;
  #clock = 1;
  #unwrittenCount = 0;

  constructor(writer: RowWriter, options: CacheOptions) {
    this.#writer = writer;
    this.#rowsPerType = options.rowsPerType;
    this.#mostBytes = options.mostBytes ?? DEFAULT_CACHE_BYTES;
    this.#startsEmpty = options.startsEmpty;
  }

  /** Whether it must be flushed to stay within its count of rows. It keeps to its size by itself. */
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

  loadInBlock(type: EntityType, id: string): Row | null {
    const entry = this.#shelf(type).entries.get(id);
    return entry?.changedAt === this.#clock && entry.row !== entry.before ? entry.row : null;
  }

  loadRelated(type: EntityType, field: StoredField, parent: string): Row[] {
    const shelf = this.#shelf(type);
    shelf.wanted = true;
    shelf.relations ??= new Map();
    const relation =
      shelf.relations.get(field) ?? new Relation(type.fields.indexOf(field), shelf.entries.values());
    shelf.relations.set(field, relation);
    if (!shelf.complete && !relation.fetched.has(parent)) {
      throw new Missing(async () => {
        this.#addStored(shelf, await this.#writer.currentRows(type, { having: { field, id: parent } }));
        relation.fetched.add(parent);
      });
    }
    const children = relation.childrenOf(parent);
    for (const entry of children) entry.usedAt = this.#clock;
    return children.map(({ row }) => row as Row);
  }

  save(type: EntityType, row: Row): void {
    const shelf = this.#shelf(type);
    const id = idOf(row);
    const entry = shelf.entries.get(id) ?? this.#add(shelf, id, null);
    if (type.immutable && entry.changedAt !== this.#clock && entry.row)
      throw new Error(`${type.name} ${id} is immutable, and was saved in an earlier block`);
    this.#change(entry, row);
  }

  remove(type: EntityType, id: string): void {
    if (!this.load(type, id)) return;
    const entry = this.#shelf(type).entries.get(id) as Entry;
    if (type.immutable && (entry.changedAt !== this.#clock || entry.before))
      throw new Error(`${type.name} ${id} is immutable, and cannot be removed`);
    this.#change(entry, null);
  }

  endHandler(): void {
    this.#saves = 0;
    if (this.#fetchedBytes < this.#mostBytes * (1 - SHARE_KEPT)) return;
    // Not sooner, or a handler that is run again could lose what was fetched for it.
    this.#fetchedBytes = 0;
    this.#fitBytes();
  }

  undoHandler(): void {
    while (this.#saves > 0) {
      this.#saves--;
      setRow(this.#saved[this.#saves] as Entry, this.#replaced[this.#saves] as Row | null);
    }
  }

  undoBlock(): void {
    for (const entry of this.#changed) setRow(entry, entry.before);
    this.#nextBlock();
  }

  /** Turns the block's saves into at most one new version of each entity. */
  endBlock(block: number): void {
    for (const entry of this.#changed) if (entry.row !== entry.before) this.#newVersion(entry, block);
    for (const { shelf } of this.#changed)
      if (shelf.type.immutable && !shelf.wanted && shelf.entries.size >= MOST_UNWANTED) this.#empty(shelf);
    this.#nextBlock();
    if (this.#bytes > this.#mostBytes) this.flush();
  }

  /** Hands the current versions to the writer, after which any of them may be evicted. */
  flush(): void {
    for (const shelf of this.#shelves.values()) {
      const { type, ended } = shelf;
      if (ended.ids.length > 0) this.#writer.endVersions(type, ended.ids, ended.blocks);
      for (const entry of shelf.unwritten) {
        if (entry.row) this.#writer.addVersion(type, entry.row, entry.since);
        entry.since = STORED;
      }
      shelf.ended = { ids: [], blocks: [] };
      shelf.unwritten = [];
      if (shelf.entries.size > this.#rowsPerType) {
        this.#evictUntil([shelf], () => shelf.entries.size <= this.#rowsPerType * SHARE_KEPT);
      }
    }
    this.#fitBytes();
    this.#unwrittenCount = 0;
    this.#writer.flush();
  }

  #change(entry: Entry, row: Row | null): void {
    if (entry.changedAt !== this.#clock) {
      entry.changedAt = this.#clock;
      entry.before = entry.row;
      this.#changed.push(entry);
    }
    this.#saved[this.#saves] = entry;
    this.#replaced[this.#saves++] = entry.row;
    setRow(entry, row);
  }

  #nextBlock(): void {
    for (const entry of this.#changed) entry.before = null;
    this.#changed.length = 0;
    this.#saves = 0;
    this.#clock++;
  }

  #newVersion(entry: Entry, block: number): void {
    const { shelf, row, before } = entry;
    if (shelf.type.immutable) {
      this.#writer.addVersion(shelf.type, row as Row, block);
      this.#weigh(entry);
      return;
    }
    if (row && before?.every((value, index) => isSameValue(value, row[index] as FieldValue))) return;
    this.#weigh(entry);

    if (entry.since !== STORED) {
      if (before) this.#writer.addVersion(shelf.type, before, entry.since, block);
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
      const [row = null] = await this.#writer.currentRows(shelf.type, {
        having: { field: shelf.type.fields[0], id },
        limit: 1,
      });
      this.#fetchedBytes += this.#add(shelf, id, row).bytes;
      return;
    }
    const limit = Math.min(MOST_ROWS_TO_WARM, this.#rowsPerType);
    const mostBytes = Math.floor(this.#mostBytes * SHARE_TO_WARM);
    const rows = await this.#writer.currentRows(shelf.type, { limit, mostBytes });
    this.#addStored(shelf, rows);
    shelf.warmed = true;
    // Postgres counts up to three bytes where we count two.
    const storedAtMost = 1.5 * rows.reduce((sum, row) => sum + bytesOf(row), 0);
    shelf.complete = rows.length < limit && storedAtMost <= mostBytes;
  }

  #addStored(shelf: Shelf, rows: Row[]): void {
    for (const row of rows)
      if (!shelf.entries.has(idOf(row))) this.#fetchedBytes += this.#add(shelf, idOf(row), row).bytes;
  }

  #add(shelf: Shelf, id: string, row: Row | null): Entry {
    const entry: Entry = {
      shelf,
      id,
      row,
      before: null,
      since: STORED,
      usedAt: this.#clock,
      changedAt: 0,
      bytes: 0,
    };
    shelf.entries.set(id, entry);
    setRow(entry, row);
    this.#weigh(entry);
    return entry;
  }

  #weigh(entry: Entry): void {
    const bytes = bytesOf(entry.row);
    this.#bytes += bytes - entry.bytes;
    entry.bytes = bytes;
  }

  #drop({ shelf, id, bytes }: Entry): void {
    shelf.entries.delete(id);
    shelf.complete = false;
    shelf.relations = undefined;
    this.#bytes -= bytes;
  }

  #empty(shelf: Shelf): void {
    for (const { bytes } of shelf.entries.values()) this.#bytes -= bytes;
    shelf.entries = new Map();
    shelf.complete = false;
  }

  #fitBytes(): void {
    if (this.#bytes <= this.#mostBytes) return;
    this.#evictUntil([...this.#shelves.values()], () => this.#bytes <= this.#mostBytes * SHARE_KEPT);
  }

  /** Least recently used first, of the entries that Postgres can give back. */
  #evictUntil(shelves: Shelf[], fits: () => boolean): void {
    const byUse = shelves
      .flatMap(({ entries }) => [...entries.values()])
      .filter(({ since, changedAt }) => since === STORED && changedAt !== this.#clock)
      .sort((left, right) => left.usedAt - right.usedAt);
    for (const entry of byUse) {
      if (fits()) return;
      this.#drop(entry);
      entry.shelf.warmed = true;
    }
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
        relations: undefined,
        ended,
      };
      this.#shelves.set(type, shelf);
    }
    return shelf;
  }
}

function setRow(entry: Entry, row: Row | null): void {
  entry.row = row;
  const { relations } = entry.shelf;
  if (relations) for (const relation of relations.values()) relation.note(entry);
}

/** Of a row, or of a list in one. */
function bytesOf(values: Row | null): number {
  if (!values) return ENTRY_BYTES;
  let bytes = ENTRY_BYTES + FIELD_BYTES * values.length;
  for (const value of values) {
    // A character takes one byte or two.
    if (typeof value === "string") bytes += 2 * value.length;
    else if (typeof value === "object" && value)
      bytes += Array.isArray(value) ? bytesOf(value) : DECIMAL_BYTES;
  }
  return bytes;
}
