import { describeError, UserError } from "../errors.ts";
import { openDatabase } from "../store/database.ts";
import { type Dataset, type DatasetRequest, type ExportRow, withDataset } from "./dataset.ts";
import { openDestination } from "./destination.ts";
import type { Format } from "./formats.ts";

export interface SaveRequest extends DatasetRequest {
  databaseUrl: string;
  format: Format;
  /** Standard output, if there is none. */
  path: string | undefined;
}

/** Writes a whole export, or fails and leaves nothing that could pass for one. */
export async function saveExport(
  request: SaveRequest,
): Promise<Pick<Dataset, "block" | "blocks" | "noun"> & { count: number }> {
  const { databaseUrl, format, path, signal } = request;
  const destination = await openDestination(path);
  const database = openDatabase(databaseUrl, { max: 1 });
  try {
    const saved = await withDataset(database, request, async (dataset) => {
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
      return { ...dataset, count };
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
