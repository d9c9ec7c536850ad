import { type Queryable, quote } from "./database.ts";

/** The tables and views that each role was granted to read, by the role's name as SQL spells it. */
export type Readers = Map<string, string[]>;

export async function readersOf(sql: Queryable, schema: string): Promise<Readers> {
  const rows = await sql`
    select case grantee when 0 then 'public' else grantee::regrole::text end as role,
      array_agg(distinct relname::text) as tables
    from pg_class, aclexplode(relacl)
    where relnamespace = to_regnamespace(${quote(schema)}::text) and relkind in ('r', 'v')
      and privilege_type = 'SELECT' and grantee <> relowner
    group by grantee`;
  return new Map(rows.map(({ role, tables }) => [role, tables]));
}

export async function tablesOf(sql: Queryable, schema: string): Promise<string[]> {
  const rows = await sql`
    select relname from pg_class
    where relnamespace = to_regnamespace(${quote(schema)}::text) and relkind in ('r', 'v')`;
  return rows.map(({ relname }) => relname);
}

/** Grants what `readers` lists, as far as `schema` has it. */
export async function grantReading(sql: Queryable, schema: string, readers: Readers): Promise<void> {
  if (readers.size === 0) return;
  const present = await tablesOf(sql, schema);
  for (const [role, tables] of readers) {
    const names = tables
      .filter((table) => present.includes(table))
      .map((table) => `${quote(schema)}.${quote(table)}`);
    if (names.length > 0) await sql.unsafe(`grant select on ${names.join(", ")} to ${role}`);
  }
}

/** The roles that were granted the use of a schema. */
export async function usersOf(sql: Queryable, schema: string): Promise<string[]> {
  const rows = await sql`
    select distinct case grantee when 0 then 'public' else grantee::regrole::text end as role
    from pg_namespace, aclexplode(nspacl)
    where nspname = ${schema} and privilege_type = 'USAGE' and grantee <> nspowner`;
  return rows.map(({ role }) => role);
}

/** Whoever may read tables of one index may read the same of another; with `only`, just that one. */
export async function copyReaders(sql: Queryable, from: string, to: string, only?: string): Promise<void> {
  for (const role of await usersOf(sql, from))
    await sql.unsafe(`grant usage on schema ${quote(to)} to ${role}`);
  const readers = [...(await readersOf(sql, from))];
  const wanted = (table: string): boolean => only === undefined || table === only;
  await grantReading(sql, to, new Map(readers.map(([role, tables]) => [role, tables.filter(wanted)])));
}

/** Runs `change`. A role keeps what is made anew under the same name, and one that read everything still does. */
export async function keepingReaders(
  sql: Queryable,
  schema: string,
  change: () => Promise<void>,
): Promise<void> {
  const [readers, before] = [await readersOf(sql, schema), await tablesOf(sql, schema)];
  await change();
  const after = await tablesOf(sql, schema);
  for (const [role, tables] of readers) if (tables.length === before.length) readers.set(role, after);
  await grantReading(sql, schema, readers);
}
