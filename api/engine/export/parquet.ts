import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import type { Dataset, ExportRow } from "./dataset.ts";
import { blockFact } from "./networks.ts";
import { type ParquetColumn, parquetColumns } from "./parquet-columns.ts";

// A row group is encoded in one go: this bounds both memory and the pause that other requests see.
const ROW_GROUP_SIZE = 8192;

/** Large numbers stay strings beside their typed twins: 78 digits are more than any reader's DECIMAL holds. */
export async function* encodeParquet(dataset: Dataset): AsyncGenerator<Uint8Array> {
  const { noun, batches } = dataset;
  const columns = parquetColumns(dataset.columns);
  const writer = new ByteWriter();
  const file = new ParquetWriter({
    writer,
    schema: [{ name: noun, num_children: columns.length }, ...columns.map(({ element }) => element)],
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
    // Groups have one size however the rows arrive, so that the same rows give the same bytes.
    while (group.length >= ROW_GROUP_SIZE) {
      await writeGroup(file, columns, group.splice(0, ROW_GROUP_SIZE));
      yield drain(writer);
    }
  }
  if (group.length > 0) await writeGroup(file, columns, group);
  await file.finish();
  yield drain(writer);
}

async function writeGroup(file: ParquetWriter, columns: ParquetColumn[], rows: ExportRow[]): Promise<void> {
  const columnData = columns.map(({ element, source }) => ({
    name: element.name,
    offsetIndex: false,
    ...source(rows),
  }));
  await file.write({ columnData, rowGroupSize: rows.length });
}

/** Takes the bytes written so far. The writer's `offset` keeps counting, so the footer stays right. */
function drain(writer: ByteWriter): Uint8Array {
  const bytes = writer.getBytes().slice();
  writer.index = 0;
  return bytes;
}
