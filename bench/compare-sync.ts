import { Command } from "commander";
import { createDatabase } from "../test/support/postgres.ts";
import { tollgraphWith } from "./engines/tollgraph.ts";
import { syncOnce } from "./measures/sync.ts";
import { startBenchPostgres } from "./postgres.ts";
import { median } from "./statistics.ts";
import { openWorkload } from "./workload/workload.ts";

const command = new Command("node scripts/node.mjs bench/compare-sync.ts")
  .description("Compares the cold sync of built checkouts.")
  .argument("<folders...>")
  .option("--rounds <count>", "how often each is run", Number, 7)
  .parse();
const folders = command.args;

const stopPostgres = await startBenchPostgres();
const workload = await openWorkload(1);
try {
  const times = folders.map((): number[] => []);
  // In turn, so that a change in the machine's load falls on all alike.
  for (let round = 0; round < command.opts().rounds; round++) {
    for (const [index, folder] of folders.entries()) {
      const database = await createDatabase();
      const { synced, seconds } = await syncOnce(
        tollgraphWith([], folder),
        workload,
        workload.job,
        database.url,
      );
      times[index]?.push(seconds);
      await synced.stop();
      await database.drop();
    }
  }
  for (const [index, runs] of times.entries()) {
    const [middle, least, most] = [median(runs), Math.min(...runs), Math.max(...runs)].map((each) =>
      each.toFixed(2),
    );
    console.log(`${folders[index]}: ${middle} s (${least} to ${most})`);
  }
} finally {
  await Promise.all([workload.stop(), stopPostgres()]);
}
