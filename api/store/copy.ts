import { finished } from "node:stream/promises";
import type { EntityType } from "../model/entity-model.ts";
import type { FieldValue, Row } from "../model/row.ts";
import { type Queryable, quote } from "./database.ts";

const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };

export function copyBytes(hex: string): string {
  return `\\\\x${hex.slice(2)}`;
}

/** One version of an entity, as a line of COPY's text format. */
export function copyLine(type: EntityType, row: Row, from: number, to: number | undefined): string {
  const { fields } = type;
  let line = "";
  for (let index = 0; index < fields.length; index++) {
    const value = row[index] as FieldValue;
    if (value === null) line += "\\N\t";
    else if (typeof value !== "string") line += `${value}\t`;
    else if (fields[index]?.scalar === "Bytes") line += `${copyBytes(value)}\t`;
    else line += `${value.replace(/[\\\t\n\r]/g, (character) => ESCAPES[character] as string)}\t`;
  }
  return type.immutable ? `${line}${from}\n` : `${line}${from}\t${to ?? "\\N"}\n`;
}

/** The columns that `copyLine` fills. */
export function copyColumns(type: EntityType): string[] {
  return [...type.fields.map(({ column }) => column), "block_from", ...(type.immutable ? [] : ["block_to"])];
}

export async function copyInto(
  sql: Queryable,
  table: string,
  columns: string[],
  data: Buffer,
): Promise<void> {
  const stream = await sql.unsafe(`copy ${table} (${columns.map(quote).join(", ")}) from stdin`).writable();
  await finished(stream.end(data));
}
