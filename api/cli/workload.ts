import { splitNames } from "../engine/config/network-names.ts";
import { NetworksFile } from "../engine/config/networks.ts";
import { UserError } from "../engine/errors.ts";
import type { IndexerOptions } from "../engine/indexer/options.ts";
import type { Logger } from "../engine/logger.ts";
import { loadSubgraph, onNetwork, type Subgraph } from "../engine/model/subgraph.ts";
import { type Catalog, readCatalog } from "../engine/store/catalog.ts";
import { openDatabase } from "../engine/store/database.ts";
import { type NetworkEntry, UNNAMED } from "../engine/store/directory.ts";
import { likelyLookups } from "../engine/store/table-indexes.ts";
import { tablesFromSchema } from "../engine/store/tables.ts";
import { marketModel, marketPartsLacking } from "../market/shared/model.ts";
import { constantCalls, contractNames, marketSubgraph, withTemplatesFor } from "../market/shared/subgraph.ts";
import { LOOKUPS, readMigrations } from "../market/shared/tables/migrations.ts";
import type { NetworkOptions, SubgraphOptions } from "./options.ts";
import { loggerFor, type NodeOptions, namesIn } from "./per-network.ts";

/** What to index, and into which tables. */
export type Workload = Pick<IndexerOptions, "subgraph" | "contracts" | "migrations" | "tables"> & {
  isMarket: boolean;
};

export type NetworkWorkload = Workload & { network: NetworkEntry };

const LACKS_SHOWN = 10;

/** One for each network that the flags choose. Without `--network`, nodes that are given by name choose them. */
export function workloadsOf(
  options: NetworkOptions & SubgraphOptions & Partial<NodeOptions>,
  logger: Logger,
): NetworkWorkload[] {
  const own = options.subgraph === undefined ? undefined : loadSubgraph(options.subgraph);
  if (!options.networks) {
    if (own) return [workloadOfManifest(own, options.network, logger)];
    throw new UserError(
      "Name the contracts to index with --networks FILE, or a subgraph with --subgraph PATH. See --help for an example.",
    );
  }
  const subgraph = own ?? marketSubgraph();
  // A subgraph that extends an earlier release's market may be given a file that this release wrote.
  const newer = own && marketPartsLacking(own.model).length === 0 ? contractNames() : [];
  const file = new NetworksFile(options.networks, [...new Set([...Object.keys(subgraph.places), ...newer])]);
  const names = file.choose(splitNames(options.network ?? namesIn(options.rpcUrl), (text) => file.has(text)));
  return names.map((name, position) => ({
    ...(own
      ? workloadOfEntry(own, file, name, loggerFor(name, names.length, logger))
      : marketWorkload(file.contractsOf(name), subgraph)),
    network: { name, position: names.length > 1 ? position : undefined, others: file.addressesBeside(name) },
  }));
}

function workloadOfManifest(
  subgraph: Subgraph,
  wanted: string[] | undefined,
  logger: Logger,
): NetworkWorkload {
  const name = subgraph.network || UNNAMED;
  const other = splitNames(wanted ?? [], (text) => text === name).find((each) => each !== name);
  if (other !== undefined) {
    throw new UserError(
      `The subgraph was built for ${subgraph.network}. For ${other}, give its addresses with --networks.`,
    );
  }
  return { ...subgraphWorkload(subgraph, subgraph.places, logger), network: { name, others: {} } };
}

function workloadOfEntry(subgraph: Subgraph, file: NetworksFile, network: string, logger: Logger): Workload {
  const { places } = subgraph;
  const names = Object.keys(places);
  const placed = file.contractsOf(
    network,
    names.filter((name) => !places[name]?.address),
  );
  const unknown = Object.keys(placed).filter((name) => !names.includes(name));
  if (unknown.length === Object.keys(placed).length)
    throw new UserError(`${file.path}: ${network} lists none of this subgraph's data sources.`);
  if (unknown.length > 0) logger.warn({ unknown }, "This subgraph has no data source for these contracts");
  for (const name of unknown) delete placed[name];
  const workload = subgraphWorkload(onNetwork(subgraph, network), placed, logger);
  for (const [name, { startBlock, endBlock }] of Object.entries(workload.contracts)) {
    if (endBlock === undefined || endBlock >= startBlock) continue;
    throw new UserError(
      `${file.path}: ${network}.${name} starts at block ${startBlock}, after the manifest's endBlock, ${endBlock}. Give it an endBlock of its own.`,
    );
  }
  const omitted = names.filter((name) => !Object.hasOwn(placed, name));
  if (omitted.length > 0)
    logger.warn({ omitted }, "The networks file omits these data sources, so they are not indexed");
  return workload;
}

export function marketWorkload(
  contracts: Workload["contracts"],
  market: Subgraph = marketSubgraph(),
): Workload {
  return {
    subgraph: withTemplatesFor(contracts, market),
    contracts,
    migrations: readMigrations(),
    isMarket: true,
  };
}

/** A data source keeps its manifest's `endBlock` unless `placed` gives another. */
export function subgraphWorkload(given: Subgraph, placed: Workload["contracts"], logger: Logger): Workload {
  const { model } = given;
  const contracts = Object.fromEntries(
    Object.entries(placed).map(([name, place]) => [
      name,
      { endBlock: given.places[name]?.endBlock, ...place },
    ]),
  );
  const lacking = marketPartsLacking(model);
  const isMarket = lacking.length === 0;
  const marketEntities = [...marketModel().entities.keys()];
  if (
    !isMarket &&
    marketEntities.filter((name) => model.entities.has(name)).length > marketEntities.length / 2
  ) {
    logger.warn(
      { changed: lacking.slice(0, LACKS_SHOWN) },
      "This subgraph drops or changes parts of the market's schema, so the market's computed fields, fee export and dashboard are off",
    );
  }
  const subgraph = isMarket ? { ...given, constantCalls: constantCalls() } : given;
  const likely = Object.entries(likelyLookups(model));
  const lookups = isMarket
    ? { ...Object.fromEntries(likely.filter(([name]) => !marketEntities.includes(name))), ...LOOKUPS }
    : Object.fromEntries(likely);
  return {
    subgraph,
    contracts,
    migrations: readMigrations(),
    tables: tablesFromSchema(subgraph, lookups),
    isMarket,
  };
}

/** For commands that read. The database knows the schema of its index, so this matters only until it has one. */
export function schemaOf({ subgraph }: SubgraphOptions): string | undefined {
  return subgraph === undefined ? undefined : loadSubgraph(subgraph).schema;
}

/** What to tell a reader whose `--subgraph` has a schema that none of the database's indexes has. */
export async function mismatchOf(
  schema: string | undefined,
  databaseUrl: string,
  networks: readonly { home: string }[],
): Promise<string | undefined> {
  if (schema === undefined) return undefined;
  const database = openDatabase(databaseUrl, { max: 1 });
  const catalogs = await Promise.all(networks.map(({ home }) => readCatalog(database, home))).finally(() =>
    database.end({ timeout: 0 }),
  );
  const fits = (catalog: Catalog | undefined): boolean =>
    catalog?.generations.some(({ subgraphSchema }) => subgraphSchema === schema) ?? true;
  if (catalogs.some(fits)) return undefined;
  return "No index in this database has the schema of --subgraph. Check --data-dir or --database-url, or leave --subgraph out.";
}
