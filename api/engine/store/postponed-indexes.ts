import { availableParallelism } from "node:os";
import { unlessSilent, type Watch } from "./connection/silence.ts";
import { parseTarget } from "./connection/target.ts";
import { type Database, openDatabase, type Queryable, quote } from "./database.ts";
import { homeOf } from "./homes.ts";
import { withManyLocks } from "./many-locks.ts";
import type { IndexDefinition } from "./migrations.ts";
import { SILENCE_LIMIT } from "./writer/lock.ts";

const MOST_BUILDERS = 4;
/** Every index has one builder of its own, and the process lends out one for each core: they often wait for a reply. */
let spareBuilders = Math.min(availableParallelism(), MOST_BUILDERS - 1);

/** Largest table first, so that parallel builders finish together. */
export function listPostponedIndexes(
  sql: Queryable,
  schema: string,
): Promise<(IndexDefinition & { filled: boolean })[]> {
  return sql`
    select name, entity_table as table, statement, size > 0 as filled
    from ${sql(homeOf(schema))}.postponed_index, pg_relation_size(format('%I.%I', schema, entity_table)) as size
    where schema = ${schema} order by size desc, name`;
}

/** Inside a transaction. */
export async function buildIndexes(
  sql: Queryable,
  schema: string,
  indexes: IndexDefinition[],
): Promise<void> {
  await sql
    .unsafe(
      [`set local search_path = ${quote(schema)};`, ...indexes.map(({ statement }) => statement)].join("\n"),
    )
    .simple();
  await sql`delete from ${sql(homeOf(schema))}.postponed_index where schema = ${schema} and name = any(${indexes.map(({ name }) => name)}::text[])`;
}

/** Builds every index still postponed, on several connections, and gives the planner its first statistics. */
export async function buildAllIndexes(database: Database, schema: string, watch?: Watch): Promise<void> {
  const transact = <Result>(job: (sql: Queryable) => Promise<Result>): Promise<Result> => {
    const own = watch && { ...watch };
    const done = database.begin(async (sql) => {
      // The builders already fill the cores, so Postgres's own parallel workers would only add their start-up.
      // The commit that ends the backfill waits for the disk, and so for these too.
      const [row] =
        await sql`select pg_backend_pid() as pid, set_config('max_parallel_maintenance_workers', '0', true),
          set_config('synchronous_commit', 'off', true)`;
      if (own) own.pid = row?.pid;
      return { result: await job(sql) };
    });
    return (own ? unlessSilent(own, done) : done).then(({ result }) => result);
  };
  const postponed = await transact((sql) => listPostponedIndexes(sql, schema));
  if (postponed.length === 0) return;
  const filled = postponed.filter((index) => index.filled);
  const tables = [...new Set(filled.map(({ table }) => `${quote(schema)}.${quote(table)}`))];
  const empty = postponed.filter((index) => !index.filled);
  const jobs: (() => Promise<unknown>)[] = [
    () => withManyLocks(() => transact((sql) => buildIndexes(sql, schema, empty))),
    ...filled.map((index) => () => transact((sql) => buildIndexes(sql, schema, [index]))),
    // A small sample is enough to start on; autovacuum takes a full one within a minute.
    ...tables.map(
      (table) => () =>
        transact((sql) => sql.unsafe(`set local default_statistics_target = 10; analyze ${table}`).simple()),
    ),
  ];
  const builder = async (): Promise<void> => {
    for (let job = jobs.shift(); job; job = jobs.shift()) await job();
  };
  const borrowed = spareBuilders;
  spareBuilders = 0;
  try {
    await Promise.all(Array.from({ length: 1 + borrowed }, builder));
  } finally {
    spareBuilders += borrowed;
  }
}

/** `buildAllIndexes` on connections of its own, which have no time limit but may not go silent. */
export async function buildIndexesWatched(
  url: string,
  schema: string,
  patienceMs: number,
  signal: AbortSignal,
): Promise<void> {
  signal.throwIfAborted();
  const connection = { idle_in_transaction_session_timeout: SILENCE_LIMIT };
  const database = openDatabase(url, { max: MOST_BUILDERS, connection });
  // Builds can take minutes, and are simply run again at the next start.
  const abandon = (): void => void database.end({ timeout: 1 });
  signal.addEventListener("abort", abandon);
  try {
    await buildAllIndexes(database, schema, { target: parseTarget(url), patienceMs });
  } finally {
    signal.removeEventListener("abort", abandon);
    await database.end({ timeout: 0 });
  }
}
