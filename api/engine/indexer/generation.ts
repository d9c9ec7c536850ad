import { describeError } from "../errors.ts";
import {
  contractsLost,
  createCatalog,
  createGeneration,
  dropRetiredGenerations,
  GRACE_DAYS,
  serveGeneration,
  upgradeCatalog,
} from "../store/catalog.ts";
import { DEFAULT_PATIENCE_MS } from "../store/connection/silence.ts";
import type { Database, Queryable } from "../store/database.ts";
import { readSchemaState } from "../store/index-state.ts";
import { withManyLocks } from "../store/many-locks.ts";
import { buildIndexesWatched } from "../store/postponed-indexes.ts";
import {
  type Obstacle,
  setBackfilled,
  setFailure,
  setStuck,
  setTarget,
  startPulse,
} from "../store/sync-state.ts";
import { publishViews } from "../store/views/publish.ts";
import type { WriterTransaction } from "../store/writer/transaction.ts";
import type { IndexerOptions } from "./options.ts";
import { checkChain, deploymentOf } from "./preflight.ts";
import { ViewKeeper } from "./view-keeper.ts";
import { Vitals } from "./vitals.ts";

// Requests and exports that began on a replaced index get this long to end.
const RETIREMENT_MS = 60_000;
const RETIREMENT_AGAIN_MS = 3_600_000;
const BUILD_HEARTBEAT_MS = 10_000;

export interface GenerationContext {
  options: IndexerOptions;
  transaction: WriterTransaction;
  database: Database;
  signal: AbortSignal;
}

/** The index that a rebuild will replace, and its last block. */
interface Replaced {
  schema: string;
  head: number;
}

interface Opening {
  own: string;
  replaced: Replaced | undefined;
  obstacle: Obstacle | undefined;
  viewsProblem: string | undefined;
}

/** The index that this writer fills: the one being served, or a rebuild beside it that will take its place. */
export class ActiveGeneration {
  readonly schema: string;
  readonly #context: GenerationContext;
  readonly #vitals: Vitals;
  readonly #views: ViewKeeper;
  #replaced: Replaced | undefined;
  /** What the pipeline cannot get past. One from an earlier term stands until it is passed. */
  #obstacle: Obstacle | undefined;
  #nodeIsBehind: Obstacle | undefined;
  #caughtUp = false;
  #retirement: NodeJS.Timeout | undefined;
  #closed = false;

  private constructor(context: GenerationContext, schema: string, replaced: Replaced | undefined) {
    this.#context = context;
    this.schema = schema;
    this.#replaced = replaced;
    this.#views = new ViewKeeper(context.database, context.transaction.home, context.options.logger);
    this.#vitals = new Vitals({
      ...context,
      logger: context.options.logger,
      schemas: () => this.#schemas(),
      caughtUp: () => this.#caughtUp,
    });
  }

  /** Migrates the database, and finds or makes the index for these mappings and contracts. */
  static async open(context: GenerationContext): Promise<ActiveGeneration> {
    const { options, transaction, database } = context;
    const { home } = transaction;
    const [{ identity, catalog }, chainHead] = await Promise.all([
      checkChain(options.chain, database, home),
      options.chain.head(),
    ]);
    const deployment = deploymentOf(options);
    const { migrations, tables } = options;
    const target = Math.max(0, chainHead.number - options.confirmations);
    const served = catalog?.generations.find(({ serving }) => serving);
    const existing = catalog?.generations.find((candidate) => candidate.deployment.id === deployment.id);

    const prepare = async (sql: Queryable): Promise<Opening> => {
      await (catalog
        ? upgradeCatalog(sql, catalog, migrations)
        : createCatalog(sql, identity, migrations, home));
      const own = existing?.schema ?? (await createGeneration(sql, deployment, tables ?? migrations, home));
      const other = served && served.schema !== own ? await readSchemaState(sql, served.schema) : undefined;
      const replaced = other?.head && { schema: other.schema, head: other.head.number };
      if (served?.schema !== own && !replaced) await serveGeneration(sql, own);
      // A migration detaches them. A first index's are made while it fills.
      const viewsProblem = served && (await publishViews(sql, home));

      const state = await readSchemaState(sql, own);
      if ((state?.head?.number ?? -1) < target) await setBackfilled(sql, own, false);
      const earlier = state?.stuck && !isWaitForNode(state.stuck) ? state.stuck : undefined;
      const active = replaced ? [own, replaced.schema] : [own];
      for (const { schema } of catalog?.generations ?? []) {
        await setFailure(sql, schema, null);
        if (!active.includes(schema)) await setStuck(sql, schema, undefined);
      }
      for (const schema of active) {
        await setTarget(sql, schema, target);
        await setStuck(sql, schema, earlier ?? waitForNode(replaced, target));
        await startPulse(sql, schema);
      }
      return { own, replaced, obstacle: earlier, viewsProblem };
    };
    const commit = (): Promise<[Opening, unknown]> =>
      Promise.all([transaction.write(prepare), transaction.commit()]);
    const changesTables = !existing || catalog?.formatVersion !== migrations.length;
    const [{ own, replaced, obstacle, viewsProblem }] = await (changesTables
      ? withManyLocks(commit)
      : commit());

    const generation = new ActiveGeneration(context, own, replaced);
    generation.#obstacle = obstacle;
    if (served) generation.#views.retryAfter(viewsProblem);
    else generation.#views.publish();
    if (served && replaced) {
      options.logger.info(
        { schema: own },
        "The mappings or contracts changed: rebuilding, and serving the old index meanwhile",
      );
      const contracts = contractsLost(served.deployment, deployment);
      if (contracts.length > 0) {
        options.logger.warn(
          { contracts },
          `The new index omits these contracts or starts them later. The old one is kept for ${GRACE_DAYS} days, and restoring networks.json brings it back`,
        );
      }
      generation.#compareWithServed(target);
    }
    return generation;
  }

  get caughtUp(): boolean {
    return this.#caughtUp;
  }

  /** Call before each commit. An index that is being replaced learns it too, so that its readers see how stale it is. */
  reportTarget(target: number): void {
    const { transaction } = this.#context;
    for (const schema of this.#schemas()) transaction.write((sql) => setTarget(sql, schema, target));
    this.#compareWithServed(target);
    const obstacle = this.#obstacle;
    if (!obstacle) return;
    transaction.write(async (sql) => {
      const head = (await readSchemaState(sql, this.schema))?.head?.number ?? -1;
      if (head < obstacle.block || this.#obstacle !== obstacle) return;
      this.#obstacle = undefined;
      for (const schema of this.#schemas()) await setStuck(sql, schema, this.#nodeIsBehind);
    });
  }

  /** Records a block that cannot be read, or with undefined that it now can. Commits none of the writer's work. */
  reportStuck(problem: { block: number; reason: string } | undefined): void {
    this.#obstacle = problem;
    void this.#storeStuck();
  }

  /** Records, if the database still takes that much, that it would not take a batch. */
  async reportRefusal(error: unknown): Promise<void> {
    const state = await readSchemaState(this.#context.database, this.schema).catch(() => undefined);
    if (!state) return;
    const block = (state.head?.number ?? -1) + 1;
    await this.#vitals.reportStuck({
      block,
      reason: `The database refuses to store it: ${describeError(error)}`,
    });
  }

  async reportFailure(failure: string): Promise<void> {
    const { transaction } = this.#context;
    await transaction.discardAfterFailure();
    for (const schema of this.#schemas()) transaction.write((sql) => setFailure(sql, schema, failure));
    await transaction.commit();
  }

  /** Call with everything committed, on reaching the target, until `caughtUp`. A rebuild that is behind waits. */
  async finishBackfill(): Promise<void> {
    const { transaction } = this.#context;
    const replaced = this.#replaced;
    if (replaced) {
      const state = await transaction.read((sql) => readSchemaState(sql, this.schema));
      if ((state?.head?.number ?? -1) < replaced.head) return;
    }
    await Promise.all([this.#buildIndexes(), this.#views.attempt]);
    this.#obstacle = this.#nodeIsBehind = undefined;
    await this.#storeStuck();
    transaction.write(async (sql) => {
      if (replaced) await serveGeneration(sql, this.schema);
      await setBackfilled(sql, this.schema, true);
    });
    await transaction.commit();
    this.#replaced = undefined;
    this.#caughtUp = true;
    if (replaced) this.#views.publish();
    this.#retirement = setTimeout(() => void this.#dropRetired(), RETIREMENT_MS);
  }

  close(): void {
    this.#closed = true;
    this.#vitals.close();
    clearTimeout(this.#retirement);
    this.#views.close();
  }

  #schemas(): string[] {
    return this.#replaced ? [this.schema, this.#replaced.schema] : [this.schema];
  }

  #storeStuck(): Promise<void> {
    return this.#vitals.reportStuck(this.#obstacle ?? this.#nodeIsBehind);
  }

  #compareWithServed(target: number): void {
    const before = this.#nodeIsBehind;
    this.#nodeIsBehind = waitForNode(this.#replaced, target);
    if (this.#nodeIsBehind && !before)
      this.#context.options.logger.warn({ target, served: this.#nodeIsBehind.block }, NODE_IS_BEHIND);
    if (this.#nodeIsBehind?.block !== before?.block) void this.#storeStuck();
  }

  /** This can take hours, in which the node must not seem silent. */
  async #buildIndexes(): Promise<void> {
    const { options, transaction, signal } = this.#context;
    let building = true;
    let asking = false;
    const heartbeat = setInterval(async () => {
      if (asking) return;
      asking = true;
      const head = await options.chain.head().catch(() => undefined);
      asking = false;
      if (!head || !building) return;
      this.reportTarget(Math.max(0, head.number - options.confirmations));
      void transaction.commit();
    }, BUILD_HEARTBEAT_MS);
    try {
      const patienceMs = options.databasePatienceMs ?? DEFAULT_PATIENCE_MS;
      await buildIndexesWatched(options.databaseUrl, this.schema, patienceMs, signal);
    } finally {
      building = false;
      clearInterval(heartbeat);
    }
  }

  async #dropRetired(): Promise<void> {
    const { database, options } = this.#context;
    try {
      await database.begin((sql) => dropRetiredGenerations(sql, this.schema));
    } catch (error) {
      options.logger.warn(
        { problem: describeError(error) },
        "A replaced index could not be removed: trying again in an hour",
      );
    }
    if (!this.#closed) this.#retirement = setTimeout(() => void this.#dropRetired(), RETIREMENT_AGAIN_MS);
  }
}

const NODE_IS_BEHIND =
  "The node, less --confirmations, is behind the index being served, which stays until the rebuild reaches its block. Is the node still syncing?";

function waitForNode(replaced: Replaced | undefined, target: number): Obstacle | undefined {
  return replaced && target < replaced.head ? { block: replaced.head, reason: NODE_IS_BEHIND } : undefined;
}

function isWaitForNode({ reason }: Obstacle): boolean {
  return reason === NODE_IS_BEHIND;
}
