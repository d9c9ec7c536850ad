import { setTimeout as sleep } from "node:timers/promises";
import { connectChain } from "../engine/chain/chain.ts";
import type { Chain, Header } from "../engine/chain/types.ts";
import { describeError } from "../engine/errors.ts";
import { type Indexer, startIndexer } from "../engine/indexer/indexer.ts";
import type { IndexerMetrics } from "../engine/indexer/metrics.ts";
import type { IndexerOptions } from "../engine/indexer/options.ts";
import { PROTOCOLS } from "../market/index.ts";
import { checkKinds, missingCompanions } from "../market/shared/verify/kinds.ts";
import type { Nodes } from "./per-network.ts";
import { BackfillProgress } from "./progress.ts";
import type { Workload } from "./workload.ts";

export interface NetworkPlan
  extends Workload,
    Pick<IndexerOptions, "network" | "confirmations" | "cacheRows" | "cacheBytes" | "logger"> {
  nodes: Nodes;
  pollInterval: number | undefined;
  metrics: IndexerMetrics;
  isOnly: boolean;
  /** Starts the database, if no other network has. */
  database(): Promise<string>;
}

const PAUSE_MS = { first: 1000, longest: 15_000 };

/** One network's nodes and indexer. */
export class NetworkIndexer {
  /** Resolves on first reaching the chain's head; never for a standby. */
  readonly caughtUp: Promise<void>;
  readonly #plan: NetworkPlan;
  readonly #stopping = new AbortController();
  #onCaughtUp = (): void => {};
  #chain: Chain;
  #starting: Promise<Indexer> | undefined;
  #hasStarted = false;

  constructor(plan: NetworkPlan) {
    this.#plan = plan;
    this.#chain = this.#connect();
    this.caughtUp = new Promise((resolve) => {
      this.#onCaughtUp = resolve;
    });
  }

  header(number: number): Promise<Header | null> {
    return this.#chain.header(number);
  }

  /** Resolves once it is the writer or is standing by. */
  start(): Promise<Indexer> {
    this.#starting = this.#start();
    return this.#starting;
  }

  /** After a start that failed, tries again until one succeeds. Rejects when it is stopped. */
  async keepTrying(onFailure: (reason: string) => void): Promise<Indexer> {
    const { signal } = this.#stopping;
    for (let pause = PAUSE_MS.first; ; pause = Math.min(2 * pause, PAUSE_MS.longest)) {
      await sleep(pause, undefined, { signal });
      // What a node said of its chain is remembered, and may be what was wrong.
      this.#chain.close();
      this.#chain = this.#connect();
      try {
        return await this.start();
      } catch (error) {
        signal.throwIfAborted();
        onFailure(describeError(error));
      }
    }
  }

  /** Ends a start that is waiting for its node, or for its next try. A running indexer goes on. */
  abandonStart(): void {
    this.#stopping.abort();
    if (!this.#hasStarted) this.#chain.close();
  }

  async stop(): Promise<void> {
    this.abandonStart();
    await (await this.#starting?.catch(() => {}))?.stop();
  }

  #connect(): Chain {
    const { nodes, pollInterval, logger, metrics } = this.#plan;
    return connectChain({
      ...nodes,
      pollInterval,
      logger,
      onRequest: metrics.onRequest,
      onFault: metrics.onFault,
    });
  }

  async #start(): Promise<Indexer> {
    const { isMarket, isOnly, metrics, database, nodes: _, ...options } = this.#plan;
    const { contracts, logger } = options;
    const chain = this.#chain;
    // A wrong URL is told before a database is made for it.
    await chain.chainId();
    if (isMarket) {
      await checkKinds(chain, PROTOCOLS, contracts);
      for (const warning of missingCompanions(PROTOCOLS, contracts)) logger.warn({}, warning);
    }
    const databaseUrl = await database();
    const progress = new BackfillProgress(logger, isOnly);
    const indexer = await startIndexer({
      ...options,
      databaseUrl,
      chain,
      observer: {
        ...metrics,
        onProgress(update) {
          metrics.onProgress(update);
          progress.update(update);
        },
        onCaughtUp: (head) => {
          progress.finish(head);
          this.#onCaughtUp();
        },
      },
    });
    this.#hasStarted = true;
    return indexer;
  }
}
