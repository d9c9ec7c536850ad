import type { Command } from "commander";
import { Lifetime } from "./lifetime.ts";
import { addDatabaseOptions, addExamples, portNumber, setting, wholeNumber } from "./options.ts";
import type { DemoOptions } from "./run-demo.ts";
import { addServingOptions } from "./services.ts";

export function registerDemo(program: Command): void {
  const command = program
    .command("demo")
    .description("play 90 days of a market on a local chain, then index and serve it")
    .addOption(setting("--rpc-port <port>", "the local chain's port").argParser(portNumber).default(8545))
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
  addExamples(command, "demo", "demo --still --port 4001 --rpc-port 8546 --data-dir /tmp/second-demo");
}
