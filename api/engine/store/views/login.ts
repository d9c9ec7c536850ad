import { randomBytes } from "node:crypto";
import { ensureSchema } from "../catalog.ts";
import { type Queryable, quote } from "../database.ts";
import { grantReading } from "../grants.ts";
import { viewsSchemaOf } from "../homes.ts";
import { lockDirectory } from "../writer/lock.ts";
import { readPublication } from "./publish.ts";
import { literal } from "./statements.ts";

export interface Login {
  name: string;
  password: string;
}

export const LOGIN_PREFIX = "tollgraph_reader_";

// Apart from the homes, on all whose tables readers are granted `select`, and which a reset drops.
const LOGINS = "tollgraph_login";
const MOST_CONNECTIONS = 20;

/**
 * Inside a transaction: the login whose search path is the views of `home`, made at first use. It may read the views
 * of `homes`. Its password is stored, so that its URL stays the same.
 */
export async function ensureLogin(sql: Queryable, home: string, homes: readonly string[]): Promise<Login> {
  await lockDirectory(sql);
  const login = await storedLogin(sql, home);
  const role = quote(login.name);
  const [found] = await sql`select from pg_roles where rolname = ${login.name}`;
  const password = `password ${literal(login.password)}`;
  await sql
    .unsafe(`
      ${found ? `alter role ${role} ${password}` : `create role ${role} login connection limit ${MOST_CONNECTIONS} ${password}`};
      alter role ${role} set search_path = ${viewsSchemaOf(home)};
      alter role ${role} set default_transaction_read_only = on;
      alter role ${role} set idle_in_transaction_session_timeout = '10min'`)
    .simple();
  const [{ database, connects }] = await sql<[{ database: string; connects: boolean }]>`
    select current_database() as database, has_database_privilege(${login.name}::name, current_database(), 'connect') as connects`;
  if (!connects) await sql.unsafe(`grant connect on database ${quote(database)} to ${role}`);
  for (const each of homes) {
    const publication = await readPublication(sql, each);
    if (!publication) continue;
    await sql.unsafe(`grant usage on schema ${viewsSchemaOf(each)} to ${role}`);
    await grantReading(sql, viewsSchemaOf(each), new Map([[role, publication.views]]));
  }
  return login;
}

async function storedLogin(sql: Queryable, home: string): Promise<Login> {
  await ensureSchema(sql, LOGINS);
  await sql.unsafe(
    `create table if not exists ${LOGINS}.login (home text primary key, name text not null, password text not null)`,
  );
  // Roles belong to the whole server, which may hold other Tollgraph databases.
  const name = LOGIN_PREFIX + randomBytes(4).toString("hex");
  await sql`insert into ${sql(LOGINS)}.login values (${home}, ${name}, ${randomBytes(24).toString("hex")}) on conflict do nothing`;
  const [login] = await sql<[Login]>`select name, password from ${sql(LOGINS)}.login where home = ${home}`;
  return login;
}

/** Whether the connected role, or one that it may become, could change an index or its views, or make itself able to. */
export async function canWrite(sql: Queryable): Promise<boolean> {
  const [row] = await sql`
    select exists (
      select from pg_roles role where pg_has_role(session_user, role.oid, 'member') and (
        rolsuper or rolcreaterole or rolname in ('pg_execute_server_program', 'pg_write_server_files')
        or has_database_privilege(role.oid, current_database(), 'create')
        or exists (
          select from pg_namespace space left join pg_class on relnamespace = space.oid and relkind in ('r', 'v')
          where nspname ~ '^tollgraph(_|$)' and (
            role.oid in (nspowner, relowner) or has_schema_privilege(role.oid, space.oid, 'create')
            or has_table_privilege(role.oid, pg_class.oid, 'delete, truncate, trigger')
            or has_any_column_privilege(role.oid, pg_class.oid, 'insert, update'))))
    ) as writes`;
  return row?.writes;
}
