import { Command, Option } from "commander";
import { startBenchPostgres } from "./postgres.ts";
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

const stopPostgres = await startBenchPostgres();

const results: Results = { sync: {}, hosted: {}, queries: {}, latencyP95Ms: {}, fees: [], networks: [] };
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
  await stopPostgres();
  // Engines that a failure left running end with this process.
  process.exit();
}
