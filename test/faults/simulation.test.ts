import assert from "node:assert/strict";
import { test } from "node:test";
import { startChain } from "../support/chain.ts";
import { startIndexing } from "../support/indexing.ts";
import { startPostgres } from "../support/postgres.ts";
import { readAllRows } from "../support/rows.ts";
import { Simulation } from "./simulation.ts";

// SIMULATION_SEEDS=1-200 runs a range, and SIMULATION_SEEDS=17 one seed.
const seeds = /^(\d+)(?:-(\d+))?$/.exec(process.env.SIMULATION_SEEDS ?? "1-3");
assert.ok(seeds, "SIMULATION_SEEDS must be a number, or a range such as 1-200");

const postgres = await startPostgres();

for (let seed = Number(seeds[1]); seed <= Number(seeds[2] ?? seeds[1]); seed++) {
  test(`seed ${seed}: after faults, reorgs and crashes every row equals a clean sync's`, async (t) => {
    const [chain, battered, clean] = await Promise.all([
      startChain(),
      postgres.createDatabase(),
      postgres.createDatabase(),
    ]);
    t.after(() => Promise.all([chain.stop(), battered.drop(), clean.drop()]));
    const simulation = new Simulation(seed, chain, postgres, battered.url);
    try {
      await simulation.run().finally(() => simulation.stop());
      const index = await startIndexing(chain.rpcUrl, chain.networks, { databaseUrl: clean.url });
      await index.synced().finally(() => index.stop());

      assert.deepEqual(await readAllRows(battered.url), await readAllRows(clean.url));
    } catch (error) {
      t.diagnostic(simulation.story.join("\n"));
      throw error;
    }
  });
}
