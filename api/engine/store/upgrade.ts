import { setTimeout as sleep } from "node:timers/promises";
import { describeError, UserError } from "../errors.ts";
import type { Logger } from "../logger.ts";
import { readCatalog, upgradeCatalog } from "./catalog.ts";
import { type Database, errorCode, openDatabase, type Queryable } from "./database.ts";
import { readDirectory } from "./directory.ts";
import { FORMAT } from "./migrations.ts";
import { lockOutWriters } from "./writer/lock.ts";

// An indexer of this release that has just taken the lock is about to migrate.
const ATTEMPTS = 12;
const RETRY_MS = 250;
const READ_ONLY = "25006";
const NOT_PERMITTED = "42501";

/** The database has an earlier release's format, and this process cannot change that. */
export class UpgradeNeeded extends UserError {
  constructor(format: number, remedy: string) {
    super(
      `This database has format ${format}, from an earlier Tollgraph, and this release needs ${FORMAT}. ${remedy} Nothing was changed.`,
    );
  }
}

/**
 * For commands that only read: applies the migrations that no indexer has applied yet, to the networks of these
 * names or to all.
 */
export async function upgradeForReading(
  url: string,
  migrations: string[],
  logger: Logger,
  names?: readonly string[],
): Promise<void> {
  const database = openDatabase(url, { max: 1 });
  try {
    for (const { name, home, isNamed } of await readDirectory(database).catch(explainDenial)) {
      if (names && isNamed && !names.includes(name)) continue;
      const format = (await readCatalog(database, home).catch(explainDenial))?.formatVersion;
      if (format !== undefined && format !== migrations.length)
        await upgradeHome(database, { home, format }, migrations, logger);
    }
  } finally {
    await database.end({ timeout: 0 });
  }
}

async function upgradeHome(
  database: Database,
  { home, format }: { home: string; format: number },
  migrations: string[],
  logger: Logger,
): Promise<void> {
  const upgrade = async (sql: Queryable): Promise<boolean> => {
    // The first fails at once for a connection that cannot write; the second waits for any migration under way.
    await sql`update ${sql(home)}.catalog set format_version = 0 where false`;
    await sql`lock table ${sql(home)}.generation in share row exclusive mode`;
    const catalog = await readCatalog(sql, home);
    if (!catalog || catalog.formatVersion === migrations.length) return true;
    if (!(await lockOutWriters(sql, home))) return false;
    await actAsOwner(sql, home);
    logger.info({ from: catalog.formatVersion, to: migrations.length }, "Upgrading the database's format");
    await upgradeCatalog(sql, catalog, migrations);
    return true;
  };
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    if (await database.begin(upgrade).catch((error) => Promise.reject(explain(error, format)))) return;
    await sleep(RETRY_MS);
  }
  throw new UpgradeNeeded(
    format,
    "An indexer of the earlier release is writing to it: upgrade that one first, or stop it.",
  );
}

/** Inside a transaction: what an administrator's command makes must still belong to the indexer's role. */
export async function actAsOwner(sql: Queryable, home: string): Promise<void> {
  await sql`select set_config('role', pg_get_userbyid(nspowner), true) from pg_namespace where nspname = ${home}`;
}

function explainDenial(cause: unknown): never {
  if (errorCode(cause) !== NOT_PERMITTED) throw cause;
  throw new UserError(
    `This role may not read the index (${describeError(cause)}). Grant it usage on the schemas tollgraph and tollgraph_N, and select on all their tables.`,
    { cause },
  );
}

function explain(error: unknown, format: number): unknown {
  if (![READ_ONLY, NOT_PERMITTED].includes(errorCode(error) ?? "")) return error;
  return new UpgradeNeeded(
    format,
    "This connection may not migrate it: start this release's indexer, or run its \"tollgraph status\" once, on the primary as the indexer's role.",
  );
}
