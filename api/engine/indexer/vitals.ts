import { describeError } from "../errors.ts";
import type { Logger } from "../logger.ts";
import type { Database } from "../store/database.ts";
import { ageOf, staleHeadWarning } from "../store/index-state.ts";
import { type Obstacle, recordPulse, setStuck } from "../store/sync-state.ts";
import type { WriterTransaction } from "../store/writer/transaction.ts";

const PULSE_MS = 1000;
const LONGEST_REASON = 1000;

export interface VitalsContext {
  transaction: WriterTransaction;
  database: Database;
  logger: Logger;
  /** The writer's own index first, then the served one if that is another. */
  schemas(): string[];
  caughtUp(): boolean;
}

/**
 * Tells readers how the writer is doing while it has nothing to commit. It writes beside the writer's
 * transaction, which may hold half a batch.
 */
export class Vitals {
  readonly #context: VitalsContext;
  #reports: Promise<void> = Promise.resolve();
  /** The latest report, if it could not be stored. */
  #owed: { obstacle: Obstacle | undefined } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;
  #warned = false;

  constructor(context: VitalsContext) {
    this.#context = context;
    void this.#pulse();
  }

  /** Resolves once this and every earlier report is stored, or has failed. */
  reportStuck(obstacle: Obstacle | undefined): Promise<void> {
    const { database, logger, schemas } = this.#context;
    // A reason may quote a node's URL or its answer.
    const shown = obstacle && {
      block: obstacle.block,
      reason: describeError(obstacle.reason).replaceAll("\0", "").slice(0, LONGEST_REASON),
    };
    this.#reports = this.#reports
      .then(async () => {
        for (const schema of schemas()) await setStuck(database, schema, shown);
        this.#owed = undefined;
      })
      .catch((error) => {
        this.#owed = { obstacle };
        logger.debug({ problem: describeError(error) }, "What is stuck could not be stored");
      });
    return this.#reports;
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  async #pulse(): Promise<void> {
    const { transaction, database, schemas, caughtUp } = this.#context;
    try {
      // This also keeps the lock's session alive. Its failure reaches the pipeline, which ends the term.
      await transaction.read((sql) => sql`select 1`);
      await this.#reports;
      if (this.#owed) await this.reportStuck(this.#owed.obstacle);
      for (const schema of schemas()) {
        const headTimestamp = await recordPulse(database, schema);
        if (caughtUp() && headTimestamp !== undefined) this.#watchHead(ageOf({ timestamp: headTimestamp }));
      }
    } catch {
      // Readers see that the pulse is missing.
    }
    if (!this.#closed) this.#timer = setTimeout(() => void this.#pulse(), PULSE_MS);
  }

  #watchHead(headAgeSeconds: number): void {
    const warning = staleHeadWarning(headAgeSeconds);
    if (warning && !this.#warned) this.#context.logger.warn({ headAgeSeconds }, warning);
    this.#warned = warning !== undefined;
  }
}
