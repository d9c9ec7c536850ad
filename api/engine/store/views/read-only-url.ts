import { describeError, UserError } from "../../errors.ts";
import { readCatalog } from "../catalog.ts";
import { identifyServer } from "../connection/server.ts";
import { parseTarget } from "../connection/target.ts";
import { type Database, errorCode, openDatabase, type Queryable, quote } from "../database.ts";
import { readDirectory } from "../directory.ts";
import { confineReader } from "../embedded/readers.ts";
import { viewsSchemaOf } from "../homes.ts";
import { actAsOwner } from "../upgrade.ts";
import { canWrite, ensureLogin, type Login } from "./login.ts";
import { publishViews, readPublication } from "./publish.ts";

const NOT_PERMITTED = "42501";
const READ_ONLY = "25006";
/** What libpq knows and any role may share. It refuses a URL with one of Prisma's parameters. */
const SERVER_PARAMETERS = ["sslmode", "sslrootcert", "connect_timeout", "target_session_attrs"];
const ROLE_PARAMETERS = ["sslcert", "sslkey", "sslpassword"];

/** A URL that cannot write, under which a network's views need no schema: a login made for it, or `url` if that is one. */
export async function readOnlyUrl(url: string, home: string, isEmbedded: boolean): Promise<string> {
  const database = openDatabase(url, { max: 1 });
  try {
    if (!(await canWrite(database))) return await withSearchPath(database, url, home);
    const login = await prepareLogin(database, home, isEmbedded).catch((error) => explain(error, home));
    const own = rewrite(url, SERVER_PARAMETERS, login);
    await checkLogin(own, login);
    return own;
  } finally {
    await database.end({ timeout: 0 });
  }
}

async function prepareLogin(database: Database, home: string, isEmbedded: boolean): Promise<Login> {
  const homes: string[] = [];
  for (const network of await readDirectory(database))
    if (await readCatalog(database, network.home)) homes.push(network.home);
  if (!homes.includes(home)) throw new UserError('Nothing is indexed here yet. Run "tollgraph start" first.');
  const [{ replica }] = await database<[{ replica: boolean }]>`select pg_is_in_recovery() as replica`;
  if (replica) {
    throw new UserError(
      "This is a replica, but the role can write on its primary. Run sql-url there, and put the replica's host in the URL that it prints.",
    );
  }
  // Committed apart, so that the views are there even if no login can be made.
  for (const each of homes) {
    const problem = await database.begin(async (sql) => {
      await actAsOwner(sql, each);
      return publishViews(sql, each);
    });
    if (problem && each === home)
      throw new UserError(`The SQL views cannot be brought up to date: ${problem}.`);
  }
  return database.begin(async (sql) => {
    const login = await ensureLogin(sql, home, homes);
    if (isEmbedded) await confineReader(sql, login.name);
    return login;
  });
}

function explain(cause: unknown, home: string): never {
  if (![NOT_PERMITTED, READ_ONLY].includes(errorCode(cause) ?? "")) throw cause;
  throw new UserError(
    `The role of --database-url can write, so its URL is not printed, and it cannot make a read-only login (${describeError(cause)}). ` +
      `Run sql-url as a role that may create roles, or have one run this and give sql-url that login's URL:\n` +
      `  create role analyst login password '…';\n${grantsFor("analyst", home)}`,
    { cause },
  );
}

function grantsFor(role: string, home: string): string {
  const schema = viewsSchemaOf(home);
  return [
    `  grant usage on schema ${schema} to ${role};`,
    `  grant select on all tables in schema ${schema} to ${role};`,
    `  alter role ${role} set search_path = ${schema};`,
  ].join("\n");
}

async function withSearchPath(sql: Queryable, url: string, home: string): Promise<string> {
  const schema = viewsSchemaOf(home);
  if (!(await readPublication(sql, home))?.index) {
    throw new UserError(
      "This database has no SQL views yet, and this role may not make them. Start this release's indexer, or run sql-url once as its role.",
    );
  }
  const [role] = await sql<[{ name: string; reads: boolean; first: string | null }]>`
    select session_user as name, current_schema() as first, exists (
      select from pg_class join pg_namespace space on space.oid = relnamespace
      where nspname = ${schema} and has_schema_privilege(space.oid, 'usage') and has_table_privilege(pg_class.oid, 'select')
    ) as reads`;
  const advice = `Have an administrator run:\n${grantsFor(quote(role.name), home)}`;
  if (!role.reads) throw new UserError(`This role may not read the SQL views. ${advice}`);
  const plain = rewrite(url, [...SERVER_PARAMETERS, ...ROLE_PARAMETERS]);
  const target = parseTarget(url);
  if (role.first === schema && target.settings.search_path === undefined) return plain;
  if ((await identifyServer(target)).pooled)
    throw new UserError(`A pooler passes on no search path from a URL, so the role needs its own. ${advice}`);
  return `${plain}${plain.includes("?") ? "&" : "?"}options=-csearch_path%3D${schema}`;
}

async function checkLogin(url: string, { name }: Login): Promise<void> {
  const database = openDatabase(url, { max: 1 });
  const writes = await canWrite(database)
    .catch((cause) => {
      throw new UserError(
        `The login ${name} was made, but cannot connect: ${describeError(cause)}. If a pooler or pg_hba.conf lists the users, add it there, or give --database-url Postgres's own address.`,
        { cause },
      );
    })
    .finally(() => database.end({ timeout: 0 }));
  if (writes)
    throw new UserError(
      `The login ${name} can write, by rights that it or PUBLIC was granted. Revoke those first.`,
    );
}

/** `URL` cannot parse a list of hosts. */
function rewrite(url: string, kept: readonly string[], login?: Login): string {
  const [, scheme, user = "", place, path = "", query] =
    /^(\w+:\/\/)(?:([^/?]*)@)?([^/?]*)\/?([^?]*)\??(.*)$/s.exec(url) ?? [];
  const parameters = [...new URLSearchParams(query)]
    .filter(([name]) => kept.includes(name))
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  const credentials = login ? `${login.name}:${login.password}` : user;
  // Without a database, a URL means the one that is named as its user.
  const database = path || user.split(":")[0];
  const base = `${scheme}${credentials && `${credentials}@`}${place}/${database}`;
  return parameters.length > 0 ? `${base}?${parameters.join("&")}` : base;
}
