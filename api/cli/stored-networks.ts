import { splitNames } from "../engine/config/network-names.ts";
import { describeError } from "../engine/errors.ts";
import type { Logger } from "../engine/logger.ts";
import { openDatabase } from "../engine/store/database.ts";
import { chooseStored, readDirectory, type StoredNetwork, UNNAMED } from "../engine/store/directory.ts";
import { FIRST_HOME } from "../engine/store/homes.ts";
import type { NetworkOptions } from "./options.ts";
import { loggerFor, type NodeOptions, type Nodes, namesIn, nodesOf } from "./per-network.ts";

export type Chosen = Pick<StoredNetwork, "name" | "home">;

/** One network's turn in a command that needs its index and its nodes. */
export interface Turn {
  home: string;
  nodes: Nodes;
  logger: Logger;
  isOnly: boolean;
  /** Writes a line of the result, after the network's name if there are several. */
  print(line: string): void;
}

export async function readNetworks(databaseUrl: string): Promise<StoredNetwork[]> {
  const database = openDatabase(databaseUrl, { max: 1 });
  return readDirectory(database).finally(() => database.end({ timeout: 0 }));
}

/** The networks that `--network` names, or else all that the database holds. An empty one still has its first home. */
export async function chooseNetworks(databaseUrl: string, { network }: NetworkOptions): Promise<Chosen[]> {
  const stored = await readNetworks(databaseUrl);
  if (stored.length === 0) return [{ name: splitNames(network ?? [])[0] ?? UNNAMED, home: FIRST_HOME }];
  if (!network) return stored;
  return chooseStored(
    stored,
    splitNames(network, (text) => stored.some(({ name }) => name === text)),
  );
}

/**
 * Gives each network its turn, and sets the exit code if one fails. One that throws does not keep the others from
 * theirs. Without `--network`, nodes that are given by name choose the networks.
 */
export async function forEachNetwork(
  databaseUrl: string,
  options: NetworkOptions & NodeOptions,
  logger: Logger,
  act: (turn: Turn) => Promise<boolean>,
): Promise<void> {
  const named = namesIn(options.rpcUrl);
  const chosen = await chooseNetworks(databaseUrl, {
    network: options.network ?? (named.length > 0 ? named : undefined),
  });
  const names = chosen.map(({ name }) => name);
  const nodes = nodesOf(options, names, true);
  const isOnly = chosen.length === 1;
  for (const { name, home } of chosen) {
    const print = (line: string): void => console.log(isOnly ? line : `${name}: ${line}`);
    const turn = {
      home,
      nodes: nodes.get(name) as Nodes,
      logger: loggerFor(name, chosen.length, logger),
      isOnly,
      print,
    };
    const succeeded = await act(turn).catch((error) => {
      if (isOnly) throw error;
      console.error(`tollgraph: ${name}: ${describeError(error)}`);
      return false;
    });
    if (!succeeded) process.exitCode = 1;
  }
}
