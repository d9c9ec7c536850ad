import { setTimeout as sleep } from "node:timers/promises";
import { describeError } from "../errors.ts";
import { inLowerCase } from "../model/contracts.ts";
import { type Catalog, readCatalog } from "../store/catalog.ts";
import { checkDatabase } from "../store/connection/check.ts";
import type { Database } from "../store/database.ts";
import { type Claim, claimHome, findHome, readDirectory } from "../store/directory.ts";
import { FIRST_HOME } from "../store/homes.ts";
import { readSchemaState } from "../store/index-state.ts";
import { storedBlock, storedSources } from "../store/stored-blocks.ts";
import { rollBack } from "../store/sync-state.ts";
import { isRefusal } from "../store/writer/failures.ts";
import { acquireWriterLock } from "../store/writer/lock.ts";
import { WriterTransaction } from "../store/writer/transaction.ts";
import { checkContracts } from "./contract-check.ts";
import { classOf, explainFailure } from "./failures.ts";
import { ActiveGeneration } from "./generation.ts";
import type { IndexerOptions } from "./options.ts";
import { Pipeline, type PipelineContext } from "./pipeline.ts";
import {
  checkChain,
  checkIdentity,
  checkSameSubgraph,
  checkStartBlocks,
  deploymentOf,
  identityOf,
} from "./preflight.ts";
import { borrowSidePool } from "./side-pool.ts";

const RECONNECT_MS = 500;
// Each new term reads its blocks from the node again, so a disk that stays full is tried ever more rarely.
const LONGEST_PAUSE_MS = 10_000;

export interface Indexer {
  /** Resolves after `stop`. Rejects when indexing cannot go on; the reason is then in the database too. */
  done: Promise<void>;
  /** Commits the whole blocks mapped so far, and closes the chain. */
  stop(): Promise<void>;
}

/**
 * Checks the chain, the contracts and the database, then indexes in the background.
 * Resolves once this process is the writer or is standing by for another.
 */
export async function startIndexer(given: IndexerOptions): Promise<Indexer> {
  const options = { ...given, contracts: inLowerCase(given.contracts) };
  const stopping = new AbortController();
  let onStarted = (): void => {};
  const started = new Promise<void>((resolve) => {
    onStarted = resolve;
  });

  // Borrowed until the first term has its own share, so that the connections are made once.
  const pool = borrowSidePool(options);
  let done: Promise<void>;
  try {
    const claim = await checkBeforeWriting(options, pool.database);
    done = keepWriting(options, claim, stopping.signal, onStarted);
  } finally {
    await pool.release();
  }
  await Promise.race([started, done]);
  return {
    done,
    async stop() {
      stopping.abort();
      options.chain.close();
      await done.catch(() => {});
    },
  };
}

/** Gives what the network's home is to be claimed with, if the network has a name. */
async function checkBeforeWriting(options: IndexerOptions, database: Database): Promise<Claim | undefined> {
  const [chain] = await Promise.all([
    identityOf(options.chain),
    checkDatabase(options.databaseUrl, database),
  ]);
  const deployment = deploymentOf(options);
  const claim = options.network && { ...options.network, chain, deployment };
  // A newer release's database is refused, whichever network is asked for.
  const first = await readCatalog(database);
  const home = claim ? await findHome(database, claim) : FIRST_HOME;
  const catalog =
    home === FIRST_HOME ? first : home === undefined ? undefined : await readCatalog(database, home);
  checkIdentity(chain, catalog);
  const own = catalog?.generations.find((generation) => generation.deployment.id === deployment.id);
  if (!own) {
    await checkSameSubgraph(options, catalog ?? (await catalogOfAnother(options, database)), database);
    await checkContracts(options);
  }
  const state = own && (await readSchemaState(database, own.schema));
  await checkStartBlocks(options, state?.head?.number ?? 0);
  return claim;
}

/** For a network that is new to the database, which must hold the same subgraph for all. */
async function catalogOfAnother(
  { network, logger }: IndexerOptions,
  database: Database,
): Promise<Catalog | undefined> {
  const stored = (await readDirectory(database)).filter(({ name }) => name !== network?.name);
  // One without a name may be about to go to another entry that is starting.
  const others = stored
    .filter(({ isNamed }) => isNamed || network?.position === undefined)
    .map(({ name }) => name)
    .filter((name) => !Object.hasOwn(network?.others ?? {}, name));
  if (others.length > 0)
    logger.warn(
      { others },
      'This network is added beside others that networks.json does not list. "tollgraph serve" serves those too, unless given --network',
    );
  return stored[0] && readCatalog(database, stored[0].home);
}

/** One term as the writer after another, for as long as only the database is at fault. */
async function keepWriting(
  options: IndexerOptions,
  claim: Claim | undefined,
  signal: AbortSignal,
  onStarted: () => void,
): Promise<void> {
  const { logger, databaseUrl, databasePatienceMs: patienceMs } = options;
  const standBy = (): void => {
    logger.info({}, "Another indexer is writing to this database: standing by");
    onStarted();
  };
  let home: string | undefined;
  let lastProblem = "";
  let formerPid: number | undefined;
  let pause = RECONNECT_MS;
  while (!signal.aborted) {
    const { database, release } = borrowSidePool(options);
    let isSuspect = false;
    let transaction: WriterTransaction | undefined;
    let generation: ActiveGeneration | undefined;
    try {
      home ??= claim ? await claimHome(database, claim) : FIRST_HOME;
      const session = await acquireWriterLock(databaseUrl, signal, standBy, { home, patienceMs, formerPid });
      formerPid = session.pid;
      transaction = new WriterTransaction(session, home);
      generation = await ActiveGeneration.open({ options, transaction, database, signal });
      if (lastProblem) logger.info({}, "Connected to the database again");
      lastProblem = "";
      onStarted();
      await writeForOneTerm({
        options: onceCaughtUp(options, generation),
        transaction,
        database,
        generation,
        signal,
      });
    } catch (error) {
      if (signal.aborted) return;
      if (classOf(error) !== "database") throw error;
      isSuspect = !isRefusal(error);
      const problem = describeError(error);
      if (problem !== lastProblem) logger.warn({ problem }, "Cannot write to the database: trying again");
      lastProblem = problem;
      onStarted();
      await transaction?.close();
      if (isRefusal(error)) await generation?.reportRefusal(error);
      pause =
        isRefusal(error) && !generation?.caughtUp ? Math.min(2 * pause, LONGEST_PAUSE_MS) : RECONNECT_MS;
    } finally {
      await Promise.all([transaction?.close(), release(isSuspect)]);
    }
    await sleep(pause, undefined, { signal }).catch(() => {});
  }
}

/** A rebuild that has reached a lagging node's head has not caught up. */
function onceCaughtUp(options: IndexerOptions, generation: ActiveGeneration): IndexerOptions {
  const { observer } = options;
  const onCaughtUp = (head: number | undefined): void => {
    if (generation.caughtUp) observer.onCaughtUp?.(head);
  };
  return { ...options, observer: { ...observer, onCaughtUp } };
}

async function writeForOneTerm(context: PipelineContext): Promise<never> {
  const { options, transaction, generation, signal } = context;
  const { schema } = generation;
  options.observer.onWriting?.(true);
  try {
    for (;;) {
      const head = (await transaction.read((sql) => readSchemaState(sql, schema)))?.head;
      await new Pipeline(context, head, await transaction.read((sql) => storedSources(sql, schema))).run();
      await transaction.discard();
      await undoReorg(context);
    }
  } catch (cause) {
    const error = explainFailure(cause, options.subgraph.model);
    if (!signal.aborted && classOf(error) !== "database")
      await generation.reportFailure(describeError(error));
    throw error;
  } finally {
    generation.close();
    options.observer.onWriting?.(false);
  }
}

async function undoReorg({
  options,
  transaction,
  database,
  generation: { schema },
}: PipelineContext): Promise<void> {
  const { chain, logger, observer } = options;
  const tip = (await transaction.read((sql) => readSchemaState(sql, schema)))?.head;
  if (!tip) return;
  const fork = await chain.findFork(tip, (height) => storedBlock(database, schema, height));
  if (fork?.number === tip.number) return;
  // A chain that was reset looks like a reorg of everything, but must change nothing.
  if (!fork) await checkChain(chain, database, transaction.home);
  transaction.write((sql) => rollBack(sql, schema, options.subgraph.model, fork));
  await transaction.commit();
  const depth = tip.number - (fork?.number ?? -1);
  logger.warn({ from: tip.number, to: fork?.number ?? null, depth }, "The chain reorganised: rolled back");
  observer.onReorg?.(depth);
}
