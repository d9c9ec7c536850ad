import { ByteWriter, type ColumnSource, ParquetWriter, type SchemaElement } from "hyparquet-writer";
import type { FeeLedger } from "../../market/shared/fees/ledger.ts";
import { COLUMNS, type ExportRow, exportRows } from "../../market/shared/fees/rows.ts";

// A row group is encoded in one go: this bounds both memory and the pause that other requests see.
const ROW_GROUP_SIZE = 8192;

type Column = (typeof COLUMNS)[number];

const NULLABLE: readonly Column[] = ["symbol", "amountDecimal"];

// These are ASCII, and neither a dictionary nor Snappy shrinks them enough to pay for the time.
const SELDOM_REPEATED: readonly Column[] = ["id", "transactionHash", "amount", "amountDecimal"];

/** Amounts are strings: 78 digits are more than any reader's DECIMAL holds. */
export async function* encodeParquet(ledger: FeeLedger): AsyncGenerator<Uint8Array> {
  const writer = new ByteWriter();
  const file = new ParquetWriter({
    writer,
    schema: [{ name: "fee", num_children: COLUMNS.length }, ...COLUMNS.map(schemaElement)],
    createdBy: "tollgraph",
    statisticsTruncateLength: Number.POSITIVE_INFINITY,
    kvMetadata: [
      { key: "tollgraph.blockNumber", value: String(ledger.block.number) },
      { key: "tollgraph.blockHash", value: ledger.block.hash },
      { key: "tollgraph.blockTimestamp", value: String(ledger.block.timestamp) },
    ],
  });
  let group: ExportRow[] = [];
  for await (const rows of exportRows(ledger)) {
    group = group.concat(rows);
    if (group.length < ROW_GROUP_SIZE) continue;
    await writeGroup(file, group);
    group = [];
    yield drain(writer);
  }
  if (group.length > 0) await writeGroup(file, group);
  await file.finish();
  yield drain(writer);
}

function schemaElement(name: Column): SchemaElement {
  const repetition_type = NULLABLE.includes(name) ? "OPTIONAL" : "REQUIRED";
  return name === "blockNumber"
    ? { name, repetition_type, type: "INT64" }
    : { name, repetition_type, type: "BYTE_ARRAY", converted_type: "UTF8" };
}

async function writeGroup(file: ParquetWriter, rows: ExportRow[]): Promise<void> {
  const columnData = COLUMNS.map((name) => ({ name, offsetIndex: false, ...columnSource(name, rows) }));
  await file.write({ columnData, rowGroupSize: rows.length });
}

/** Rows are in order of time, so only there do statistics let a reader skip a group. */
function columnSource(name: Column, rows: ExportRow[]): Omit<ColumnSource, "name"> {
  if (name === "blockNumber") return { data: rows.map((row) => BigInt(row.blockNumber)) };
  const texts = rows.map((row) => row[name]);
  if (!SELDOM_REPEATED.includes(name)) return { data: texts, statistics: name === "time" };
  // Node encodes short text several times faster than the writer's TextEncoder.
  const data = texts.map((text) => (text === null ? null : Buffer.from(text, "latin1")));
  return { data, statistics: false, encoding: "PLAIN", codec: "UNCOMPRESSED" };
}

/** Takes the bytes written so far. The writer's `offset` keeps counting, so the footer stays right. */
function drain(writer: ByteWriter): Uint8Array {
  const bytes = writer.getBytes().slice();
  writer.index = 0;
  return bytes;
}
