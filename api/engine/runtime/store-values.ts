import type { Hex } from "../chain/types.ts";
import type { BigDecimal } from "../model/big-decimal.ts";
import type { ScalarValue } from "../model/row.ts";
import { newDecimal, readDecimal } from "./decimals.ts";
import type { Heap, Pointer } from "./heap.ts";

/** graph-ts's `ValueKind`. */
export const ValueKind = {
  String: 0,
  Int: 1,
  BigDecimal: 2,
  Boolean: 3,
  List: 4,
  Null: 5,
  Bytes: 6,
  BigInt: 7,
  Int8: 8,
  Timestamp: 9,
} as const;

// In microseconds: the years that graph-node's calendar has.
const [EARLIEST, LATEST] = [-8_334_601_228_800_000_000n, 8_210_266_876_799_999_999n];

export function kindName(kind: number): string {
  return Object.keys(ValueKind)[kind] ?? `kind ${kind}`;
}

/** A graph-ts `Value`. */
export function newScalar(heap: Heap, kind: number, value: ScalarValue): Pointer {
  const { StoreValue } = heap.classes;
  if (value === null) return heap.newValue(StoreValue, ValueKind.Null, 0);
  switch (kind) {
    case ValueKind.Bytes:
      return heap.newValue(StoreValue, kind, heap.newBytes(value as Hex));
    case ValueKind.BigInt:
      return heap.newValue(StoreValue, kind, heap.newBigInt(value as bigint));
    case ValueKind.String:
      return heap.newValue(StoreValue, kind, heap.newCleanString(value as string));
    case ValueKind.BigDecimal:
      return heap.newValue(StoreValue, kind, newDecimal(heap, value as BigDecimal));
    case ValueKind.Int8:
    case ValueKind.Timestamp:
      return heap.newLongValue(StoreValue, kind, value as bigint);
    default:
      return heap.newValue(StoreValue, kind, Number(value));
  }
}

export function newList(heap: Heap, values: Pointer[]): Pointer {
  const { StoreValue, ArrayStoreValue } = heap.classes;
  return heap.newValue(StoreValue, ValueKind.List, heap.newArray(ArrayStoreValue, values));
}

export function newEntry(heap: Heap, key: Pointer, value: Pointer): Pointer {
  return heap.newPair(heap.classes.TypedMapEntryStringStoreValue, key, value);
}

export function newEntity(heap: Heap, entries: Pointer[]): Pointer {
  const { TypedMapStringStoreValue, ArrayTypedMapEntryStringStoreValue } = heap.classes;
  return heap.newPair(
    TypedMapStringStoreValue,
    heap.newArray(ArrayTypedMapEntryStringStoreValue, entries),
    0,
  );
}

/** The content of a `Value` of this kind. */
export function readScalar(heap: Heap, kind: number, value: Pointer): ScalarValue {
  const payload = heap.word(value, 2);
  switch (kind) {
    case ValueKind.Bytes:
      return heap.readBytes(payload);
    case ValueKind.BigInt:
      return heap.readBigInt(payload);
    case ValueKind.String:
      return heap.readString(payload);
    case ValueKind.Int:
      return payload;
    case ValueKind.Boolean:
      return payload !== 0;
    case ValueKind.BigDecimal:
      return readDecimal(heap, payload);
    case ValueKind.Int8:
      return heap.readLongPayload(value);
    case ValueKind.Timestamp: {
      const time = heap.readLongPayload(value);
      if (time < EARLIEST || time > LATEST) throw new Error(`the Timestamp ${time} is out of range`);
      return time;
    }
    default:
      throw new Error(`a value is of the unknown ${kindName(kind)}`);
  }
}
