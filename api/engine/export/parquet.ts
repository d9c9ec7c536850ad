import { ByteWriter, type ColumnSource, ParquetWriter, type SchemaElement } from "hyparquet-writer";
import type { Column, Dataset, ExportRow } from "./dataset.ts";
import { blockFact } from "./networks.ts";

// A row group is encoded in one go: this bounds both memory and the pause that other requests see.
const ROW_GROUP_SIZE = 8192;

/** Large numbers are strings: 78 digits are more than any reader's DECIMAL holds. */
export async function* encodeParquet(dataset: Dataset): AsyncGenerator<Uint8Array> {
  const { noun, columns, batches } = dataset;
  const writer = new ByteWriter();
  const file = new ParquetWriter({
    writer,
    schema: [{ name: noun, num_children: columns.length }, ...columns.map(schemaElement)],
    createdBy: "tollgraph",
    statisticsTruncateLength: Number.POSITIVE_INFINITY,
    kvMetadata: [
      { key: "tollgraph.blockNumber", value: blockFact(dataset, "number") },
      { key: "tollgraph.blockHash", value: blockFact(dataset, "hash") },
      { key: "tollgraph.blockTimestamp", value: blockFact(dataset, "timestamp") },
    ],
  });
  let group: ExportRow[] = [];
  for await (const rows of batches) {
    group = group.concat(rows);
    if (group.length < ROW_GROUP_SIZE) continue;
    await writeGroup(file, columns, group);
    group = [];
    yield drain(writer);
  }
  if (group.length > 0) await writeGroup(file, columns, group);
  await file.finish();
  yield drain(writer);
}

function schemaElement({ name, type, nullable }: Column): SchemaElement {
  const repetition_type = nullable ? "OPTIONAL" : "REQUIRED";
  if (type === "integer") return { name, repetition_type, type: "INT64" };
  if (type === "boolean") return { name, repetition_type, type: "BOOLEAN" };
  return { name, repetition_type, type: "BYTE_ARRAY", converted_type: "UTF8" };
}

async function writeGroup(file: ParquetWriter, columns: readonly Column[], rows: ExportRow[]): Promise<void> {
  const columnData = columns.map((column) => ({
    name: column.name,
    offsetIndex: false,
    ...columnSource(column, rows),
  }));
  await file.write({ columnData, rowGroupSize: rows.length });
}

/** Only in a sorted column do statistics let a reader skip a group. */
function columnSource(
  { name, type, distinct, sorted = false }: Column,
  rows: ExportRow[],
): Omit<ColumnSource, "name"> {
  const each = <Value>(convert: (value: never) => Value): (Value | null)[] =>
    rows.map((row) => (row[name] === null ? null : convert(row[name] as never)));
  if (type === "integer") return { data: each(BigInt) };
  if (type === "list") return { data: each(JSON.stringify), statistics: false };
  if (type !== "plain" || !distinct) return { data: rows.map((row) => row[name]), statistics: sorted };
  // Neither a dictionary nor Snappy pays for its time here, and Node encodes ASCII faster than the writer does.
  const data = each((text: string) => Buffer.from(text, "latin1"));
  return { data, statistics: false, encoding: "PLAIN", codec: "UNCOMPRESSED" };
}

/** Takes the bytes written so far. The writer's `offset` keeps counting, so the footer stays right. */
function drain(writer: ByteWriter): Uint8Array {
  const bytes = writer.getBytes().slice();
  writer.index = 0;
  return bytes;
}
