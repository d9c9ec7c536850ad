import type { Hex } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import type { Contracts } from "../model/contracts.ts";
import { type Queryable, quote } from "./database.ts";
import { copyReaders, keepingReaders } from "./grants.ts";
import { FIRST_HOME, homeOf } from "./homes.ts";
import { readSchemaState, servingView, stateQuery } from "./index-state.ts";
import { createSchema, endangeredBy, FORMAT, migrate } from "./migrations.ts";
import { buildIndexes, listPostponedIndexes } from "./postponed-indexes.ts";
import type { SchemaTables } from "./tables.ts";
import { detachViews, publishViews, readPublication } from "./views/publish.ts";

// A network's home says what it holds. Each index, or generation, has a schema of its own.
const catalogTables = (home: string): string => `
  create table ${home}.catalog (
    format_version integer not null,
    chain_id bigint not null,
    genesis_hash text,
    writer_term integer not null default 0
  );
  create table ${home}.generation (
    number serial primary key,
    schema text not null generated always as ('${home}_' || number::text) stored,
    deployment text not null unique,
    subgraph_hash text not null,
    contracts jsonb not null,
    serving boolean not null default false,
    subgraph_schema text
  );
  create table ${home}.postponed_index (
    schema text,
    name text,
    entity_table text not null,
    statement text not null,
    primary key (schema, name)
  );`;

// Another process may add a column at any moment, after which a prepared `select *` fails.
const UNPREPARED = { prepare: false };

export interface ChainIdentity {
  chainId: number;
  /** Absent when the node does not serve block 0. */
  genesisHash: Hex | undefined;
}

/** What an index is made from. */
export interface Deployment {
  /** A hash of the other two. */
  id: string;
  subgraphHash: string;
  contracts: Contracts;
}

export interface Generation {
  schema: string;
  deployment: Deployment;
  serving: boolean;
  /** The `schema.graphql` that its tables were made from. Absent for the built-in subgraph, whose tables are migrated. */
  subgraphSchema: string | undefined;
}

export interface Catalog {
  home: string;
  formatVersion: number;
  chain: ChainIdentity;
  generations: Generation[];
}

/** Undefined for a home that Tollgraph has not used. One from a newer release is refused. */
export async function readCatalog(
  sql: Queryable,
  home: string = FIRST_HOME,
  newestFormat: number = FORMAT,
): Promise<Catalog | undefined> {
  const [found] = await sql`select to_regclass(${`${home}.catalog`}::text) is not null as exists`;
  const [row] = found?.exists ? await sql`select * from ${sql(home)}.catalog` : [];
  if (!row) return undefined;
  if (row.format_version > newestFormat) {
    throw new UserError(
      `This database has format ${row.format_version}, from a newer Tollgraph; this release reads up to ${newestFormat}. Upgrade Tollgraph. Nothing was changed.`,
    );
  }
  const generations = await sql.unsafe(`select * from ${home}.generation order by number`, [], UNPREPARED);
  return {
    home,
    formatVersion: row.format_version,
    chain: { chainId: Number(row.chain_id), genesisHash: row.genesis_hash ?? undefined },
    generations: generations.map(
      ({ schema, serving, deployment, subgraph_hash, contracts, subgraph_schema }) => ({
        schema,
        serving,
        subgraphSchema: subgraph_schema ?? undefined,
        deployment: { id: deployment, subgraphHash: subgraph_hash, contracts },
      }),
    ),
  };
}

/** Unlike `if not exists`, this needs no right to create schemas unless it does create one. */
export async function ensureSchema(sql: Queryable, schema: string): Promise<void> {
  const [found] = await sql`select to_regnamespace(${schema}::text) is not null as exists`;
  if (!found?.exists) await sql.unsafe(`create schema ${quote(schema)}`);
}

/** Inside a transaction. */
export async function createCatalog(
  sql: Queryable,
  chain: ChainIdentity,
  migrations: string[],
  home: string = FIRST_HOME,
): Promise<void> {
  await ensureSchema(sql, home);
  await sql.unsafe(catalogTables(home)).simple();
  await sql`insert into ${sql(home)}.catalog values (${migrations.length}, ${chain.chainId}, ${chain.genesisHash ?? null})`;
}

/** Inside a transaction: brings every generation to the newest format, so that each can still be served. */
export async function upgradeCatalog(sql: Queryable, catalog: Catalog, migrations: string[]): Promise<void> {
  if (catalog.formatVersion === migrations.length) return;
  const { home } = catalog;
  const pending = migrations.slice(catalog.formatVersion);
  // Readers of this release wait on this for the migration to end.
  await sql`lock table ${sql(home)}.generation in share row exclusive mode`;
  await detachViews(sql, home);
  await keepingReaders(sql, home, async () => {
    await sql.unsafe(`drop view if exists ${servingView(home)}`);
    await sql`alter table ${sql(home)}.generation add column if not exists subgraph_schema text`;
    for (const { schema, serving, subgraphSchema } of catalog.generations) {
      if (subgraphSchema === undefined) await migrateGeneration(sql, schema, pending);
      if (serving) await serveGeneration(sql, schema);
    }
  });
  await sql`update ${sql(home)}.catalog set format_version = ${migrations.length}`;
}

async function migrateGeneration(sql: Queryable, schema: string, pending: string[]): Promise<void> {
  const postponed = await listPostponedIndexes(sql, schema);
  await buildIndexes(sql, schema, postponed.filter(endangeredBy(pending)));
  await keepingReaders(sql, schema, () => migrate(sql, schema, pending));
}

/** Inside a transaction: makes an empty index, from migrations or from a schema, and returns its schema's name. */
export async function createGeneration(
  sql: Queryable,
  deployment: Deployment,
  tables: string[] | SchemaTables,
  home: string = FIRST_HOME,
): Promise<string> {
  const [statements, subgraphSchema] = Array.isArray(tables)
    ? [tables, null]
    : [[tables.statements], tables.schema];
  const [row] = await sql`
    insert into ${sql(home)}.generation (deployment, subgraph_hash, contracts, subgraph_schema)
    values (${deployment.id}, ${deployment.subgraphHash}, ${sql.json(deployment.contracts as never)}, ${subgraphSchema})
    returning schema`;
  await createSchema(sql, row?.schema, statements);
  const served = await servedSchema(sql, home);
  // Enough for `status`. The rest follows when it is served, by the grants of that day.
  if (served) await copyReaders(sql, served, row?.schema, "_sync_state");
  return row?.schema;
}

/** The `subgraphSchema` of one index. */
export async function readSubgraphSchema(sql: Queryable, schema: string): Promise<string | undefined> {
  const home = homeOf(schema);
  const [row] = await sql.unsafe(`select * from ${home}.generation where schema = $1`, [schema], UNPREPARED);
  return row?.subgraph_schema ?? undefined;
}

async function servedSchema(sql: Queryable, home: string): Promise<string | undefined> {
  const [row] = await sql`select schema from ${sql(home)}.generation where serving`;
  return row?.schema;
}

/** Inside a transaction: points every reader at this index. */
export async function serveGeneration(sql: Queryable, schema: string): Promise<void> {
  const home = homeOf(schema);
  const served = await servedSchema(sql, home);
  if (served && served !== schema) await copyReaders(sql, served, schema);
  await sql`update ${sql(home)}.generation set serving = (schema = ${schema})`;
  // It may wait for a lock, so it comes before the API's readers are made to.
  if (served) await publishViews(sql, home);
  await sql.unsafe(`create or replace view ${servingView(home)} as ${stateQuery(schema)}`);
  if (!served && home !== FIRST_HOME) await admitReadersOfFirstHome(sql, schema);
}

/** Whoever may read the first network may read one that is added. */
async function admitReadersOfFirstHome(sql: Queryable, schema: string): Promise<void> {
  const first = (await readCatalog(sql))?.generations.find(({ serving }) => serving);
  if (!first) return;
  await copyReaders(sql, FIRST_HOME, homeOf(schema));
  await copyReaders(sql, first.schema, schema);
}

/** How long a replaced index is kept if it holds something that the served one lacks. That may be a slip. */
export const GRACE_DAYS = 7;

/** The contracts of which `earlier` covers blocks that `later` does not. */
export function contractsLost(earlier: Deployment, later: Deployment): string[] {
  return Object.entries(earlier.contracts).flatMap(
    ([name, { address, startBlock, endBlock = Number.POSITIVE_INFINITY }]) => {
      const kept = later.contracts[name];
      const isCovered = kept && kept.startBlock <= startBlock && (kept.endBlock ?? endBlock) >= endBlock;
      return isCovered && kept.address === address ? [] : [name];
    },
  );
}

/** Inside a transaction: removes the indexes that are neither served, nor `kept`, nor within `GRACE_DAYS`. */
export async function dropRetiredGenerations(sql: Queryable, kept: string): Promise<void> {
  const home = homeOf(kept);
  const generations = (await readCatalog(sql, home))?.generations ?? [];
  const served = generations.find(({ serving }) => serving);
  for (const { schema, serving, deployment } of generations) {
    if (serving || schema === kept) continue;
    if (served && contractsLost(deployment, served.deployment).length > 0) {
      const state = await readSchemaState(sql, schema);
      if (state?.head && state.silentFor < GRACE_DAYS * 86_400) continue;
    }
    if ((await readPublication(sql, home))?.index === schema) {
      // Dropping it would take the views along, and users' own with them.
      const problem = await publishViews(sql, home);
      if (problem) throw new Error(`The SQL views still read it: ${problem}`);
    }
    await sql`delete from ${sql(home)}.generation where schema = ${schema}`;
    await sql`delete from ${sql(home)}.postponed_index where schema = ${schema}`;
    await sql.unsafe(`drop schema ${quote(schema)} cascade`);
  }
}
