import type { GraphQLFormattedError } from "graphql";
import type { Logger } from "../logger.ts";
import { Budget, OUTGROWN } from "./budget/budget.ts";
import type { Client } from "./budget/fair-queue.ts";
import type { Holding, MemoryPool } from "./budget/memory.ts";
import { type Capacity, Seats } from "./budget/seats.ts";
import { continueTurn } from "./budget/turns.ts";
import { InvalidRequest, isUnavailable, presentError } from "./errors.ts";
import { Executor, type Output, type Run } from "./execution.ts";
import type { Limits } from "./limits.ts";
import { type Operation, operationPreparer, type Preparer } from "./operation.ts";
import type { ReadingSources } from "./reading.ts";

export interface Answer extends Output {
  bytes: number;
  /** Gives its memory back to the pool, once it is sent or no longer wanted. */
  release(): void;
}

export interface Asker {
  client: Client;
  /** Aborts, with a `UserError`, when nobody wants the answer any more. */
  signal: AbortSignal;
  /** Called before anything is read. */
  onStart?(): void;
}

export interface EngineOptions extends ReadingSources, Capacity {
  limits: Limits;
  memory: MemoryPool;
  logger: Logger;
  onAnswer(route: Run["route"], seconds: number): void;
  onRefusal(limit: string): void;
}

/** Answers GraphQL requests, whatever carries them. */
export class Engine {
  readonly #options: EngineOptions;
  readonly #prepare: Preparer;
  readonly #seats: Seats;
  readonly #executor: Executor;

  constructor(options: EngineOptions) {
    const { limits } = options;
    this.#options = options;
    this.#prepare = operationPreparer(limits);
    this.#seats = new Seats(options, limits);
    this.#executor = new Executor({ ...options, present: (error) => this.#presentOne(error) });
  }

  /** For a request that has waited its turn to be parsed. Rejects with what `present` words for the client. */
  async prepare(
    { network, request }: Pick<Operation, "network" | "request">,
    { client, signal }: Asker,
    expectedMs: number,
    holding: Holding,
  ): Promise<Operation> {
    await this.#options.networks.refresh();
    await network.refresh();
    const steps = this.#prepare(network, request, holding);
    for (;;) {
      const step = await continueTurn(client, expectedMs, () => {
        signal.throwIfAborted();
        return steps.next();
      });
      if (step.done) return step.value;
    }
  }

  /** Never rejects: a failure is an answer too. */
  async answer(operation: Operation, asker: Asker): Promise<Answer> {
    const holding = this.#options.memory.open();
    try {
      const { chunks, unavailable } = await this.#runOnServedSchema(operation, asker, holding);
      const bytes = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
      holding.resize(bytes);
      return { chunks, bytes, unavailable, release: holding.release };
    } catch (error) {
      holding.release();
      const errors = this.present(error);
      const json = Buffer.from(JSON.stringify({ errors, data: null }));
      return { chunks: [json], bytes: json.length, unavailable: isUnavailable(errors), release() {} };
    }
  }

  present(error: unknown): GraphQLFormattedError[] {
    const errors = error instanceof InvalidRequest ? error.errors : [error];
    return errors.map((each) => this.#presentOne(each));
  }

  /** An operation, above all a live one, can outlast the schema that it was checked against. */
  async #runOnServedSchema(operation: Operation, asker: Asker, holding: Holding): Promise<Output> {
    const isStale = (): boolean => operation.api !== operation.network.api;
    if (!isStale()) {
      const output = await this.#run(operation, asker, holding, operation.isLong);
      if (!output.unavailable || !isStale()) return output;
    }
    Object.assign(operation, await this.prepare(operation, asker, operation.compileMs, holding));
    return this.#run(operation, asker, holding, false);
  }

  /** No estimate decides what is long: an operation starts in a short seat, and moves when it outgrows it. */
  async #run(operation: Operation, asker: Asker, holding: Holding, isLong: boolean): Promise<Output> {
    const { limits, onAnswer } = this.#options;
    const { client, signal } = asker;
    const { expectedMs, isSmall } = operation;
    const seat = await this.#seats.take({ client, expectedMs, isSmall, isLong, signal });
    asker.onStart?.();
    const budget = new Budget({ limits, client, isSmall, seat, holding });
    const run: Run = { operation, budget, route: "direct" };
    const abandon = (): void => budget.stop(signal.reason);
    signal.addEventListener("abort", abandon);
    if (signal.aborted) abandon();
    try {
      return await this.#executor.execute(run);
    } catch (error) {
      if (error !== OUTGROWN) throw error;
    } finally {
      signal.removeEventListener("abort", abandon);
      budget.close();
      if (run.finished) void run.finished.then(seat.leave);
      else seat.leave();
      operation.expectedMs = budget.elapsedMs;
      operation.isLong = budget.wasLong;
      if (budget.signal.reason !== OUTGROWN) onAnswer(run.route, budget.elapsedMs / 1000);
    }
    holding.resize(0);
    return this.#run(operation, asker, holding, true);
  }

  #presentOne(error: unknown): GraphQLFormattedError {
    const shown = presentError(error, this.#options.limits, this.#options.logger);
    if (shown.extensions?.limit) this.#options.onRefusal(String(shown.extensions.limit));
    return shown;
  }
}
