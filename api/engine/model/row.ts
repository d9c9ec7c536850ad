import { BigDecimal } from "./big-decimal.ts";

/** Bytes are lower-case hex, Int is a `number`, and BigInt, Int8 and Timestamp (microseconds) are a `bigint`. */
export type ScalarValue = string | bigint | number | boolean | BigDecimal | null;

export type FieldValue = ScalarValue | readonly ScalarValue[];

/** One version of an entity: a value for each of its type's `fields`, in order. Never changed once made. */
export type Row = readonly FieldValue[];

/** A row's id as mappings give it to the store: text, lower-case hex, or decimal digits. */
export function idOf(row: Row): string {
  const [id] = row;
  return typeof id === "string" ? id : String(id);
}

export function isSameValue(left: FieldValue, right: FieldValue): boolean {
  if (left === right) return true;
  if (typeof left !== "object" || typeof right !== "object" || !left || !right) return false;
  if (left instanceof BigDecimal || right instanceof BigDecimal) {
    const [first, second] = [left as BigDecimal, right as BigDecimal];
    return first.digits === second.digits && first.exponent === second.exponent;
  }
  return left.length === right.length && left.every((item, index) => isSameValue(item, right[index] ?? null));
}
