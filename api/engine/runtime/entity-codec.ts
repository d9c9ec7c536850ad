import type { EntityModel, EntityType, StoredField } from "../model/entity-model.ts";
import type { FieldValue, Row, ScalarValue } from "../model/row.ts";
import { type Heap, type Pointer, present } from "./heap.ts";
import { compareText, parseBytes, parseLong } from "./parsing.ts";
import { kindName, newEntity, newEntry, newList, newScalar, readScalar, ValueKind } from "./store-values.ts";
import { Cost } from "./work.ts";

/** Before this version of the API, fields that the schema lacks are dropped without a word. */
const REFUSES_UNKNOWN_FIELDS = 8;

interface Slot {
  field: StoredField;
  index: number;
  kind: number;
  /** The module's own literal for the name, which it compares fastest; 0 if it has none. */
  literal: Pointer;
  allowed: readonly string[] | undefined;
}

/** Turns one entity type's rows into graph-ts `Entity` objects and back. */
export class EntityCodec {
  readonly type: EntityType;
  readonly #heap: Heap;
  readonly #apiVersion: number;
  /** By name, as graph-node lists them. */
  readonly #slots: Slot[];
  readonly #required: Slot[];
  readonly #blank: Row;
  readonly #slotsByLiteral: Map<Pointer, Slot>;

  constructor(
    heap: Heap,
    type: EntityType,
    model: EntityModel,
    apiVersion: number,
    literals: ReadonlyMap<string, Pointer>,
  ) {
    this.type = type;
    this.#heap = heap;
    this.#apiVersion = apiVersion;
    this.#blank = type.fields.map(() => null);
    const slots = type.fields.map((field, index) => ({
      field,
      index,
      kind: ValueKind[field.scalar],
      literal: literals.get(field.name) ?? 0,
      allowed: model.enums.get(field.enumName ?? "")?.values,
    }));
    this.#required = slots.filter(({ field }) => field.required);
    this.#slots = slots.sort((left, right) => compareText(left.field.name, right.field.name));
    this.#slotsByLiteral = new Map(slots.flatMap((slot) => (slot.literal ? [[slot.literal, slot]] : [])));
  }

  /** An id as the store knows it, from any way that a mapping may write it. */
  parseId(text: string): string {
    const { scalar } = this.type.fields[0];
    if (scalar === "Bytes") return parseBytes(text);
    return scalar === "Int8" ? String(parseLong(text)) : text;
  }

  write(row: Row): Pointer {
    const heap = this.#heap;
    const entries: Pointer[] = [];
    for (const { field, index, kind, literal } of this.#slots) {
      const value = row[index] as FieldValue;
      if (value === null) continue;
      const pointer = field.list
        ? newList(
            heap,
            (value as ScalarValue[]).map((item) => newScalar(heap, kind, item)),
          )
        : newScalar(heap, kind, value as ScalarValue);
      entries.push(newEntry(heap, literal || heap.newString(field.name), pointer));
    }
    return newEntity(heap, entries);
  }

  /**
   * The row after saving `entity`: fields that it does not mention keep their values from `previous`. Its own id
   * must be the given one, unless that was generated.
   */
  read(entity: Pointer, id: string, previous: Row | null, isGenerated: boolean): Row {
    const heap = this.#heap;
    const row = (previous ?? this.#blank).slice();
    const entries = heap.word(present(entity), 0);
    const first = heap.word(entries, 1);
    const count = heap.word(entries, 3);
    heap.work.spend(Math.abs(count) * Cost.valueRead);
    row[0] ??= this.type.fields[0].scalar === "Int8" ? BigInt(id) : id;
    for (let position = 0; position < count; position++) {
      const entry = heap.word(first, position);
      const key = heap.word(entry, 0);
      const value = present(heap.word(entry, 1));
      const slot = this.#slotsByLiteral.get(key) ?? this.#findSlot(heap.readString(key), value);
      if (!slot) continue;
      if (slot.index > 0) row[slot.index] = this.#readField(slot, value);
      else if (!isGenerated && this.#readField(slot, value) !== row[0])
        throw new Error(`${this.type.name} ${id} is saved with another id, ${this.#readField(slot, value)}`);
    }
    for (const { field, index } of this.#required)
      if (row[index] === null) throw new Error(`${this.type.name} ${id} has no ${field.name}`);
    return row;
  }

  /** Undefined for a field to leave out. */
  #findSlot(name: string, value: Pointer): Slot | undefined {
    const slot = this.#slots.find(({ field }) => field.name === name);
    if (slot) return slot;
    if (this.type.derived.some((field) => field.name === name)) {
      if (this.#heap.word(value, 0) === ValueKind.Null) return undefined;
      throw new Error(`${this.type.name}.${name} is derived, and cannot be set`);
    }
    if (this.#apiVersion < REFUSES_UNKNOWN_FIELDS) return undefined;
    throw new Error(`${this.type.name} has no field ${name}`);
  }

  #readField(slot: Slot, value: Pointer): FieldValue {
    const heap = this.#heap;
    const given = heap.word(value, 0);
    if (given === ValueKind.Null) return null;
    if (!slot.field.list) return this.#readItem(slot, value);
    if (given !== ValueKind.List) throw this.#mistyped(slot, given);
    return heap.readArray(heap.word(value, 2)).map((item) => {
      const isNull = slot.field.nullableItems && heap.word(item, 0) === ValueKind.Null;
      return isNull ? null : this.#readItem(slot, item);
    });
  }

  #readItem(slot: Slot, value: Pointer): ScalarValue {
    const { kind, allowed, field } = slot;
    const given = this.#heap.word(value, 0);
    if (given !== kind) throw this.#mistyped(slot, given);
    const item = readScalar(this.#heap, kind, value);
    if (!allowed) return item;
    // The model's own copy, so that cached rows share one string.
    const member = allowed[allowed.indexOf(item as string)];
    if (member === undefined) throw new Error(`${item} is not a ${field.enumName}`);
    return member;
  }

  #mistyped({ field }: Slot, given: number): Error {
    const wanted = field.list ? `a list of ${field.scalar}` : field.scalar;
    return new Error(`${this.type.name}.${field.name} must be ${wanted}, and was given ${kindName(given)}`);
  }
}
