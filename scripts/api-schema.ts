// Rewrites docs/api.graphql. A change that would break clients is refused without --breaking.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { buildSchema, findBreakingChanges, printSchema } from "graphql";
import { siteFor } from "../api/cli/site.ts";
import { buildApiSchema } from "../api/engine/graphql/schema/build.ts";
import { packagePath } from "../api/paths.ts";

const file = packagePath("docs/api.graphql");
const { model, extensions } = siteFor(undefined);
const { schema } = buildApiSchema(model, extensions);
const breaking = existsSync(file) ? findBreakingChanges(buildSchema(readFileSync(file, "utf8")), schema) : [];

if (breaking.length > 0 && !process.argv.includes("--breaking")) {
  for (const { description } of breaking) console.error(description);
  console.error("These changes would break clients. To make them anyway, add --breaking.");
  process.exitCode = 1;
} else {
  writeFileSync(file, `${printSchema(schema)}\n`);
}
