import { setTimeout as sleep } from "node:timers/promises";
import { describeError } from "../errors.ts";
import { entityModel } from "../model/entity-model.ts";
import { inLowerCase } from "../runtime/sources.ts";
import { type Database, openDatabase } from "../store/database.ts";
import { readSchemaState } from "../store/index-state.ts";
import { storedBlock, storedSources } from "../store/stored-blocks.ts";
import { rollBack } from "../store/sync-state.ts";
import { isLockFailure, WriterLock } from "../store/writer-lock.ts";
import { checkContracts } from "./contract-check.ts";
import { Generation } from "./generation.ts";
import type { IndexerOptions } from "./options.ts";
import { Pipeline, type PipelineContext } from "./pipeline.ts";
import { checkChain, deploymentOf } from "./preflight.ts";

const RECONNECT_MS = 500;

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
  const database = openDatabase(options.databaseUrl, { max: 4, idle_timeout: 30 });
  const stopping = new AbortController();
  let onStarted = (): void => {};
  const started = new Promise<void>((resolve) => {
    onStarted = resolve;
  });

  const run = async (): Promise<void> => {
    const { catalog } = await checkChain(options.chain, database);
    const { id } = deploymentOf(options);
    if (!catalog?.generations.some(({ deployment }) => deployment.id === id)) await checkContracts(options);
    await keepWriting(options, database, stopping.signal, onStarted);
  };
  const done = run().finally(() => database.end({ timeout: 0 }));
  await Promise.race([started, done]);
  return {
    done,
    async stop() {
      stopping.abort();
      options.chain.close();
      // A backfill's index builds can take minutes, and are simply run again at the next start.
      void database.end({ timeout: 1 });
      await done.catch(() => {});
    },
  };
}

/** One term as the writer after another, for as long as only the database's connection is at fault. */
async function keepWriting(
  options: IndexerOptions,
  database: Database,
  signal: AbortSignal,
  onStarted: () => void,
): Promise<void> {
  const { logger } = options;
  let lastProblem = "";
  while (!signal.aborted) {
    let lock: WriterLock | undefined;
    try {
      lock = await WriterLock.acquire(options.databaseUrl, signal, () => {
        logger.info({}, "Another indexer is writing to this database: standing by");
        onStarted();
      });
      const generation = await Generation.open(options, lock, database);
      lastProblem = "";
      onStarted();
      await writeForOneTerm({ options, lock, database, generation, signal });
    } catch (error) {
      if (signal.aborted) return;
      if (!isLockFailure(error)) throw error;
      const problem = describeError(error);
      if (problem !== lastProblem) logger.warn({ problem }, "Cannot write to the database: trying again");
      lastProblem = problem;
      onStarted();
    } finally {
      await lock?.release();
    }
    await sleep(RECONNECT_MS);
  }
}

async function writeForOneTerm(context: PipelineContext): Promise<never> {
  const { options, lock, generation, signal } = context;
  const { schema } = generation;
  options.observer.onWriting?.(true);
  try {
    for (;;) {
      const head = (await lock.read((sql) => readSchemaState(sql, schema)))?.head;
      await new Pipeline(context, head, await lock.read((sql) => storedSources(sql, schema))).run();
      await lock.discard();
      await undoReorg(context);
    }
  } catch (error) {
    if (!signal.aborted && !isLockFailure(error)) await generation.reportFailure(describeError(error));
    throw error;
  } finally {
    generation.close();
    options.observer.onWriting?.(false);
  }
}

async function undoReorg({
  options,
  lock,
  database,
  generation: { schema },
}: PipelineContext): Promise<void> {
  const { chain, logger, observer } = options;
  const tip = (await lock.read((sql) => readSchemaState(sql, schema)))?.head;
  if (!tip) return;
  const fork = await chain.findFork(tip, (height) => storedBlock(database, schema, height));
  if (fork?.number === tip.number) return;
  // A chain that was reset looks like a reorg of everything, but must change nothing.
  if (!fork) await checkChain(chain, database);
  lock.write((sql) => rollBack(sql, schema, entityModel(), fork));
  await lock.commit();
  const depth = tip.number - (fork?.number ?? -1);
  logger.warn({ from: tip.number, to: fork?.number ?? null, depth }, "The chain reorganised: rolled back");
  observer.onReorg?.(depth);
}
