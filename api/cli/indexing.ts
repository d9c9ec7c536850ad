import { Registry } from "prom-client";
import { connectChain } from "../chain/chain.ts";
import type { Chain } from "../chain/types.ts";
import { loadNetwork, type Network } from "../config/networks.ts";
import { UserError } from "../errors.ts";
import { startIndexer } from "../indexer/indexer.ts";
import { indexerMetrics } from "../indexer/metrics.ts";
import type { Logger } from "../logger.ts";
import { loadSubgraph } from "../runtime/subgraph.ts";
import { checkKinds } from "../verify/kinds.ts";
import type { Lifetime } from "./lifetime.ts";
import { type DatabaseOptions, type IndexingOptions, type NetworkOptions, nodeAccess } from "./options.ts";
import { BackfillProgress } from "./progress.ts";

export interface Indexing {
  databaseUrl: string;
  chain: Chain;
  metrics: Registry;
  /** Resolves on first reaching the chain's head; never for a standby. */
  caughtUp: Promise<void>;
  /** Rejects when indexing cannot go on. */
  done: Promise<void>;
}

function requireNetwork({ networks, network }: NetworkOptions): Network {
  if (!networks)
    throw new UserError("Name the contracts to index with --networks FILE. See --help for an example.");
  return loadNetwork(networks, network);
}

/** Nothing fails without the factory, so the rows that it would cost go unnoticed. */
function warnOfUnseenSignatures(contracts: Network["contracts"], logger: Logger): void {
  if (!contracts.ServiceGateway || contracts.SmartWalletFactory) return;
  logger.warn(
    {},
    "networks.json names ServiceGateway but no SmartWalletFactory, so no user's signature can be seen. Unless the gateway checks signatures itself, subscriptions and positions with unvalidated providers are left out. Add the factory, from the block that deployed it.",
  );
}

/** Starts the database and the indexer for as long as `lifetime` lasts. */
export async function beginIndexing(
  lifetime: Lifetime,
  options: DatabaseOptions & IndexingOptions,
  logger: Logger,
): Promise<Indexing> {
  const { contracts } = requireNetwork(options);
  const registry = new Registry();
  const { onRequest, onFault, ...metrics } = indexerMetrics(registry);
  const { wsUrl, pollInterval, confirmations, cacheRows } = options;
  const chain = connectChain({ ...nodeAccess(options), wsUrl, pollInterval, logger, onRequest, onFault });
  const closeChain = (): void => chain.close();
  lifetime.defer(closeChain);
  // Until the indexer has started, only this ends a wait for the node.
  lifetime.signal.addEventListener("abort", closeChain);
  // A wrong URL is told before a database is made for it.
  await chain.chainId();
  await checkKinds(chain, contracts);
  warnOfUnseenSignatures(contracts, logger);
  const databaseUrl = await lifetime.database(options, logger);

  const progress = new BackfillProgress(logger);
  let onCaughtUp = (): void => {};
  const caughtUp = new Promise<void>((resolve) => {
    onCaughtUp = resolve;
  });
  const indexer = await startIndexer({
    databaseUrl,
    chain,
    subgraph: loadSubgraph(),
    contracts,
    confirmations,
    cacheRows,
    logger,
    observer: {
      ...metrics,
      onProgress(update) {
        metrics.onProgress(update);
        progress.update(update);
      },
      onCaughtUp(head) {
        progress.finish(head);
        onCaughtUp();
      },
    },
  });
  lifetime.signal.removeEventListener("abort", closeChain);
  lifetime.defer(() => indexer.stop());
  return { databaseUrl, chain, metrics: registry, caughtUp, done: indexer.done };
}
