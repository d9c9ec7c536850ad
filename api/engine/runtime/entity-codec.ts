import type { Hex } from "../chain/types.ts";
import type { EntityModel, EntityType, Scalar, StoredField } from "../model/entity-model.ts";
import type { FieldValue, Row } from "../model/row.ts";
import type { Heap, Pointer } from "./heap.ts";

/** graph-ts's `ValueKind`. */
const KINDS: Record<Scalar, number> = {
  String: 0,
  Int: 1,
  BigDecimal: 2,
  Boolean: 3,
  Bytes: 6,
  BigInt: 7,
  Int8: 8,
  Timestamp: 9,
};
const NULL_KIND = 5;

interface Slot {
  field: StoredField;
  index: number;
  kind: number;
  key: Pointer;
  allowed: readonly string[] | undefined;
}

/** Turns one entity type's rows into graph-ts `Entity` objects and back. */
export class EntityCodec {
  readonly type: EntityType;
  readonly #heap: Heap;
  readonly #slots: Slot[];
  readonly #blank: Row;
  readonly #slotsByKey = new Map<Pointer, Slot>();

  /** Writes the field names to the heap, so make it before the point that the module is rewound to. */
  constructor(heap: Heap, type: EntityType, model: EntityModel) {
    this.type = type;
    this.#heap = heap;
    this.#blank = type.fields.map(() => null);
    this.#slots = type.fields.map((field, index) => ({
      field,
      index,
      kind: KINDS[field.scalar],
      key: heap.newString(field.name),
      allowed: model.enums.get(field.enumName ?? "")?.values,
    }));
  }

  write(row: Row): Pointer {
    const heap = this.#heap;
    const { classes } = heap;
    const entries: Pointer[] = [];
    for (const { index, kind, key } of this.#slots) {
      const value = row[index] as FieldValue;
      if (value === null) continue;
      let payload: number;
      if (typeof value === "bigint") payload = heap.newBigInt(value);
      else if (typeof value !== "string") payload = Number(value);
      else payload = kind === KINDS.Bytes ? heap.newBytes(value as Hex) : heap.newCleanString(value);
      entries.push(
        heap.newPair(
          classes.TypedMapEntryStringStoreValue,
          key,
          heap.newValue(classes.StoreValue, kind, payload),
        ),
      );
    }
    return heap.newPair(
      classes.TypedMapStringStoreValue,
      heap.newArray(classes.ArrayTypedMapEntryStringStoreValue, entries),
      0,
    );
  }

  /** The row after saving `entity`: fields that it does not mention keep their values from `previous`. */
  read(entity: Pointer, id: string, previous: Row | null, permanentBelow: Pointer): Row {
    const heap = this.#heap;
    const row = (previous ?? this.#blank).slice();
    const entries = heap.word(entity, 0);
    const first = heap.word(entries, 1);
    row[0] = id;
    for (let position = heap.word(entries, 3) - 1; position >= 0; position--) {
      const entry = heap.word(first, position);
      const key = heap.word(entry, 0);
      const slot = this.#slotsByKey.get(key) ?? this.#findSlot(key, permanentBelow);
      if (slot.index > 0) row[slot.index] = this.#readValue(slot, heap.word(entry, 1));
    }
    for (const { field, index } of this.#slots) {
      if (field.required && row[index] === null)
        throw new Error(`${this.type.name} ${id} has no ${field.name}`);
    }
    return row;
  }

  #findSlot(key: Pointer, permanentBelow: Pointer): Slot {
    const name = this.#heap.readString(key);
    const slot = this.#slots.find(({ field }) => field.name === name);
    if (!slot) throw new Error(`${this.type.name} has no stored field ${name}`);
    if (key < permanentBelow) this.#slotsByKey.set(key, slot);
    return slot;
  }

  #readValue({ field, kind, allowed }: Slot, value: Pointer): FieldValue {
    const heap = this.#heap;
    const given = heap.word(value, 0);
    if (given === NULL_KIND) return null;
    if (given !== kind) throw new Error(`${this.type.name}.${field.name} must be ${field.scalar}`);
    const payload = heap.word(value, 2);
    if (kind === KINDS.Bytes) return heap.readBytes(payload);
    if (kind === KINDS.BigInt) return heap.readBigInt(payload);
    if (kind === KINDS.Int) return payload;
    if (kind === KINDS.Boolean) return payload !== 0;
    const text = heap.readString(payload);
    if (!allowed) return text;
    // The model's own copy, so that cached rows share one string.
    const member = allowed[allowed.indexOf(text)];
    if (member === undefined) throw new Error(`${text} is not a ${field.enumName}`);
    return member;
  }
}
