import {
  createCatalog,
  createGeneration,
  dropRetiredGenerations,
  serveGeneration,
  upgradeCatalog,
} from "../store/catalog.ts";
import { type Database, errorCode } from "../store/database.ts";
import { readSchemaState } from "../store/index-state.ts";
import { readMigrations } from "../store/migrations.ts";
import { buildAllIndexes } from "../store/postponed-indexes.ts";
import { setBackfilled, setFailure, setStuck, setTarget } from "../store/sync-state.ts";
import type { WriterLock } from "../store/writer-lock.ts";
import type { IndexerOptions } from "./options.ts";
import { checkChain, deploymentOf } from "./preflight.ts";

// Requests and exports that began on a replaced index get this long to end.
const RETIREMENT_MS = 60_000;

/** The index that this writer fills: the one being served, or a rebuild beside it that will take its place. */
export class Generation {
  readonly schema: string;
  readonly #lock: WriterLock;
  readonly #database: Database;
  readonly #options: IndexerOptions;
  #servedSchema: string;
  #caughtUp = false;
  #stuckReports: Promise<void> = Promise.resolve();
  #retirement: NodeJS.Timeout | undefined;

  private constructor(
    options: IndexerOptions,
    lock: WriterLock,
    database: Database,
    schemas: { own: string; served: string },
  ) {
    this.#options = options;
    this.#lock = lock;
    this.#database = database;
    this.schema = schemas.own;
    this.#servedSchema = schemas.served;
  }

  /** Migrates the database, and finds or makes the index for these mappings and contracts. */
  static async open(options: IndexerOptions, lock: WriterLock, database: Database): Promise<Generation> {
    const [{ identity, catalog }, chainHead] = await Promise.all([
      checkChain(options.chain, database),
      options.chain.head(),
    ]);
    const deployment = deploymentOf(options);
    const migrations = readMigrations();
    const target = Math.max(0, chainHead.number - options.confirmations);

    const generation = await lock.write(async (sql) => {
      await (catalog ? upgradeCatalog(sql, catalog, migrations) : createCatalog(sql, identity, migrations));
      const existing = catalog?.generations.find((candidate) => candidate.deployment.id === deployment.id);
      const own = existing?.schema ?? (await createGeneration(sql, deployment, migrations));
      let served = catalog?.generations.find(({ serving }) => serving)?.schema;
      if (!served || (served !== own && !(await readSchemaState(sql, served))?.head)) {
        await serveGeneration(sql, own);
        served = own;
      }
      if (((await readSchemaState(sql, own))?.head?.number ?? -1) < target)
        await setBackfilled(sql, own, false);
      for (const schema of new Set([own, served])) await setFailure(sql, schema, null);
      return new Generation(options, lock, database, { own, served });
    });
    generation.reportTarget(target);
    await lock.commit();
    if (generation.#servedSchema !== generation.schema) {
      options.logger.info(
        { schema: generation.schema },
        "The mappings or contracts changed: rebuilding, and serving the old index meanwhile",
      );
    }
    return generation;
  }

  get caughtUp(): boolean {
    return this.#caughtUp;
  }

  /** An index that is being replaced learns the target too, so that its readers see how stale it is. */
  reportTarget(target: number): void {
    for (const schema of this.#schemas()) this.#lock.write((sql) => setTarget(sql, schema, target));
  }

  /** Records a block that cannot be read, or with undefined that it now can. Commits none of the writer's work. */
  reportStuck(problem: { block: number; reason: string } | undefined): void {
    this.#stuckReports = this.#stuckReports
      .then(async () => {
        for (const schema of this.#schemas()) await setStuck(this.#database, schema, problem);
      })
      .catch((error) =>
        this.#options.logger.warn({ code: errorCode(error) }, "What is stuck could not be stored"),
      );
  }

  async reportFailure(failure: string): Promise<void> {
    await this.#lock.discardAfterFailure();
    for (const schema of this.#schemas()) this.#lock.write((sql) => setFailure(sql, schema, failure));
    await this.#lock.commit();
  }

  /** Call with everything committed, on first reaching the target. */
  async finishBackfill(): Promise<void> {
    await buildAllIndexes(this.#database, this.schema);
    this.#lock.write(async (sql) => {
      if (this.#servedSchema !== this.schema) await serveGeneration(sql, this.schema);
      await setBackfilled(sql, this.schema, true);
    });
    await this.#lock.commit();
    this.#servedSchema = this.schema;
    this.#caughtUp = true;
    this.#retirement = setTimeout(() => void this.#dropRetired(), RETIREMENT_MS);
  }

  close(): void {
    clearTimeout(this.#retirement);
  }

  #schemas(): Set<string> {
    return new Set([this.schema, this.#servedSchema]);
  }

  async #dropRetired(): Promise<void> {
    try {
      await this.#database.begin((sql) => dropRetiredGenerations(sql, this.schema));
    } catch (error) {
      this.#options.logger.warn(
        { code: errorCode(error) },
        "A replaced index could not be removed; the next start tries again",
      );
    }
  }
}
