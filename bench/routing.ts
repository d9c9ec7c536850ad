import { Command, Option } from "commander";
import { wholeNumber } from "../api/engine/config/flags.ts";
import {
  type Choice,
  chooseProviders,
  eligible,
  freeSeats,
} from "../api/market/settlement/aggregator/choice.ts";
import { Random } from "../api/market/shared/demo/random.ts";
import { startBenchPostgres } from "./postgres.ts";
import { MIXES } from "./routing/market.ts";
import { type Played, play } from "./routing/play.ts";
import { median } from "./statistics.ts";

const names = MIXES.map(({ name }) => name);
const { seeds, markets } = new Command("node scripts/node.mjs bench/routing.ts")
  .description("Plays seeded markets under the aggregator's choice of providers, and under choice at random.")
  .option("--seeds <count>", "how many seeds for each market", wholeNumber(1), 5)
  .addOption(new Option("--markets <names...>").choices(names).default(names))
  .parse()
  .opts<{ seeds: number; markets: string[] }>();

/** It keeps every other rule: as many offers at once, nobody twice, and only those with the capacity. */
const atRandom =
  (seed: number): Choice =>
  (opening, candidates) =>
    new Random(`${seed}/${opening.order}/${opening.asked.length}`)
      .shuffle(eligible(opening, candidates))
      .slice(0, freeSeats(opening));

function summary(runs: Played[]): string {
  const all = runs.flatMap(({ waits }) => waits);
  const waits = all.filter((wait) => wait !== undefined);
  const mean = waits.reduce((sum, wait) => sum + wait, 0) / waits.length;
  const offers = runs.reduce((sum, run) => sum + run.offers, 0);
  return `${waits.length} of ${all.length} filled, mean ${mean.toFixed(0)} s, median ${median(waits)} s, ${offers} offers`;
}

const stopPostgres = await startBenchPostgres();
try {
  for (const mix of MIXES.filter(({ name }) => markets.includes(name))) {
    const [chosen, random]: [Played[], Played[]] = [[], []];
    for (let seed = 1; seed <= seeds; seed++) {
      const [ours, theirs] = await Promise.all([
        play(mix, seed, chooseProviders),
        play(mix, seed, atRandom(seed)),
      ]);
      chosen.push(ours);
      random.push(theirs);
      console.log(`${mix.name} ${seed}: aggregator ${summary([ours])}; at random ${summary([theirs])}`);
    }
    console.log(`${mix.name}, all seeds: aggregator ${summary(chosen)}; at random ${summary(random)}`);
  }
} catch (error) {
  console.error(error);
  process.exitCode = 1;
} finally {
  await stopPostgres();
  process.exit();
}
