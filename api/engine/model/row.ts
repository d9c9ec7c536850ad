/** Bytes are lower-case hex, BigInt is `bigint`, Int is `number`. */
export type FieldValue = string | bigint | number | boolean | null;

/** One version of an entity: a value for each of its type's `fields`, in order. Never changed once made. */
export type Row = readonly FieldValue[];
