import type { EntityModel, EntityType, StoredField } from "../model/entity-model.ts";
import { quote } from "./database.ts";
import { SQL_TYPES } from "./query/values.ts";
import { indexesOf, type Lookups, type TableIndex } from "./table-indexes.ts";

/** The tables of a subgraph that has no migrations. */
export interface SchemaTables {
  /** The `schema.graphql` that they are made from. */
  schema: string;
  /** One statement a line. */
  statements: string;
}

// prisma/schema.prisma describes the columns.
const INDEXER_TABLES = `
create table _sync_state (id integer primary key default 1, head_number integer, head_hash bytea, head_timestamp bigint,
  target_number integer, reorgs integer not null default 0, backfilled boolean not null default false, failure text,
  heartbeat_at timestamptz(3) not null default current_timestamp, pulse_at timestamptz(3),
  stuck_block integer, stuck_reason text, stuck_since timestamptz(3));
create table _block (number integer primary key, hash bytea not null, timestamp bigint not null);
create table _data_source (position integer primary key, template text not null, address bytea not null,
  block_from integer not null, context text);
CREATE INDEX "_block_timestamp" ON "_block"("timestamp", "number");
CREATE INDEX "_block_hash" ON "_block"("hash");`;

export function tablesFromSchema(
  { schema, model }: { schema: string; model: EntityModel },
  lookups: Lookups,
): SchemaTables {
  const statements = [...indexesOf(model, lookups)].flatMap(([entity, indexes]) => [
    createTable(entity),
    ...indexes.map((index) => createIndex(entity, index)),
  ]);
  return { schema, statements: [INDEXER_TABLES, ...statements].join("\n") };
}

function createTable({ table, fields, immutable }: EntityType): string {
  const columns = [
    ...fields.map(columnOf),
    "block_from integer not null",
    ...(immutable ? [] : ["block_to integer"]),
  ];
  return `create table ${quote(table)} (${columns.join(", ")});`;
}

function columnOf({ name, column, scalar, list, required, reference }: StoredField): string {
  // Ids are compared by their bytes, and only an index in that order serves.
  const collation = scalar === "String" && (name === "id" || reference) ? ' collate "C"' : "";
  return `${quote(column)} ${SQL_TYPES[scalar]}${list ? "[]" : ""}${collation}${required ? " not null" : ""}`;
}

/** Spelt as Prisma would, which is how `createSchema` finds the indexes to postpone. */
function createIndex({ table }: EntityType, { name, keys, kind, where }: TableIndex): string {
  const method = kind === "list" || kind === "search" ? " USING gin " : "";
  const parts = keys.map((key) => (kind === "search" ? `(${key})` : quote(key))).join(", ");
  const condition = where ? ` WHERE (${where})` : "";
  return `CREATE ${kind === "unique" ? "UNIQUE " : ""}INDEX ${quote(name)} ON ${quote(table)}${method}(${parts})${condition};`;
}
