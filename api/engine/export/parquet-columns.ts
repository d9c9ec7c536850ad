import type { ColumnSource, SchemaElement } from "hyparquet-writer";
import { LAST_READABLE_SECOND } from "../model/times.ts";
import type { Column, ExportRow, TypedAs } from "./dataset.ts";

/** How one column of a file is made from rows. */
export interface ParquetColumn {
  element: SchemaElement;
  source(rows: ExportRow[]): Omit<ColumnSource, "name">;
}

/** The most that DuckDB, Spark and Arrow's decimal128 take. */
const PRECISION = 38;
const MICROSECONDS = 1_000_000n;
const FIRST_READABLE_SECOND = -62_135_596_800n;

type Storage = Omit<SchemaElement, "name">;

const TIMESTAMP: Storage = {
  type: "INT64",
  converted_type: "TIMESTAMP_MICROS",
  logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MICROS" },
};

/** Each gives null for what its type cannot hold. */
const TYPES: Record<TypedAs, [Storage, (text: string) => bigint | number | null]> = {
  isoTime: [TIMESTAMP, (text) => BigInt(Date.parse(text)) * 1000n],
  seconds: [TIMESTAMP, (text) => (BigInt(text) > 0n ? readable(BigInt(text) * MICROSECONDS) : null)],
  microseconds: [TIMESTAMP, (text) => readable(BigInt(text))],
  tokens: decimal(18),
  wholeNumber: decimal(0),
  int64: [{ type: "INT64" }, BigInt],
  float: [{ type: "DOUBLE" }, (text) => (Number.isFinite(Number(text)) ? Number(text) : null)],
};

/** The columns of every format, then their typed twins, and then one that is to stay last. */
export function parquetColumns(columns: readonly Column[]): ParquetColumn[] {
  const twins = columns.flatMap((column) =>
    column.twin ? typed(column, column.twin.name, column.twin.as) : [],
  );
  return [
    ...columns.filter(({ last }) => !last).map(own),
    ...twins,
    ...columns.filter(({ last }) => last).map(own),
  ];
}

function own(column: Column): ParquetColumn {
  const { name, type, nullable, distinct, sorted = false } = column;
  if (type === "time") return typed(column, name, "isoTime");
  const element = { name, repetition_type: nullable ? "OPTIONAL" : "REQUIRED" } as const;
  const asIs = (rows: ExportRow[]) => ({ data: rows.map((row) => row[name]), statistics: sorted });
  if (type === "boolean") return { element: { ...element, type: "BOOLEAN" }, source: asIs };
  if (type === "integer")
    return { element: { ...element, type: "INT64" }, source: (rows) => ({ data: each(rows, name, BigInt) }) };
  return {
    element: { ...element, type: "BYTE_ARRAY", converted_type: "UTF8" },
    source(rows) {
      if (type === "list") return { data: each(rows, name, JSON.stringify), statistics: false };
      if (type !== "plain" || !distinct) return asIs(rows);
      // Neither a dictionary nor Snappy pays for its time here, and Node encodes ASCII faster than the writer does.
      const data = each(rows, name, (text: string) => Buffer.from(text, "latin1"));
      return { data, statistics: false, encoding: "PLAIN", codec: "UNCOMPRESSED" };
    },
  };
}

/** Only in a sorted column do statistics let a reader skip a group. */
function typed(from: Column, name: string, as: TypedAs): ParquetColumn {
  const [storage, convert] = TYPES[as];
  return {
    element: { name, repetition_type: "OPTIONAL", ...storage },
    source: (rows) => ({
      data: each(rows, from.name, convert),
      statistics: from.sorted ?? false,
      encoding: "PLAIN",
    }),
  };
}

function each<Value>(rows: ExportRow[], name: string, convert: (value: never) => Value): (Value | null)[] {
  return rows.map((row) => (row[name] === null ? null : convert(row[name] as never)));
}

function readable(microseconds: bigint): bigint | null {
  const second = microseconds / MICROSECONDS;
  return second > FIRST_READABLE_SECOND && second <= LAST_READABLE_SECOND ? microseconds : null;
}

/** For text with no exponent and no needless zeros. */
function decimal(scale: number): [Storage, (text: string) => bigint | null] {
  const limit = 10n ** BigInt(PRECISION);
  const storage: Storage = {
    type: "FIXED_LEN_BYTE_ARRAY",
    type_length: 16,
    converted_type: "DECIMAL",
    precision: PRECISION,
    scale,
    logical_type: { type: "DECIMAL", precision: PRECISION, scale },
  };
  const unscaled = (text: string): bigint | null => {
    const [whole, fraction = ""] = text.split(".");
    if (fraction.length > scale) return null;
    const digits = BigInt(whole + fraction.padEnd(scale, "0"));
    return digits < limit && digits > -limit ? digits : null;
  };
  return [storage, unscaled];
}
