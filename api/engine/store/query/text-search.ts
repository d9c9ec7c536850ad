import type { TextSearch } from "../../model/entity-model.ts";
import { quote } from "../database.ts";

/** The `tsvector` of a row. A query must spell it as its index does. */
export function searchDocument({ fields }: TextSearch, alias?: string): string {
  const prefix = alias ? `${alias}.` : "";
  return fields
    .map(({ column }) => `to_tsvector('simple', coalesce(${prefix}${quote(column)}, ''))`)
    .join(" || ");
}
