import { type Command, Option } from "commander";
import { setting, wholeNumber } from "../engine/config/flags.ts";
import { DEFAULT_CACHE_ROWS } from "../engine/indexer/options.ts";
import { type NodeOptions, type PerNetwork, perNetwork } from "./per-network.ts";

export interface DatabaseOptions {
  dataDir: string;
  databaseUrl?: string;
  logLevel: "debug" | "info" | "warn" | "error";
  logFormat?: "json" | "text";
}

export interface NetworkOptions {
  networks?: string;
  /** Each may hold several names between commas. */
  network?: string[];
  /** Whether a name that a database of one network lacks is passed over, as it was before networks had names. */
  forgivesNetwork?: boolean;
}

export interface SubgraphOptions {
  subgraph?: string;
}

export interface IndexingOptions extends NodeOptions, NetworkOptions, SubgraphOptions {
  pollInterval?: PerNetwork<number>;
  confirmations?: PerNetwork<number>;
  cacheRows: number;
}

export const LOCAL_NODE = "http://127.0.0.1:8545";

// Node runs a longer timer at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

// "1,000" is a mistake, and not two values.
const NUMBERS = { split: /[\s,]+(?=[^\s,=]+=)/ };

export const portNumber = wholeNumber(0, 65_535);

export function addDatabaseOptions(command: Command): Command {
  return command
    .addOption(
      setting("--data-dir <folder>", "where the embedded Postgres keeps its data").default(".tollgraph"),
    )
    .addOption(
      setting("--database-url <url>", "use this Postgres instead of the embedded one").env("DATABASE_URL"),
    )
    .addOption(
      setting("--log-level <level>", "the least severe to log")
        .choices(["debug", "info", "warn", "error"])
        .default("info"),
    )
    .addOption(
      setting("--log-format <format>", "text on a terminal, json elsewhere").choices(["json", "text"]),
    );
}

export function addNodeOptions(command: Command, urls: string[] = [LOCAL_NODE]): Command {
  const fallback = urls.map((value) => ({ value }));
  return command
    .addOption(
      setting("--rpc-url <url...>", "JSON-RPC nodes in order of preference, as URL or NETWORK=URL")
        .argParser(perNetwork(String, { fallback }))
        .default(fallback, urls.join() || "none"),
    )
    .addOption(rpcHeaderOption());
}

/** Its text is checked later, by `nodesOf`: commander would quote a key that it refuses. */
export function rpcHeaderOption(): Option {
  return setting(
    "--rpc-header <header>",
    '"Name: value" for every node, or "HOST=Name: value" for one; repeatable',
  ).argParser((text: string, earlier: string[] = []) => [
    ...earlier,
    ...text.split("\n").filter((line) => line.trim()),
  ]);
}

export function networksFileOption(): Option {
  return setting("--networks <file>", "contract addresses, in graph-cli's networks.json format");
}

function networkOption(description: string): Option {
  return setting("--network <names>", `${description}, as a,b or repeated`).argParser(
    (text: string, earlier: string[] = []) => [...earlier, text],
  );
}

/** For commands that learn the contracts from the database. They ignore --networks, so that the flags of "start" can be reused. */
export function addStoredNetworkOptions(command: Command, fallback = "all"): Command {
  return command
    .addOption(new Option("--networks <file>").hideHelp())
    .addOption(networkOption(`which of the database's networks (default: ${fallback})`))
    .hook("preAction", () => {
      if (command.getOptionValueSource("network") === "env") command.setOptionValue("forgivesNetwork", true);
    });
}

export function addSubgraphOption(command: Command): Command {
  return command.addOption(
    setting(
      "--subgraph <path>",
      'instead of the market: the subgraph.yaml that "graph build" wrote, or its project',
    ),
  );
}

export function addIndexingOptions(command: Command): Command {
  addSubgraphOption(command)
    .addOption(networksFileOption())
    .addOption(networkOption("which of the file's networks, if it has several"));
  return addNodeOptions(command)
    .addOption(
      setting(
        "--ws-url <url>",
        "a WebSocket that announces new blocks, as URL or NETWORK=URL; polling goes on behind it",
      ).argParser(
        // A comma in a URL is its own, unless another network's name follows.
        perNetwork(String, { split: /\s+|,(?=[^=,/]+=wss?:)/ }),
      ),
    )
    .addOption(
      setting(
        "--poll-interval <ms>",
        "how often to ask for a new block, as MS or NETWORK=MS (default: adapts)",
      ).argParser(perNetwork(wholeNumber(1, LONGEST_TIMER_MS), NUMBERS)),
    )
    .addOption(
      setting(
        "--confirmations <blocks>",
        "how far to stay behind the head, as BLOCKS or NETWORK=BLOCKS (default: 0)",
      ).argParser(perNetwork(wholeNumber(0), NUMBERS)),
    )
    .addOption(
      setting("--cache-rows <rows>", "the most entities of one type kept in memory, for each network")
        .argParser(wholeNumber(1))
        .default(DEFAULT_CACHE_ROWS),
    );
}

/** Adds example command lines to a command's help. */
export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText(
    "after",
    `\nExamples:\n${examples.map((example) => `  tollgraph ${example}`).join("\n")}`,
  );
}
