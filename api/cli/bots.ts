import type { Command } from "commander";
import { PROTOCOLS } from "../market/index.ts";
import type { BotAct } from "../market/shared/bot.ts";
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

type Options = DatabaseOptions & NetworkOptions & NodeOptions;

/** A command for each protocol that has a bot. */
export function registerBots(program: Command): void {
  for (const bot of PROTOCOLS.flatMap((protocol) => protocol.bot ?? [])) {
    const command = program
      .command(bot.name)
      .description(bot.description)
      .addHelpText("after", `\n${bot.help}`);
    for (const option of bot.options()) command.addOption(option);
    command.action((options: Options) =>
      runBot(options, () => bot.load(options as never), bot.keepsRunning?.(options as never)),
    );
    for (const { name, description, argument, load } of bot.subcommands ?? []) {
      command
        .command(name)
        .description(description)
        .argument(`<${argument.name}>`, argument.description)
        .configureHelp({ showGlobalOptions: true })
        .action((value: string) => runBot(command.opts(), () => load(command.opts() as never, value)));
    }
    addExamples(addNodeOptions(addStoredNetworkOptions(addDatabaseOptions(command))), ...bot.examples);
  }
}

function runBot(options: Options, load: () => Promise<BotAct>, keepsRunning = false): Promise<void> {
  return Lifetime.run(async (lifetime) => {
    if (keepsRunning) lifetime.catchSignals();
    const act = await load();
    checkHeaders(options);
    const logger = createLogger(options);
    const databaseUrl = await lifetime.database(options, logger);
    const { signal } = lifetime;
    await forEachNetwork(databaseUrl, options, logger, (turn) => act({ ...turn, databaseUrl, signal }), {
      sideBySide: keepsRunning,
    });
  });
}
