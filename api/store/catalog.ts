import type { Hex } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import { type Queryable, quote } from "./database.ts";
import { SERVING_VIEW, stateQuery } from "./index-state.ts";
import { createSchema, migrate, readMigrations } from "./migrations.ts";
import { buildIndexes, listPostponedIndexes } from "./postponed-indexes.ts";

// The schema "tollgraph" says what the database holds. Each index, or generation, has a schema of its own.
const CATALOG_TABLES = `
  create schema tollgraph;
  create table tollgraph.catalog (
    format_version integer not null,
    chain_id bigint not null,
    genesis_hash text,
    writer_term integer not null default 0
  );
  create table tollgraph.generation (
    number serial primary key,
    schema text not null generated always as ('tollgraph_' || number::text) stored,
    deployment text not null unique,
    subgraph_hash text not null,
    contracts jsonb not null,
    serving boolean not null default false
  );
  create table tollgraph.postponed_index (
    schema text,
    name text,
    entity_table text not null,
    statement text not null,
    primary key (schema, name)
  );`;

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
  contracts: Readonly<Record<string, { address: Hex; startBlock: number }>>;
}

export interface Generation {
  schema: string;
  deployment: Deployment;
  serving: boolean;
}

export interface Catalog {
  formatVersion: number;
  chain: ChainIdentity;
  generations: Generation[];
}

/** Undefined for a database that Tollgraph has not used. One from a newer release is refused. */
export async function readCatalog(
  sql: Queryable,
  migrations: string[] = readMigrations(),
): Promise<Catalog | undefined> {
  const [found] = await sql`select to_regclass('tollgraph.catalog') is not null as exists`;
  const [row] = found?.exists ? await sql`select * from tollgraph.catalog` : [];
  if (!row) return undefined;
  if (row.format_version > migrations.length) {
    throw new UserError(
      `This database has format ${row.format_version}, from a newer Tollgraph; this release reads up to ${migrations.length}. Upgrade Tollgraph. Nothing was changed.`,
    );
  }
  const generations = await sql`select * from tollgraph.generation order by number`;
  return {
    formatVersion: row.format_version,
    chain: { chainId: Number(row.chain_id), genesisHash: row.genesis_hash ?? undefined },
    generations: generations.map(({ schema, serving, deployment, subgraph_hash, contracts }) => ({
      schema,
      serving,
      deployment: { id: deployment, subgraphHash: subgraph_hash, contracts },
    })),
  };
}

/** Inside a transaction. */
export async function createCatalog(
  sql: Queryable,
  chain: ChainIdentity,
  migrations: string[],
): Promise<void> {
  await sql.unsafe(CATALOG_TABLES).simple();
  await sql`insert into tollgraph.catalog values (${migrations.length}, ${chain.chainId}, ${chain.genesisHash ?? null})`;
}

/** Inside a transaction: brings every generation to the newest format, so that each can still be served. */
export async function upgradeCatalog(sql: Queryable, catalog: Catalog, migrations: string[]): Promise<void> {
  if (catalog.formatVersion === migrations.length) return;
  await sql.unsafe(`drop view if exists ${SERVING_VIEW}`);
  for (const { schema, serving } of catalog.generations) {
    await buildIndexes(sql, schema, await listPostponedIndexes(sql, schema));
    await migrate(sql, schema, migrations.slice(catalog.formatVersion));
    if (serving) await serveGeneration(sql, schema);
  }
  await sql`update tollgraph.catalog set format_version = ${migrations.length}`;
}

/** Inside a transaction: makes an empty index, and returns its schema's name. */
export async function createGeneration(
  sql: Queryable,
  deployment: Deployment,
  migrations: string[],
): Promise<string> {
  const [row] = await sql`
    insert into tollgraph.generation (deployment, subgraph_hash, contracts)
    values (${deployment.id}, ${deployment.subgraphHash}, ${sql.json(deployment.contracts)}) returning schema`;
  await createSchema(sql, row?.schema, migrations);
  return row?.schema;
}

/** Inside a transaction: points every reader at this index. */
export async function serveGeneration(sql: Queryable, schema: string): Promise<void> {
  await sql`update tollgraph.generation set serving = (schema = ${schema})`;
  await sql.unsafe(`create or replace view ${SERVING_VIEW} as ${stateQuery(schema)}`);
}

/** Inside a transaction: removes the indexes that are neither served nor `kept`. */
export async function dropRetiredGenerations(sql: Queryable, kept: string): Promise<void> {
  const retired =
    await sql`delete from tollgraph.generation where not serving and schema <> ${kept} returning schema`;
  for (const { schema } of retired) {
    await sql`delete from tollgraph.postponed_index where schema = ${schema}`;
    await sql.unsafe(`drop schema ${quote(schema)} cascade`);
  }
}

/** Removes everything that Tollgraph has stored in the database, and nothing else. */
export async function dropCatalog(sql: Queryable): Promise<void> {
  const catalog = await readCatalog(sql);
  if (!catalog) return;
  const schemas = ["tollgraph", ...catalog.generations.map(({ schema }) => schema)];
  await sql.unsafe(`drop schema ${schemas.map(quote).join(", ")} cascade`);
}
