// Derives prisma/schema.prisma from schema.graphql and the indexer's own tables.
import type { EntityModel, EntityType, Scalar } from "../api/engine/model/entity-model.ts";
import { indexesOf, type TableIndex } from "../api/engine/store/table-indexes.ts";
import { OPTIONAL_FIELDS } from "../api/market/shared/model.ts";
import { LOOKUPS } from "../api/market/shared/tables/migrations.ts";

const HEADER = `// Generated from schema.graphql by "npm run migration -- NAME". Do not edit.

generator client {
  provider            = "prisma-client"
  output              = "../generated/prisma"
  importFileExtension = "ts"
  previewFeatures     = ["partialIndexes"]
}

datasource db {
  provider = "postgresql"
}

/// How far this index has come. It has one row, which commits with each batch.
model SyncState {
  id            Int      @id @default(1)
  headNumber    Int?     @map("head_number")
  headHash      Bytes?   @map("head_hash")
  headTimestamp BigInt?  @map("head_timestamp")
  /// The height that the indexer is working towards.
  targetNumber  Int?     @map("target_number")
  /// Counts rollbacks, so that a block's number and this name one state.
  reorgs        Int      @default(0)
  /// Whether the backfill has ended and the table indexes exist.
  backfilled    Boolean  @default(false)
  /// Why indexing stopped, if it did.
  failure       String?
  /// When the indexer last heard from a node.
  heartbeatAt   DateTime @default(now()) @map("heartbeat_at") @db.Timestamptz(3)
  /// When the indexer last reached this database, whether or not a node answered.
  pulseAt       DateTime? @map("pulse_at") @db.Timestamptz(3)
  /// The block that indexing is still trying to get past, why it cannot, and since when.
  stuckBlock    Int?     @map("stuck_block")
  stuckReason   String?  @map("stuck_reason")
  stuckSince    DateTime? @map("stuck_since") @db.Timestamptz(3)

  @@map("_sync_state")
}

/// Every block that changed a row, and others whose headers were read.
model Block {
  number    Int    @id
  hash      Bytes
  timestamp BigInt

  @@index([timestamp, number], map: "_block_timestamp")
  @@index([hash], map: "_block_hash")
  @@map("_block")
}

/// A contract that a mapping began listening to. The position is its order of creation.
model DataSource {
  position  Int    @id
  template  String
  address   Bytes
  blockFrom Int    @map("block_from")
  /// What the mapping gave it to remember, as JSON.
  context   String?

  @@map("_data_source")
}
`;

const COLUMN_TYPES: Partial<Record<Scalar, string>> = {
  Bytes: "Bytes",
  String: "String",
  BigInt: "Decimal",
  Int: "Int",
  Boolean: "Boolean",
};

export function prismaSchema(model: EntityModel): string {
  const models = [...indexesOf(model, LOOKUPS)].map(([entity, indexes]) => prismaModel(entity, indexes));
  return [HEADER, ...models].join("\n");
}

function prismaModel(entity: EntityType, indexes: TableIndex[]): string {
  const columns = entity.fields.map(({ name, column, scalar, required, list }) => {
    if (list || !COLUMN_TYPES[scalar])
      throw new Error(`${entity.name}.${name}: give its type a Prisma column here`);
    const type = COLUMN_TYPES[scalar] + (required ? "" : "?");
    const attributes = [
      column !== name && `@map("${column}")`,
      scalar === "BigInt" && "@db.Decimal(1000, 0)",
      OPTIONAL_FIELDS.has(`${entity.name}.${name}`) && "@ignore",
    ];
    return [name, type, ...attributes.filter(Boolean)].join(" ");
  });
  const versions = ['blockFrom Int @map("block_from")'];
  if (!entity.immutable) versions.push('blockTo Int? @map("block_to")');
  const lines = [
    ...columns,
    ...versions,
    ...indexes.map((index) => prismaIndex(entity, index)),
    `@@map("${entity.table}")`,
  ];
  return `model ${entity.name} {\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;
}

function prismaIndex({ fields }: EntityType, { name, keys, kind, where }: TableIndex): string {
  const all = [
    ...fields,
    { name: "blockFrom", column: "block_from" },
    { name: "blockTo", column: "block_to" },
  ];
  const names = keys.map((key) => all.find(({ column }) => column === key)?.name);
  const condition = where ? `, where: raw("${where}")` : "";
  return `@@${kind === "unique" ? kind : "index"}([${names.join(", ")}], map: "${name}"${condition})`;
}
