import { existsSync, readdirSync, readFileSync } from "node:fs";
import type { Lookups } from "../../../engine/store/table-indexes.ts";
import { packagePath } from "../../../paths.ts";

/** Indexes for filters and sort orders, beside the one that each followed reference gets. */
export const LOOKUPS: Lookups = {
  ServiceSubscription: [["user"]],
  ServiceInstance: [["user"], ["runsOutAt", "id"]],
  Order: [["createdAt", "id"]],
  Fee: [
    ["timestamp", "id"],
    ["beneficiary", "timestamp"],
    ["token", "timestamp"],
  ],
  Payout: [["holder"]],
  FeePolicy: [["user"]],
  PositionMovement: [["provider"]],
};

/** The SQL of each committed migration, oldest first. A database's format version is the count applied to it. */
export function readMigrations(): string[] {
  return readdirSync(packagePath("prisma/migrations"))
    .sort()
    .map((name) => packagePath("prisma/migrations", name, "migration.sql"))
    .filter(existsSync)
    .map((file) => readFileSync(file, "utf8"));
}
