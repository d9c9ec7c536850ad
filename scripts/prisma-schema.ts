// Derives prisma/schema.prisma from schema.graphql and the indexer's own tables.
import type { EntityModel, EntityType, Scalar } from "../api/engine/model/entity-model.ts";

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

  @@map("_data_source")
}
`;

const COLUMN_TYPES: Record<Scalar, string> = {
  Bytes: "Bytes",
  String: "String",
  BigInt: "Decimal",
  Int: "Int",
  Boolean: "Boolean",
};

/** Indexes for filters and sort orders, beside the one that each followed reference gets. */
const LOOKUPS: Record<string, string[][]> = {
  ServiceInstance: [["runsOutAt", "id"]],
  Order: [["createdAt", "id"]],
  Fee: [
    ["timestamp", "id"],
    ["beneficiary", "timestamp"],
    ["token", "timestamp"],
  ],
  PositionMovement: [["provider"]],
};

export function prismaSchema(model: EntityModel): string {
  return [HEADER, ...[...model.entities.values()].map((entity) => prismaModel(entity, model))].join("\n");
}

function prismaModel(entity: EntityType, model: EntityModel): string {
  const columns = entity.fields.map(({ name, column, scalar, required }) => {
    const type = COLUMN_TYPES[scalar] + (required ? "" : "?");
    const attributes = [
      column !== name && `@map("${column}")`,
      scalar === "BigInt" && "@db.Decimal(1000, 0)",
    ];
    return [name, type, ...attributes.filter(Boolean)].join(" ");
  });
  const versions = ['blockFrom Int @map("block_from")'];
  if (!entity.immutable) versions.push('blockTo Int? @map("block_to")');
  const lines = [...columns, ...versions, ...indexesOf(entity, model), `@@map("${entity.table}")`];
  return `model ${entity.name} {\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;
}

function indexesOf(entity: EntityType, model: EntityModel): string[] {
  const index = (kind: string, fields: string[], suffix: string, options = ""): string =>
    `@@${kind}([${fields.join(", ")}], map: "${entity.table}_${suffix}"${options})`;
  const followed = [...model.entities.values()]
    .flatMap(({ derived }) => derived)
    .filter((derived) => derived.entity === entity.name)
    .map(({ field }) => [field]);
  const lookups = [...followed, ...(LOOKUPS[entity.name] ?? [])];
  const lookupIndexes = (options: string): string[] =>
    lookups.map((fields) => index("index", fields, `by_${fields[0]?.toLowerCase()}`, options));

  if (entity.immutable) {
    return [index("unique", ["id"], "id"), index("index", ["blockFrom"], "added"), ...lookupIndexes("")];
  }
  const current = ', where: raw("block_to IS NULL")';
  return [
    index("unique", ["id", "blockFrom"], "version"),
    index("index", ["id"], "current", current),
    // A rollback finds new versions among the current rows and those closed since.
    index("index", ["blockFrom"], "added", current),
    index("index", ["blockTo"], "closed", ', where: raw("block_to IS NOT NULL")'),
    ...lookupIndexes(current),
  ];
}
