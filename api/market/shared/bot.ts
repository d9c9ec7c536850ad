import type { Option } from "commander";
import type { NodeAccess } from "../../engine/chain/access.ts";
import type { Logger } from "../../engine/logger.ts";

/** What a bot is given for one network. */
export interface BotTurn {
  databaseUrl: string;
  home: string;
  nodes: NodeAccess;
  logger: Logger;
  /** Whether the command acts on no other network. */
  isOnly: boolean;
  /** Aborts when a bot that keeps running is told to stop. */
  signal: AbortSignal;
  print(line: string): void;
}

/** Runs once for each network, and says if all went well. */
export type BotAct = (turn: BotTurn) => Promise<boolean>;

/** Such as `settle ORDER`. It takes its bot's options, and ends by itself. */
export interface BotSubcommand<Options> {
  name: string;
  description: string;
  argument: { name: string; description: string };
  load(options: Options, argument: string): Promise<BotAct>;
}

/** A command of a protocol's own, which reads the index and sends transactions. */
export interface Bot<Options = never> {
  /** The command's name. */
  name: string;
  description: string;
  /** Beside those for the database, networks and nodes. */
  options(): Option[];
  /** Follows the options in its help. */
  help: string;
  examples: string[];
  /** Whether it runs until a signal. If so its networks run side by side, and otherwise in turn. */
  keepsRunning?(options: Options): boolean;
  /** Checks its settings before any database is started. */
  load(options: Options): Promise<BotAct>;
  subcommands?: BotSubcommand<Options>[];
}
