import { Registry } from "prom-client";
import type { Header } from "../engine/chain/types.ts";
import { describeError, UserError } from "../engine/errors.ts";
import type { Indexer } from "../engine/indexer/indexer.ts";
import { indexerMetrics } from "../engine/indexer/metrics.ts";
import { DEFAULT_CACHE_BYTES } from "../engine/indexer/options.ts";
import type { Logger } from "../engine/logger.ts";
import { checkSubgraph } from "../engine/runtime/subgraph-check.ts";
import type { Lifetime } from "./lifetime.ts";
import { NetworkIndexer } from "./network-indexer.ts";
import type { DatabaseOptions, IndexingOptions } from "./options.ts";
import { loggerFor, type Nodes, nodesOf, refuseUnknownNames, valueFor } from "./per-network.ts";
import { type NetworkWorkload, workloadsOf } from "./workload.ts";

export interface Indexing {
  databaseUrl: string;
  names: string[];
  header(network: string, number: number): Promise<Header | null>;
  metrics: Registry;
  /** The subgraph's `schema.graphql`, unless it is the built-in one. */
  schema: string | undefined;
  /** Why each network that has yet to start has not. It changes as they do. */
  problems: ReadonlyMap<string, string>;
  /** Resolves when every network has reached its chain's head, and rejects if one cannot. Never for a standby. */
  caughtUp: Promise<void>;
  /** Rejects when no network can go on. */
  done: Promise<void>;
}

/** Hears that a network has started, or why it has not. */
export type OnProblem = (network: string, problem: string | undefined) => void;

const LEAST_CACHE_BYTES = 8 * 2 ** 20;

/**
 * Starts the database and each network's indexer, for as long as `lifetime` lasts. Resolves once one has started, and
 * rejects if none can. The rest are tried again and again meanwhile.
 */
export async function beginIndexing(
  lifetime: Lifetime,
  options: DatabaseOptions & IndexingOptions,
  logger: Logger,
  onProblem: OnProblem = () => {},
): Promise<Indexing> {
  const workloads = workloadsOf(options, logger);
  const [first] = workloads as [NetworkWorkload];
  // The built-in subgraph is checked by the tests, which spares each start the time.
  if (first.tables) checkSubgraph(first.subgraph);
  const metrics = new Registry();
  let databaseUrl: Promise<string> | undefined;
  let failForGood = (_error: unknown): void => {};
  const noDatabase = new Promise<never>((_, reject) => {
    failForGood = reject;
  });
  const stopAll = (): Promise<unknown> => Promise.all([...indexers.values()].map((each) => each.stop()));
  const database = (): Promise<string> => {
    // Stopped again after the database is known, so that they stop before it does.
    databaseUrl ??= lifetime.database(options, logger).finally(() => lifetime.defer(stopAll));
    databaseUrl.catch(failForGood);
    return databaseUrl;
  };
  const indexers = planIndexers(workloads, options, { logger, metrics, database });
  lifetime.defer(stopAll);
  const abandonStarts = (): void => {
    for (const indexer of indexers.values()) indexer.abandonStart();
  };
  if (lifetime.signal.aborted) abandonStarts();
  else lifetime.signal.addEventListener("abort", abandonStarts);

  const problems = new Map([...indexers.keys()].map((name) => [name, "Its indexer is starting."]));
  const report = (name: string, reason: string | undefined): void => {
    const problem = reason && `Its indexer cannot start: ${reason}`;
    if (problem === problems.get(name) || lifetime.signal.aborted) return;
    if (problem) logger.error({ network: name, reason }, "This network cannot start: trying again");
    if (problem) problems.set(name, problem);
    else problems.delete(name);
    onProblem(name, problem);
  };
  const runs = [...indexers].map(([name, indexer]) => {
    const firstTry = indexer.start();
    const running =
      indexers.size === 1 ? firstTry : persist(indexer, firstTry, (reason) => report(name, reason));
    const done = running.then((started) => {
      report(name, undefined);
      return started.done;
    });
    if (indexers.size > 1)
      void running.then(
        ({ done }) => done.catch((error) => logStop(name, error, logger)),
        () => {},
      );
    return { firstTry, done, caughtUp: Promise.race([indexer.caughtUp, done]) };
  });
  const done = Promise.any(runs.map((run) => run.done)).catch((error) =>
    failureOfAll(error, [...indexers.keys()]),
  );
  const caughtUp = Promise.all(runs.map((run) => run.caughtUp)).then(() => {});
  for (const promise of [done, caughtUp, noDatabase]) promise.catch(() => {});

  const started = Promise.any(runs.map((run) => run.firstTry));
  await Promise.race([noDatabase, started.catch((error) => failureOfAll(error, [...indexers.keys()]))]);
  return {
    databaseUrl: await database(),
    names: [...indexers.keys()],
    header: (name, number) => (indexers.get(name) as NetworkIndexer).header(number),
    metrics,
    schema: first.tables?.schema,
    problems,
    caughtUp,
    done,
  };
}

function planIndexers(
  workloads: NetworkWorkload[],
  options: IndexingOptions,
  { logger, metrics, database }: { logger: Logger; metrics: Registry; database(): Promise<string> },
): Map<string, NetworkIndexer> {
  const names = workloads.map(({ network }) => network.name);
  const { rpcUrl, wsUrl, pollInterval, confirmations, cacheRows } = options;
  refuseUnknownNames(
    {
      "--rpc-url": rpcUrl,
      "--ws-url": wsUrl,
      "--poll-interval": pollInterval,
      "--confirmations": confirmations,
    },
    [...new Set([...names, ...Object.keys(workloads[0]?.network.others ?? {})])],
  );
  const nodes = nodesOf(options, names, true);
  const metricsOf = indexerMetrics(metrics, names.length > 1);
  const indexerOf = (workload: NetworkWorkload, name: string): NetworkIndexer =>
    new NetworkIndexer({
      ...workload,
      nodes: nodes.get(name) as Nodes,
      pollInterval: valueFor(pollInterval, name),
      confirmations: valueFor(confirmations, name) ?? 0,
      cacheRows,
      cacheBytes: Math.max(LEAST_CACHE_BYTES, Math.floor(DEFAULT_CACHE_BYTES / names.length)),
      logger: loggerFor(name, names.length, logger),
      metrics: metricsOf(name),
      isOnly: names.length === 1,
      database,
    });
  return new Map(workloads.map((each) => [each.network.name, indexerOf(each, each.network.name)]));
}

function persist(
  indexer: NetworkIndexer,
  firstTry: Promise<Indexer>,
  onFailure: (reason: string) => void,
): Promise<Indexer> {
  return firstTry.catch((error) => {
    onFailure(describeError(error));
    return indexer.keepTrying(onFailure);
  });
}

function logStop(network: string, error: unknown, logger: Logger): void {
  logger.error(
    { network, reason: describeError(error) },
    "Indexing of this network stopped; the others go on",
  );
}

function failureOfAll({ errors }: AggregateError, names: string[]): never {
  if (errors.length === 1) throw errors[0];
  const reasons = errors.map((error, index) => `${names[index]}: ${describeError(error)}`);
  throw new UserError(`No network can be indexed. ${reasons.join(" ")}`);
}
