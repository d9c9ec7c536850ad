import type { Session } from "../connection/session.ts";
import type { Queryable } from "../database.ts";
import { FIRST_HOME } from "../homes.ts";
import { LockLost } from "./failures.ts";
import { WorkQueue } from "./queue.ts";

/** The writer's open transaction, begun anew after each commit. No later commit can cover a write that failed. */
export class WriterTransaction {
  readonly home: string;
  readonly #queue: WorkQueue;
  #inTransaction = false;
  #term: number | undefined;

  /** `session` holds the lock of `home`, and is from now on this one's. */
  constructor(session: Session, home: string = FIRST_HOME) {
    this.home = home;
    this.#queue = new WorkQueue(session);
  }

  /** Queues a read, which sees what was written before it, committed or not. */
  read<Result>(work: (sql: Queryable) => PromiseLike<Result>): Promise<Result> {
    return this.#queue.add(work);
  }

  /** Queues work in the open transaction, beginning one if need be. */
  write<Result>(work: (sql: Queryable) => PromiseLike<Result>): Promise<Result> {
    if (!this.#inTransaction) this.read((sql) => sql`begin`);
    this.#inTransaction = true;
    return this.read(work);
  }

  /** The first commit opens this writer's term, and every later one checks that it has not ended. */
  commit(): Promise<void> {
    const committed = this.write(async (sql) => {
      const [row] =
        this.#term === undefined
          ? await sql`update ${sql(this.home)}.catalog set writer_term = writer_term + 1 returning writer_term`
          : await sql`select writer_term from ${sql(this.home)}.catalog where writer_term = ${this.#term} for share`;
      if (!row) throw new LockLost();
      this.#term = row.writer_term;
      await sql`commit`;
    });
    this.#inTransaction = false;
    return committed;
  }

  /** Drops what was written since the last commit. */
  async discard(): Promise<void> {
    const open = this.#inTransaction;
    this.#inTransaction = false;
    await this.read(async (sql) => open && (await sql`rollback`));
  }

  /** As `discard`, and takes work again after a statement has failed. Only for recording why. */
  async discardAfterFailure(): Promise<void> {
    this.#queue.forgive();
    this.#inTransaction = true;
    await this.discard();
  }

  /** Closing the connection frees the lock and drops anything uncommitted. */
  close(): Promise<void> {
    return this.#queue.close();
  }
}
