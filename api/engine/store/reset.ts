import { UserError } from "../errors.ts";
import { type ChainIdentity, dropCatalog, readCatalog } from "./catalog.ts";
import { openDatabase } from "./database.ts";
import { hasWriter } from "./writer/lock.ts";

/** Removes all that Tollgraph stored in a database, unless `approve` throws or an indexer is at work. */
export async function resetDatabase(url: string, approve: (chain: ChainIdentity) => void): Promise<void> {
  const database = openDatabase(url, { max: 1 });
  try {
    await database.begin(async (sql) => {
      const catalog = await readCatalog(sql);
      if (!catalog) return;
      approve(catalog.chain);
      if (await hasWriter(sql)) {
        throw new UserError(
          "Another Tollgraph is using this database. Stop it, or choose another --data-dir.",
        );
      }
      await dropCatalog(sql);
    });
  } finally {
    await database.end({ timeout: 0 });
  }
}
