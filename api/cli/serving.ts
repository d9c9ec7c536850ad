import { connectChain } from "../engine/chain/chain.ts";
import { splitNames } from "../engine/config/network-names.ts";
import type { Logger } from "../engine/logger.ts";
import { networkNamed, UNNAMED } from "../engine/store/directory.ts";
import { startApi } from "../http/server.ts";
import { parseApiSettings } from "../http/settings.ts";
import type { Lifetime } from "./lifetime.ts";
import type { DatabaseOptions, NetworkOptions, SubgraphOptions } from "./options.ts";
import { loggerFor, type NodeOptions, namesIn, nodesOf } from "./per-network.ts";
import type { ServingOptions } from "./services.ts";
import { siteFor } from "./site.ts";
import { readNetworks } from "./stored-networks.ts";
import { schemaOf } from "./workload.ts";

/** The API alone. A network that the database does not hold yet is served once it does. */
export async function serveOnly(
  lifetime: Lifetime,
  options: DatabaseOptions & NetworkOptions & NodeOptions & ServingOptions & SubgraphOptions,
  logger: Logger,
): Promise<void> {
  const settings = parseApiSettings({ ...options });
  const initialSchema = schemaOf(options);
  const databaseUrl = await lifetime.database(options, logger);
  const held = await readNetworks(databaseUrl);
  const stored = held.map(({ name }) => name);
  const networks = options.network && splitNames(options.network, (text) => stored.includes(text));
  const awaited = networks?.filter((name) => !networkNamed(held, name, networks.length === 1)) ?? [];
  if (awaited.length > 0 && stored.length > 0)
    logger.warn(
      { awaited, stored },
      "The database does not hold these networks yet. Without --network or TOLLGRAPH_NETWORK, those that it holds are served",
    );
  const named = namesIn(options.rpcUrl);
  const known = networks ?? [...new Set([...stored, ...named])];
  const withNodes = nodesOf(options, known.length > 0 ? known : [UNNAMED], false);
  const chains = new Map(
    [...withNodes].map(([name, nodes]) => {
      const chain = connectChain({ ...nodes, logger: loggerFor(name, withNodes.size, logger) });
      lifetime.defer(() => chain.close());
      return [name, chain];
    }),
  );
  const { host, port } = options;
  const { url, close } = await startApi({
    ...settings,
    ...(named.length > 0 ? { chains } : { chain: [...chains.values()][0] }),
    databaseUrl,
    siteFor,
    networks,
    initialSchema,
    host,
    port,
    logger,
  });
  lifetime.defer(close);
  logger.info({ url }, "Serving");
}
