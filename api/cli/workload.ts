import { loadNetwork, loadPlaces } from "../engine/config/networks.ts";
import { UserError } from "../engine/errors.ts";
import type { IndexerOptions } from "../engine/indexer/options.ts";
import type { Logger } from "../engine/logger.ts";
import { loadSubgraph, onNetwork, type Subgraph } from "../engine/model/subgraph.ts";
import { readCatalog } from "../engine/store/catalog.ts";
import { openDatabase } from "../engine/store/database.ts";
import { likelyLookups } from "../engine/store/table-indexes.ts";
import { tablesFromSchema } from "../engine/store/tables.ts";
import { marketModel, marketPartsLacking } from "../market/shared/model.ts";
import { constantCalls, contractNames, marketSubgraph } from "../market/shared/subgraph.ts";
import { LOOKUPS, readMigrations } from "../market/shared/tables/migrations.ts";
import type { NetworkOptions, SubgraphOptions } from "./options.ts";

/** What to index, and into which tables. */
export type Workload = Pick<IndexerOptions, "subgraph" | "contracts" | "migrations" | "tables"> & {
  isMarket: boolean;
};

const LACKS_SHOWN = 10;

export function workloadOf(options: NetworkOptions & SubgraphOptions, logger: Logger): Workload {
  const { networks, network } = options;
  if (options.subgraph === undefined) {
    if (!networks) {
      throw new UserError(
        "Name the contracts to index with --networks FILE, or a subgraph with --subgraph PATH. See --help for an example.",
      );
    }
    return marketWorkload(loadNetwork(networks, contractNames(), network).contracts);
  }
  const subgraph = loadSubgraph(options.subgraph);
  const { places } = subgraph;
  if (!networks) {
    if (network === undefined || network === subgraph.network)
      return subgraphWorkload(subgraph, places, logger);
    throw new UserError(
      `The subgraph was built for ${subgraph.network}. For ${network}, give its addresses with --networks.`,
    );
  }
  const names = Object.keys(places);
  const chosen = loadPlaces(
    networks,
    names,
    names.filter((name) => !places[name]?.address),
    network,
  );
  for (const [name, { startBlock, endBlock = places[name]?.endBlock }] of Object.entries(chosen.contracts)) {
    if (endBlock === undefined || endBlock >= startBlock) continue;
    throw new UserError(
      `${networks}: ${chosen.name}.${name} starts at block ${startBlock}, after the manifest's endBlock, ${endBlock}. Give it an endBlock of its own.`,
    );
  }
  const omitted = names.filter((name) => !Object.hasOwn(chosen.contracts, name));
  if (omitted.length > 0)
    logger.warn({ omitted }, "The networks file omits these data sources, so they are not indexed");
  return subgraphWorkload(onNetwork(subgraph, chosen.name), chosen.contracts, logger);
}

export function marketWorkload(contracts: Workload["contracts"]): Workload {
  return { subgraph: marketSubgraph(contracts), contracts, migrations: readMigrations(), isMarket: true };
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
): Promise<string | undefined> {
  if (schema === undefined) return undefined;
  const database = openDatabase(databaseUrl, { max: 1 });
  const catalog = await readCatalog(database).finally(() => database.end({ timeout: 0 }));
  if (!catalog || catalog.generations.some(({ subgraphSchema }) => subgraphSchema === schema))
    return undefined;
  return "No index in this database has the schema of --subgraph. Check --data-dir or --database-url, or leave --subgraph out.";
}
