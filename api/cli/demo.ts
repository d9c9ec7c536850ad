import type { Command } from "commander";
import { setting, wholeNumber } from "../engine/config/flags.ts";
import { Lifetime } from "./lifetime.ts";
import { addDatabaseOptions, addExamples, portNumber } from "./options.ts";
import type { DemoOptions } from "./run-demo.ts";
import { addServingOptions } from "./services.ts";

const MOST_CHAINS = 10;

export function registerDemo(program: Command): void {
  const command = program
    .command("demo")
    .description("play 90 days of a market on a local chain, then index and serve it")
    .addOption(setting("--rpc-port <port>", "the local chain's port").argParser(portNumber).default(8545))
    .addOption(
      setting("--chains <count>", "how many local chains, each on the next port and with its own history")
        .argParser(wholeNumber(1, MOST_CHAINS))
        .default(1),
    )
    .option("--still", "no further activity after the history")
    .addOption(setting("--seed <number>", "which history to play").argParser(wholeNumber(0)).default(1))
    .action((options: DemoOptions) =>
      Lifetime.run(async (lifetime) => {
        lifetime.catchSignals();
        const { runDemo } = await import("./run-demo.ts");
        await runDemo(lifetime, options);
      }),
    );
  addDatabaseOptions(addServingOptions(command));
  addExamples(
    command,
    "demo",
    "demo --chains 2",
    "demo --still --port 4001 --rpc-port 8546 --data-dir /tmp/second-demo",
  );
}
