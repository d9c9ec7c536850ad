import { mkdirSync, rmSync } from "node:fs";
import { Command, Option } from "commander";
import { startEmbeddedPostgres } from "../api/engine/store/embedded/embedded-postgres.ts";
import { packagePath } from "../api/paths.ts";
import { describe, ratiosOf } from "./report.ts";
import { type Results, SECTIONS } from "./sections.ts";

const SECTION_NAMES = Object.keys(SECTIONS);
const ENGINE_NAMES = ["tollgraph", "envio", "ponder", "graph-node"];

const { json, sections, engines } = new Command("npm run bench --")
  .description("Runs Tollgraph and its peers in turn. Linux only.")
  .option("--json", "end with a line of ratios")
  .addOption(new Option("--sections <names...>").choices(SECTION_NAMES).default(SECTION_NAMES))
  .addOption(new Option("--engines <names...>").choices(ENGINE_NAMES).default(ENGINE_NAMES))
  .parse()
  .opts<{ json?: boolean; sections: string[]; engines: string[] }>();

// One server for every engine, with the product's own settings: durability is on.
const dataDir = packagePath(".cache/bench/postgres");
mkdirSync(dataDir, { recursive: true });
const postgres = await startEmbeddedPostgres(dataDir);
process.env.TOLLGRAPH_TEST_POSTGRES = postgres.url;

const results: Results = { sync: {}, hosted: {}, queries: {}, latencyP95Ms: {}, fees: [] };
try {
  for (const name of sections) {
    console.error(`${name}:`);
    await SECTIONS[name]?.(results, (engine) => engines.includes(engine.name.toLowerCase()));
  }
  console.log(describe(results));
  if (json) console.log(JSON.stringify({ ratios: ratiosOf(results) }));
} catch (error) {
  console.error(error);
  process.exitCode = 1;
} finally {
  await postgres.stop();
  rmSync(dataDir, { recursive: true });
  // Engines that a failure left running end with this process.
  process.exit();
}
