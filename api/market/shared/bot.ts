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
  print(line: string): void;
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
  /** Checks its settings before any database is started. What it gives runs once for each network, and says if all went well. */
  load(options: Options): Promise<(turn: BotTurn) => Promise<boolean>>;
}
