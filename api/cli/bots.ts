import type { Command } from "commander";
import { PROTOCOLS } from "../market/index.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import {
  addDatabaseOptions,
  addExamples,
  addNodeOptions,
  addStoredNetworkOptions,
  type DatabaseOptions,
  type NetworkOptions,
} from "./options.ts";
import { checkHeaders, type NodeOptions } from "./per-network.ts";
import { forEachNetwork } from "./stored-networks.ts";

/** A command for each protocol that has a bot. */
export function registerBots(program: Command): void {
  for (const bot of PROTOCOLS.flatMap((protocol) => protocol.bot ?? [])) {
    const command = program
      .command(bot.name)
      .description(bot.description)
      .addHelpText("after", `\n${bot.help}`);
    for (const option of bot.options()) command.addOption(option);
    command.action((options: DatabaseOptions & NetworkOptions & NodeOptions) =>
      Lifetime.run(async (lifetime) => {
        const act = await bot.load(options as never);
        checkHeaders(options);
        const logger = createLogger(options);
        const databaseUrl = await lifetime.database(options, logger);
        await forEachNetwork(databaseUrl, options, logger, (turn) => act({ ...turn, databaseUrl }));
      }),
    );
    addExamples(addNodeOptions(addStoredNetworkOptions(addDatabaseOptions(command))), ...bot.examples);
  }
}
