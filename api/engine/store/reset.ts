import { UserError } from "../errors.ts";
import { type ChainIdentity, readCatalog } from "./catalog.ts";
import { openDatabase, quote } from "./database.ts";
import { readDirectory } from "./directory.ts";
import { FIRST_HOME } from "./homes.ts";
import { detachViews } from "./views/publish.ts";
import { hasWriter } from "./writer/lock.ts";

/**
 * Removes every index from a database, unless `approve` throws for a network or an indexer is at work. The SQL views
 * and their logins stay for the next one.
 */
export async function resetDatabase(url: string, approve: (chain: ChainIdentity) => void): Promise<void> {
  const database = openDatabase(url, { max: 1 });
  try {
    await database.begin(async (sql) => {
      const schemas: string[] = [];
      for (const { home } of await readDirectory(sql)) {
        const catalog = await readCatalog(sql, home);
        if (catalog) approve(catalog.chain);
        if (await hasWriter(sql, home)) {
          throw new UserError(
            "Another Tollgraph is using this database. Stop it, or choose another --data-dir.",
          );
        }
        await detachViews(sql, home);
        schemas.push(FIRST_HOME, home, ...(catalog?.generations.map(({ schema }) => schema) ?? []));
      }
      if (schemas.length > 0)
        await sql.unsafe(`drop schema if exists ${[...new Set(schemas)].map(quote).join(", ")} cascade`);
    });
  } finally {
    await database.end({ timeout: 0 });
  }
}
