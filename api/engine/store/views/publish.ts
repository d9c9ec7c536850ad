import { createHash } from "node:crypto";
import { type Queryable, quote } from "../database.ts";
import { copyReaders, grantReading, readersOf, usersOf } from "../grants.ts";
import { FIRST_HOME, numberOfHome, viewsSchemaOf } from "../homes.ts";
import { columnsIn, type ViewDefinition, viewsOfIndex } from "./definitions.ts";
import { createRefusal, detachView, literal, putView, retireView } from "./statements.ts";

/** What a network's views are now. It is kept as their schema's comment, so it needs no migration. */
export interface Publication {
  /** The index that they read, unless they are detached. */
  index?: string;
  fingerprint?: string;
  /** Whatever else is in the schema is a user's. */
  views: string[];
}

const LOCK_CLASS = 1_953_459_309;
/** Longer than the embedded database takes to end a reader that is in the way. */
const LOCK_WAIT_MS = 3000;
const PROBLEM = "tollgraph.views_problem";

export async function readPublication(sql: Queryable, home: string): Promise<Publication | undefined> {
  const [row] = await sql`
    select obj_description(oid, 'pg_namespace') as comment from pg_namespace where nspname = ${viewsSchemaOf(home)}`;
  if (!row) return undefined;
  try {
    return { views: [], ...JSON.parse(row.comment) };
  } catch {
    return { views: [] };
  }
}

/**
 * Inside a transaction: points the views at the served index. If a reader holds them or a right is lacking, they all
 * stay as they were and the transaction goes on: the reason is returned.
 */
export async function publishViews(sql: Queryable, home: string): Promise<string | undefined> {
  await lockViews(sql, home);
  const [served] = await sql.unsafe(`select * from ${home}.generation where serving`, [], { prepare: false });
  if (!served) return undefined;
  const schema = viewsSchemaOf(home);
  const before = await readPublication(sql, home);
  const existing = await columnsIn(sql, schema);
  const isOurs = (name: string): boolean => before?.views.includes(name) ?? false;
  const wanted = (await viewsOfIndex(sql, served.schema, served.subgraph_schema ?? undefined)).filter(
    ({ name }) => isOurs(name) || !existing.has(name),
  );
  const fingerprint = createHash("sha256").update(JSON.stringify(wanted)).digest("hex");
  const added = wanted.filter(({ name }) => !existing.has(name));
  if (before?.fingerprint === fingerprint && added.length === 0) return undefined;

  const names = wanted.map(({ name }) => name);
  const retired = [...existing].filter(([name]) => isOurs(name) && !names.includes(name));
  const views = [...names, ...retired.map(([name]) => name)];
  const statements = [
    before ? "" : `create schema ${schema};`,
    createRefusal(schema),
    ...wanted.map((view) => putView(schema, view, existing.get(view.name))),
    ...retired.map(([name, columns]) => retireView(schema, name, columns)),
    record(schema, { index: served.schema, fingerprint, views }),
  ];
  const ours = [...existing.keys()].filter(isOurs);
  const readers = await readersOf(sql, schema);
  const problem = await attempt(sql, statements);
  if (problem) return problem;
  for (const [role, readable] of readers)
    if (ours.length > 0 && ours.every((name) => readable.includes(name))) readers.set(role, names);
  await grantReading(
    sql,
    schema,
    new Map([...readers].map(([role, own]) => [role, own.filter((name) => names.includes(name))])),
  );
  await admitReadersOfTables(sql, served.schema, schema, added);
  if (!before && home !== FIRST_HOME) await copyReaders(sql, viewsSchemaOf(FIRST_HOME), schema);
  return undefined;
}

/** Inside a transaction: frees the index's tables to be altered or dropped. The views fail until they are published. */
export async function detachViews(sql: Queryable, home: string): Promise<void> {
  await lockViews(sql, home);
  const before = await readPublication(sql, home);
  if (!before?.index) return;
  const schema = viewsSchemaOf(home);
  const reason = 'This view has no index behind it. Start the indexer, or run "tollgraph sql-url".';
  const statements = [...(await columnsIn(sql, schema))]
    .filter(([name]) => before.views.includes(name))
    .map(([name, columns]) => detachView(schema, name, columns, reason));
  await sql
    .unsafe([createRefusal(schema), ...statements, record(schema, { views: before.views })].join("\n"))
    .simple();
}

async function lockViews(sql: Queryable, home: string): Promise<void> {
  await sql`select pg_advisory_xact_lock(${LOCK_CLASS}::int, ${numberOfHome(home)}::int)`;
}

function record(schema: string, publication: Publication): string {
  return `comment on schema ${schema} is ${literal(JSON.stringify(publication))};`;
}

/** All or none. Postgres itself catches a failure, since the driver would end the transaction for one. */
async function attempt(sql: Queryable, statements: string[]): Promise<string | undefined> {
  const block = `declare patience text := current_setting('lock_timeout'); begin
    perform set_config('${PROBLEM}', '', true), set_config('lock_timeout', '${LOCK_WAIT_MS}', true);
    ${statements.join("\n")}
    perform set_config('lock_timeout', patience, true);
  exception
    when lock_not_available or deadlock_detected then
      perform set_config('${PROBLEM}', 'another session''s open transaction has read them', true);
    when others then perform set_config('${PROBLEM}', sqlerrm, true);
  end`;
  await sql.unsafe(`do ${literal(block)}`).simple();
  const [row] = await sql`select current_setting(${PROBLEM}) as problem`;
  return row?.problem || undefined;
}

/** Whoever may read a table may read its new view. */
async function admitReadersOfTables(
  sql: Queryable,
  index: string,
  schema: string,
  views: ViewDefinition[],
): Promise<void> {
  if (views.length === 0) return;
  const users = await usersOf(sql, index);
  for (const [role, tables] of await readersOf(sql, index)) {
    const names = views.filter(({ table }) => tables.includes(table)).map(({ name }) => name);
    if (names.length === 0 || !users.includes(role)) continue;
    await sql.unsafe(`grant usage on schema ${quote(schema)} to ${role}`);
    await grantReading(sql, schema, new Map([[role, names]]));
  }
}
