import { type FeeSelection, type LedgerFee, readFeeLedger } from "../../market/shared/fees/ledger.ts";
import type { BlockRef } from "../chain/types.ts";
import { describeError, UserError } from "../errors.ts";
import { openDatabase } from "../store/database.ts";
import { openDestination } from "./destination.ts";
import type { Format } from "./formats.ts";

export interface SaveRequest {
  databaseUrl: string;
  selection: FeeSelection;
  format: Format;
  /** Standard output, if there is none. */
  path: string | undefined;
  signal: AbortSignal;
}

/** Writes a whole export, or fails and leaves nothing that could pass for one. */
export async function saveFees(request: SaveRequest): Promise<{ block: BlockRef; count: number }> {
  const { databaseUrl, selection, format, path, signal } = request;
  const destination = await openDestination(path);
  const database = openDatabase(databaseUrl, { max: 1 });
  try {
    const saved = await readFeeLedger(database, selection, signal, async (ledger) => {
      let count = 0;
      async function* batches(): AsyncGenerator<LedgerFee[]> {
        for await (const fees of ledger.batches) {
          count += fees.length;
          yield fees;
        }
      }
      for await (const chunk of format.encode({ ...ledger, batches: batches() })) {
        signal.throwIfAborted();
        await destination.write(chunk);
      }
      return { block: ledger.block, count };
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
