import { Registry } from "prom-client";
import { connectChain } from "../engine/chain/chain.ts";
import type { Chain } from "../engine/chain/types.ts";
import { startIndexer } from "../engine/indexer/indexer.ts";
import { indexerMetrics } from "../engine/indexer/metrics.ts";
import type { Logger } from "../engine/logger.ts";
import { checkSubgraph } from "../engine/runtime/subgraph-check.ts";
import { PROTOCOLS } from "../market/index.ts";
import { checkKinds, missingCompanions } from "../market/shared/verify/kinds.ts";
import type { Lifetime } from "./lifetime.ts";
import { type DatabaseOptions, type IndexingOptions, nodeAccess } from "./options.ts";
import { BackfillProgress } from "./progress.ts";
import { workloadOf } from "./workload.ts";

export interface Indexing {
  databaseUrl: string;
  chain: Chain;
  metrics: Registry;
  /** The subgraph's `schema.graphql`, unless it is the built-in one. */
  schema: string | undefined;
  /** Resolves on first reaching the chain's head; never for a standby. */
  caughtUp: Promise<void>;
  /** Rejects when indexing cannot go on. */
  done: Promise<void>;
}

/** Starts the database and the indexer for as long as `lifetime` lasts. */
export async function beginIndexing(
  lifetime: Lifetime,
  options: DatabaseOptions & IndexingOptions,
  logger: Logger,
): Promise<Indexing> {
  const { isMarket, ...workload } = workloadOf(options, logger);
  // The built-in subgraph is checked by the tests, which spares each start the time.
  if (workload.tables) checkSubgraph(workload.subgraph);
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
  if (isMarket) {
    await checkKinds(chain, PROTOCOLS, workload.contracts);
    for (const warning of missingCompanions(PROTOCOLS, workload.contracts)) logger.warn({}, warning);
  }
  const databaseUrl = await lifetime.database(options, logger);

  const progress = new BackfillProgress(logger);
  let onCaughtUp = (): void => {};
  const caughtUp = new Promise<void>((resolve) => {
    onCaughtUp = resolve;
  });
  const indexer = await startIndexer({
    databaseUrl,
    chain,
    ...workload,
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
  return {
    databaseUrl,
    chain,
    metrics: registry,
    caughtUp,
    done: indexer.done,
    schema: workload.tables?.schema,
  };
}
