import type { StoredField } from "./entity-model.ts";

/** The last second of the year 9999. Many drivers and BI tools fail on a later one. */
export const LAST_READABLE_SECOND = 253_402_300_799;

const TIME_NAME =
  /(^|_)(timestamp|deadline)$|_(at|since)$|(^|_)(start|end|block)_time$|^last_\w+_time$|^pay_by$/;

/** A schema has no type for Unix seconds, so an integer column is taken for a time by its name. */
export function isNamedAsTime(column: string): boolean {
  return TIME_NAME.test(column);
}

export function holdsUnixSeconds({ column, scalar, list, reference }: StoredField): boolean {
  return ["BigInt", "Int", "Int8"].includes(scalar) && !list && !reference && isNamedAsTime(column);
}
