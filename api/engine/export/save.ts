import type { BlockRef } from "../chain/types.ts";
import { describeError, UserError } from "../errors.ts";
import { openDatabase } from "../store/database.ts";
import { type DatasetReader, type ExportRow, withDataset } from "./dataset.ts";
import { openDestination } from "./destination.ts";
import type { Format } from "./formats.ts";

export interface SaveRequest {
  databaseUrl: string;
  read: DatasetReader;
  format: Format;
  /** Standard output, if there is none. */
  path: string | undefined;
  signal: AbortSignal;
}

/** Writes a whole export, or fails and leaves nothing that could pass for one. */
export async function saveExport(
  request: SaveRequest,
): Promise<{ block: BlockRef; noun: string; count: number }> {
  const { databaseUrl, read, format, path, signal } = request;
  const destination = await openDestination(path);
  const database = openDatabase(databaseUrl, { max: 1 });
  try {
    const saved = await withDataset(database, read, signal, async (dataset) => {
      let count = 0;
      async function* batches(): AsyncGenerator<ExportRow[]> {
        for await (const rows of dataset.batches) {
          count += rows.length;
          yield rows;
        }
      }
      for await (const chunk of format.encode({ ...dataset, batches: batches() })) {
        signal.throwIfAborted();
        await destination.write(chunk);
      }
      return { block: dataset.block, noun: dataset.noun, count };
    });
    await destination.complete();
    return saved;
  } catch (cause) {
    await destination.abandon();
    if (cause instanceof UserError) throw cause;
    throw new UserError(`The export failed: ${describeError(cause)}`, { cause });
  } finally {
    await database.end({ timeout: 0 });
  }
}
