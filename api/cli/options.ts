import { type Command, InvalidArgumentError, Option } from "commander";
import { type NodeAccess, parseRpcHeader } from "../engine/chain/access.ts";
import { DEFAULT_CACHE_ROWS } from "../engine/indexer/options.ts";

export interface DatabaseOptions {
  dataDir: string;
  databaseUrl?: string;
  logLevel: "debug" | "info" | "warn" | "error";
  logFormat?: "json" | "text";
}

export interface NodeOptions {
  rpcUrl: string[];
  rpcHeader?: string[];
}

export interface NetworkOptions {
  networks?: string;
  network?: string;
}

export interface SubgraphOptions {
  subgraph?: string;
}

export interface IndexingOptions extends NodeOptions, NetworkOptions, SubgraphOptions {
  wsUrl?: string;
  pollInterval?: number;
  confirmations: number;
  cacheRows: number;
}

export const LOCAL_NODE = "http://127.0.0.1:8545";

// Node runs a longer timer at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** A flag that is also the environment variable of its name: `--data-dir` is `TOLLGRAPH_DATA_DIR`. */
export function setting(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`TOLLGRAPH_${option.name().toUpperCase().replaceAll("-", "_")}`);
}

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text.trim()) ? Number(text) : Number.NaN;
    if (value >= least && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Expected a whole number ${range}.`);
  };
}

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

export function addNodeOptions(command: Command, fallback: string[] = [LOCAL_NODE]): Command {
  const collect = (text: string, earlier: string[]): string[] => [
    ...(earlier === fallback ? [] : earlier),
    ...text.split(/[\s,]+/).filter(Boolean),
  ];
  return command
    .addOption(
      setting("--rpc-url <url...>", "JSON-RPC nodes of one chain, in order of preference")
        .argParser(collect)
        .default(fallback, fallback.join() || "none"),
    )
    .addOption(rpcHeaderOption());
}

/** Its text is checked later, by `nodeAccess`: commander would quote a key that it refuses. */
export function rpcHeaderOption(): Option {
  return setting(
    "--rpc-header <header>",
    '"Name: value" for every node, or "HOST=Name: value" for one; repeatable',
  ).argParser((text: string, earlier: string[] = []) => [
    ...earlier,
    ...text.split("\n").filter((line) => line.trim()),
  ]);
}

/** How to reach the nodes that the flags name. */
export function nodeAccess(options: NodeOptions): NodeAccess {
  return { rpcUrls: options.rpcUrl, headers: options.rpcHeader?.map(parseRpcHeader) };
}

export function addNetworkOptions(command: Command): Command {
  return command
    .addOption(setting("--networks <file>", "contract addresses, in graph-cli's networks.json format"))
    .addOption(setting("--network <name>", "which of the file's networks, if it has several"));
}

/** For commands that learn the contracts from the database, so that the flags of "start" can be reused. */
export function ignoreNetworkOptions(command: Command): Command {
  return command
    .addOption(new Option("--networks <file>").hideHelp())
    .addOption(new Option("--network <name>").hideHelp());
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
  return addNodeOptions(addNetworkOptions(addSubgraphOption(command)))
    .addOption(setting("--ws-url <url>", "a WebSocket that announces new blocks; polling goes on behind it"))
    .addOption(
      setting("--poll-interval <ms>", "how often to ask for a new block (default: adapts)").argParser(
        wholeNumber(1, LONGEST_TIMER_MS),
      ),
    )
    .addOption(
      setting("--confirmations <blocks>", "how far to stay behind the head")
        .argParser(wholeNumber(0))
        .default(0),
    )
    .addOption(
      setting("--cache-rows <rows>", "the most entities of one type kept in memory")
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
