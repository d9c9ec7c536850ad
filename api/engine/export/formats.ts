import { encodeCsv } from "./csv.ts";
import type { Dataset } from "./dataset.ts";
import { encodeJsonLines } from "./jsonl.ts";

export interface Format {
  contentType: string;
  encode(dataset: Dataset): AsyncIterable<string | Uint8Array>;
}

/** Its library is loaded at first use, which spares each start the time. */
async function* encodeParquet(dataset: Dataset): AsyncGenerator<Uint8Array> {
  yield* (await import("./parquet.ts")).encodeParquet(dataset);
}

/** By file extension. */
export const FORMATS: ReadonlyMap<string, Format> = new Map([
  ["csv", { contentType: "text/csv; charset=utf-8", encode: encodeCsv }],
  ["jsonl", { contentType: "application/x-ndjson; charset=utf-8", encode: encodeJsonLines }],
  ["parquet", { contentType: "application/vnd.apache.parquet", encode: encodeParquet }],
]);

/**
 * Ends output that failed after it began. The open quote makes a CSV or JSON parser refuse whatever
 * was saved, even if the failed transfer or exit status went unnoticed. Parquet lacks its footer anyway.
 */
export const FAILURE_MARK = '"EXPORT FAILED: this file is incomplete\n';
