import { BigDecimal } from "../model/big-decimal.ts";
import type { Scalar, StoredField } from "../model/entity-model.ts";
import type { FieldValue, ScalarValue } from "../model/row.ts";
import { quote, toHex } from "./database.ts";

/** The SQL that reads a column for `fromColumn`. A list comes as the JSON of its items' texts. */
export function selectColumn({ column, scalar, list }: StoredField): string {
  const name = quote(column);
  if (!list) return name;
  const item = scalar === "Bytes" ? "'0x' || encode(item, 'hex')" : "item::text";
  return `case when ${name} is not null then to_json(array(select ${item} from unnest(${name}) as item))::text end`;
}

export function fromColumn({ scalar, list }: StoredField, value: unknown): FieldValue {
  if (value === null) return null;
  if (list) return (JSON.parse(value as string) as (string | null)[]).map((item) => fromText(scalar, item));
  return scalar === "Bytes" ? toHex(value as Buffer) : fromText(scalar, String(value));
}

function fromText(scalar: Scalar, text: string | null): ScalarValue {
  if (text === null || scalar === "String" || scalar === "Bytes") return text;
  if (scalar === "BigDecimal") return BigDecimal.fromPlainText(text);
  if (scalar === "Boolean") return text === "true";
  return scalar === "Int" ? Number(text) : BigInt(text);
}
