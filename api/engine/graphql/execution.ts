import type { FormattedExecutionResult, GraphQLFormattedError } from "graphql";
import { type EntityRead, readResponse } from "../store/query/entities.ts";
import { BROKEN_REFERENCE } from "../store/query/selection.ts";
import { readFailure } from "../store/query/snapshot.ts";
import type { Apollo } from "./apollo.ts";
import type { Budget } from "./budget/budget.ts";
import { isUnavailable } from "./errors.ts";
import type { Operation } from "./operation.ts";
import type { Plan } from "./plan.ts";
import { meterOf, Reading, type ReadingSources } from "./reading.ts";
import type { RequestContext } from "./resolvers.ts";
import type { ApiSchema } from "./schema/build.ts";
import { hasComputedFields, readOf } from "./selections.ts";
import type { ServedNetwork } from "./served-network.ts";
import { locationAt, shapeOf } from "./shape.ts";
import { writeResult } from "./writing.ts";

export interface ExecutorOptions extends ReadingSources {
  present(error: unknown): GraphQLFormattedError;
}

/** One try at an operation. */
export interface Run {
  operation: Operation;
  budget: Budget;
  route: "direct" | "apollo";
  /** Resolves once its database connection is free, which may be after it is answered. */
  finished?: Promise<void>;
}

export interface Output {
  /** The response's JSON. */
  chunks: readonly Buffer[];
  /** Whether it failed for a reason that may pass. */
  unavailable: boolean;
}

/** Runs operations within their budgets. Throws when one fails as a whole. */
export class Executor {
  readonly #options: ExecutorOptions;
  /** An Apollo Server that is given no HTTP server holds nothing that needs stopping. */
  readonly #apollos = new WeakMap<ApiSchema, Promise<Apollo>>();
  /** The Postgres schema that each network was last seen serving. Each direct answer confirms it. */
  readonly #served = new WeakMap<ServedNetwork, { api: ApiSchema; schema: string }>();

  constructor(options: ExecutorOptions) {
    this.#options = options;
  }

  async execute(run: Run): Promise<Output> {
    const json = await this.#answerDirectly(run);
    if (json) return { chunks: [json], unavailable: false };
    run.route = "apollo";
    let outcome = await this.#answerThroughApollo(run);
    // The index was switched, or the connection lost, in mid-request: a new snapshot is likely to do.
    if (outcome.began && isUnavailable(outcome.result.errors)) outcome = await this.#answerThroughApollo(run);
    const { result, written } = outcome;
    return {
      chunks: await writeResult(result, written, run.budget),
      unavailable: isUnavailable(result.errors),
    };
  }

  /**
   * For stored entities at the head, Postgres writes the whole response in one round trip. Undefined for any
   * other request, and wherever an error must be traced to its field.
   */
  async #answerDirectly({ operation, budget }: Run): Promise<Buffer | undefined> {
    const served = this.#served.get(operation.network);
    if (served?.api !== operation.api) return undefined;
    const { schema, api } = served;
    const { pool } = this.#options;
    const meter = meterOf(pool, budget);
    try {
      const json = await budget.step(operation.compileMs, () => {
        const reads = storedReads(operation);
        return (
          reads &&
          budget.readAnswer((maxBytes) =>
            readResponse({ sql: pool.current, schema, model: api.model, meter }, reads, maxBytes),
          )
        );
      });
      return json?.includes(BROKEN_REFERENCE) ? undefined : json;
    } catch (error) {
      budget.signal.throwIfAborted();
      const failure = readFailure(error);
      if (failure === "timeout" || failure === "too long") throw error;
      return undefined;
    }
  }

  async #answerThroughApollo(
    run: Run,
  ): Promise<{ result: FormattedExecutionResult; written: RequestContext["written"]; began: boolean }> {
    const { present, networks } = this.#options;
    const { budget, operation } = run;
    const { api, plan, type, compileMs } = operation;
    // Loaded at the first request, so that it does not hold up the start of indexing.
    const started =
      this.#apollos.get(api) ??
      import("./apollo.ts").then(({ startApollo }) => startApollo(api.schema, present));
    this.#apollos.set(api, started);
    const apollo = await started;
    const reading = new Reading(this.#options, operation, budget);
    const contextValue: RequestContext = {
      plan,
      reading,
      budget,
      pacer: reading.pacer,
      networks,
      roots: new Map(),
      written: new Map(),
      loaded: new Map(),
    };
    budget.recountAnswer();
    try {
      const { body } = await budget.step(compileMs, () =>
        unlessAborted(
          apollo.executeOperation({ query: type + shapeOf(plan) }, { contextValue }),
          budget.signal,
        ),
      );
      budget.signal.throwIfAborted();
      if (reading.schema) this.#served.set(operation.network, { api, schema: reading.schema });
      const { data, errors } = body.kind === "single" ? body.singleResult : body.initialResult;
      const result = { data, errors: errors?.map((error) => relocated(error, plan)) };
      return { result, written: contextValue.written, began: reading.began };
    } finally {
      run.finished = reading.close();
    }
  }
}

function storedReads({ plan, api }: Operation): Map<string, EntityRead> | undefined {
  const reads = new Map<string, EntityRead>();
  for (const [key, field] of plan) {
    const root = api.roots.get(field.name);
    if (!root || field.args.block) return undefined;
    const read = readOf(root, field, api);
    if (hasComputedFields(read.selection)) return undefined;
    reads.set(key, read);
  }
  return reads.size > 0 ? reads : undefined;
}

/** Apollo's locations are in the shape that it was given. */
function relocated({ message, path, extensions }: GraphQLFormattedError, plan: Plan): GraphQLFormattedError {
  const location = path && locationAt(plan, path);
  return { message, locations: location && [location], path, extensions };
}

function unlessAborted<Value>(promise: Promise<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    promise.then(resolve, reject);
  });
}
