// Regenerates the Prisma schema from schema.graphql, and writes the difference as the next migration.

import { copyFileSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { marketModel } from "../api/market/shared/model.ts";
import { runTool, writeOutput } from "./build/step.ts";
import { prismaSchema } from "./prisma-schema.ts";

const SCHEMA = "prisma/schema.prisma";
const PREVIOUS = ".cache/previous.prisma";
const MIGRATIONS = "prisma/migrations";

const [name] = process.argv.slice(2);
if (!name || !/^\w+$/.test(name)) throw new Error("Name the migration: npm run migration -- add_rebates");

for (const folder of [".cache", MIGRATIONS]) mkdirSync(folder, { recursive: true });
const count = readdirSync(MIGRATIONS).filter((entry) =>
  existsSync(`${MIGRATIONS}/${entry}/migration.sql`),
).length;
if (count > 0) copyFileSync(SCHEMA, PREVIOUS);
writeOutput(SCHEMA, prismaSchema(marketModel()));

const from = count > 0 ? ["--from-schema", PREVIOUS] : ["--from-empty"];
const sql = await runTool("prisma", ["migrate", "diff", ...from, "--to-schema", SCHEMA, "--script"]);
const file = `${MIGRATIONS}/${String(count + 1).padStart(4, "0")}_${name}/migration.sql`;
// Each index lives in a Postgres schema of its own, so a migration names none.
writeOutput(file, `${sql.replace(/-- CreateSchema\n.*\n\n/, "").trim()}\n`);
console.log(`Wrote ${file}. Set FORMAT to ${count + 1} in api/engine/store/migrations.ts.`);
