import { splitNames } from "../engine/config/network-names.ts";
import { describeError, UserError } from "../engine/errors.ts";
import type { Logger } from "../engine/logger.ts";
import { openDatabase } from "../engine/store/database.ts";
import { networkNamed, readDirectory, type StoredNetwork, UNNAMED } from "../engine/store/directory.ts";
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
export async function chooseNetworks(databaseUrl: string, options: NetworkOptions): Promise<Chosen[]> {
  const { chosen, absent } = await findNetworks(databaseUrl, options);
  if (absent[0]) throw absent[0];
  return chosen;
}

/** As `chooseNetworks`, but one that is absent, as it is until its node has answered, keeps no other from being chosen. */
export async function findNetworks(
  databaseUrl: string,
  { network, forgivesNetwork }: NetworkOptions,
): Promise<{ chosen: Chosen[]; absent: UserError[] }> {
  const stored = await readNetworks(databaseUrl);
  if (stored.length === 0)
    return { chosen: [{ name: splitNames(network ?? [])[0] ?? UNNAMED, home: FIRST_HOME }], absent: [] };
  if (!network) return { chosen: stored, absent: [] };
  const names = splitNames(network, (text) => stored.some(({ name }) => name === text));
  const find = (name: string) => networkNamed(stored, name, names.length === 1);
  const held = stored.map(({ name }) => name).join(", ");
  const chosen = names.flatMap((name) => find(name) ?? []);
  const absent = names
    .filter((name) => !find(name))
    .map((name) => new UserError(`This database has no network "${name}". It has: ${held}.`));
  if (chosen.length > 0) return { chosen, absent };
  if (!forgivesNetwork || stored.length > 1 || names.length > 1) throw absent[0];
  console.error(`tollgraph: ${absent[0]?.message} That one is used.`);
  return { chosen: stored, absent: [] };
}

/** Tells of each, and fails the command at its end. */
export function reportAbsent(absent: readonly UserError[]): void {
  for (const { message } of absent) console.error(`tollgraph: ${message}`);
  if (absent.length > 0) process.exitCode = 1;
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
  { sideBySide = false }: { sideBySide?: boolean } = {},
): Promise<void> {
  const named = namesIn(options.rpcUrl);
  const { chosen, absent } = await findNetworks(databaseUrl, {
    network: options.network ?? (named.length > 0 ? named : undefined),
    forgivesNetwork: options.forgivesNetwork && named.length === 0,
  });
  const names = chosen.map(({ name }) => name);
  // A bare URL is no network's while several are named, whichever of them are there.
  if (absent[0] && options.rpcUrl.some(({ network }) => network === undefined)) throw absent[0];
  const nodes = nodesOf(options, names, true);
  const count = chosen.length + absent.length;
  const isOnly = count === 1;
  reportAbsent(absent);
  const giveTurn = async ({ name, home }: Chosen): Promise<void> => {
    const print = (line: string): void => console.log(isOnly ? line : `${name}: ${line}`);
    const turn = {
      home,
      nodes: nodes.get(name) as Nodes,
      logger: loggerFor(name, count, logger),
      isOnly,
      print,
    };
    const succeeded = await act(turn).catch((error) => {
      if (isOnly) throw error;
      console.error(`tollgraph: ${name}: ${describeError(error)}`);
      return false;
    });
    if (!succeeded) process.exitCode = 1;
  };
  if (sideBySide) await Promise.all(chosen.map(giveTurn));
  else for (const network of chosen) await giveTurn(network);
}
