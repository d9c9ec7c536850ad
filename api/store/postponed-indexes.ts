import { availableParallelism } from "node:os";
import { type Database, type Queryable, quote } from "./database.ts";

interface PostponedIndex {
  name: string;
  table: string;
  statement: string;
}

const MOST_BUILDERS = 4;

/** Largest table first, so that parallel builders finish together. */
export function listPostponedIndexes(
  sql: Queryable,
  schema: string,
): Promise<(PostponedIndex & { filled: boolean })[]> {
  return sql`
    select name, entity_table as table, statement, size > 0 as filled
    from tollgraph.postponed_index, pg_relation_size(format('%I.%I', schema, entity_table)) as size
    where schema = ${schema} order by size desc, name`;
}

/** Inside a transaction. */
export async function buildIndexes(sql: Queryable, schema: string, indexes: PostponedIndex[]): Promise<void> {
  await sql
    .unsafe(
      [`set local search_path = ${quote(schema)};`, ...indexes.map(({ statement }) => statement)].join("\n"),
    )
    .simple();
  await sql`delete from tollgraph.postponed_index where schema = ${schema} and name = any(${indexes.map(({ name }) => name)}::text[])`;
}

/** Builds every index still postponed, on several connections, and gives the planner its first statistics. */
export async function buildAllIndexes(database: Database, schema: string): Promise<void> {
  const postponed = await listPostponedIndexes(database, schema);
  if (postponed.length === 0) return;
  const filled = postponed.filter((index) => index.filled);
  const tables = [...new Set(filled.map(({ table }) => `${quote(schema)}.${quote(table)}`))];
  const jobs: ((sql: Queryable) => Promise<unknown>)[] = [
    ...filled.map((index) => (sql: Queryable) => buildIndexes(sql, schema, [index])),
    (sql) =>
      buildIndexes(
        sql,
        schema,
        postponed.filter((index) => !index.filled),
      ),
    // A small sample is enough to start on; autovacuum takes a full one within a minute.
    ...tables.map(
      (table) => (sql: Queryable) =>
        sql.unsafe(`set local default_statistics_target = 10; analyze ${table}`).simple(),
    ),
  ];
  // The builders already fill the cores, so Postgres's own parallel workers would only add their start-up.
  const run = async (job: (typeof jobs)[number], sql: Queryable): Promise<void> => {
    await sql`set local max_parallel_maintenance_workers = 0`;
    await job(sql);
  };
  const builder = async (): Promise<void> => {
    for (let job = jobs.shift(); job; job = jobs.shift()) await database.begin(run.bind(null, job));
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), MOST_BUILDERS) }, builder));
}
