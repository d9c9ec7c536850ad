import {
  type FormattedExecutionResult,
  GraphQLError,
  type GraphQLFormattedError,
  getOperationAST,
  getVariableValues,
  type OperationTypeNode,
} from "graphql";
import type { Logger } from "../logger.ts";
import type { Database } from "../store/database.ts";
import { type EntityRead, readResponse, TOO_LONG } from "../store/query/entities.ts";
import { BROKEN_REFERENCE } from "../store/query/selection.ts";
import { readFailure } from "../store/query/snapshot.ts";
import type { Apollo } from "./apollo.ts";
import { type CheckedDocument, documentChecker } from "./documents.ts";
import { InvalidRequest, isUnavailable, presentError } from "./errors.ts";
import { LimitError, type Limits } from "./limits.ts";
import { type Plan, Planner } from "./plan.ts";
import { Reading } from "./reading.ts";
import { apiSchema } from "./schema/build.ts";
import { entityRoots } from "./schema/entities.ts";
import { hasComputedFields, readOf } from "./selections.ts";
import type { ServedIndex } from "./view.ts";

export interface GraphqlRequest {
  query: string;
  operationName?: string | null | undefined;
  variables?: Record<string, unknown> | null | undefined;
}

/** A request that is valid and within the limits. */
export interface Operation {
  request: GraphqlRequest;
  document: CheckedDocument;
  type: OperationTypeNode;
  plan: Plan;
}

export interface Answer {
  json: string;
  /** Whether it failed for a reason that may pass. */
  unavailable: boolean;
}

export interface EngineOptions {
  database: Database;
  chain: ServedIndex["chain"];
  limits: Limits;
  logger: Logger;
  onAnswer(route: "direct" | "apollo", seconds: number): void;
  onRefusal(limit: string): void;
}

const MOST_VARIABLE_ERRORS = 5;

/** Answers GraphQL requests, whatever carries them. */
export class Engine {
  readonly #options: EngineOptions;
  #check: ((query: string) => CheckedDocument) | undefined;
  #apollo: Promise<Apollo> | undefined;
  /** The Postgres schema last seen being served. Each direct answer confirms it. */
  #servedSchema: string | undefined;

  constructor(options: EngineOptions) {
    this.#options = options;
  }

  /** Throws what `present` words for the client. */
  prepare(request: GraphqlRequest): Operation {
    try {
      return this.#plan(request);
    } catch (error) {
      // The parser and the checks recurse, and run out of stack only far past the limit.
      const overflowed = (cause: unknown): boolean => cause instanceof RangeError;
      if (overflowed(error) || (error instanceof InvalidRequest && error.errors.some(overflowed)))
        throw new LimitError("maxDepth", this.#options.limits);
      throw error;
    }
  }

  async answer(operation: Operation): Promise<Answer> {
    const start = performance.now();
    const direct = await this.#answerDirectly(operation.plan);
    const answer = direct ?? (await this.#answerThroughApollo(operation));
    this.#options.onAnswer(direct ? "direct" : "apollo", (performance.now() - start) / 1000);
    return answer;
  }

  present(error: unknown): GraphQLFormattedError[] {
    const errors = error instanceof InvalidRequest ? error.errors : [error];
    return errors.map((each) => this.#presentOne(each));
  }

  async close(): Promise<void> {
    await (await this.#apollo)?.stop();
  }

  #presentOne(error: unknown): GraphQLFormattedError {
    const shown = presentError(error, this.#options.limits, this.#options.logger);
    if (shown.extensions?.limit) this.#options.onRefusal(String(shown.extensions.limit));
    return shown;
  }

  #plan(request: GraphqlRequest): Operation {
    const { schema } = apiSchema();
    this.#check ??= documentChecker(schema);
    const document = this.#check(request.query);
    const { operationName } = request;
    const node = getOperationAST(document.ast, operationName);
    if (!node) {
      throw new GraphQLError(
        operationName ? `No operation is named "${operationName}".` : "Name one operation as operationName.",
      );
    }
    const root = schema.getRootType(node.operation);
    if (!root) throw new GraphQLError("The API is read-only: it has no mutations.");
    const variables = getVariableValues(schema, node.variableDefinitions ?? [], request.variables ?? {}, {
      maxErrors: MOST_VARIABLE_ERRORS,
    });
    if (variables.errors) throw new InvalidRequest(variables.errors);
    const plan = new Planner(document, variables.coerced, this.#options.limits).planOperation(
      root,
      node.selectionSet,
    );
    return { request, document, type: node.operation, plan };
  }

  /**
   * For stored entities at the head, Postgres writes the whole response in one round trip. Undefined for any
   * other request, and wherever an error must be traced to its field.
   */
  async #answerDirectly(plan: Plan): Promise<Answer | undefined> {
    const { database, limits } = this.#options;
    const schema = this.#servedSchema;
    if (!schema || plan.size === 0) return undefined;
    try {
      const reads = new Map<string, EntityRead>();
      for (const [key, field] of plan) {
        const root = entityRoots().get(field.name);
        if (!root || field.args.block) return undefined;
        const read = readOf(root, field, apiSchema().computedFields);
        if (hasComputedFields(read.selection)) return undefined;
        reads.set(key, read);
      }
      const json = await readResponse({ sql: database, schema }, reads, limits.maxResponseBytes);
      if (json === TOO_LONG) return this.#failure(new LimitError("maxResponseBytes", limits));
      return json === undefined || json.includes(BROKEN_REFERENCE) ? undefined : { json, unavailable: false };
    } catch (error) {
      const failure = readFailure(error);
      return failure === "timeout" || failure === "too long" ? this.#failure(error) : undefined;
    }
  }

  #failure(error: unknown): Answer {
    return { json: JSON.stringify({ errors: this.present(error), data: null }), unavailable: false };
  }

  async #answerThroughApollo(operation: Operation): Promise<Answer> {
    let { result, began } = await this.#execute(operation);
    // The index was switched, or the connection lost, in mid-request: a new snapshot is likely to do.
    if (began && isUnavailable(result.errors)) ({ result } = await this.#execute(operation));
    return { json: JSON.stringify(result), unavailable: isUnavailable(result.errors) };
  }

  async #execute({
    request,
    plan,
  }: Operation): Promise<{ result: FormattedExecutionResult; began: boolean }> {
    const { database, chain, limits } = this.#options;
    // Loaded at the first request, so that it does not hold up the start of indexing.
    this.#apollo ??= import("./apollo.ts").then(({ startApollo }) =>
      startApollo(apiSchema().schema, (error) => this.#presentOne(error)),
    );
    const apollo = await this.#apollo;
    const reading = new Reading(database, chain);
    try {
      const { body } = await apollo.executeOperation(
        {
          query: request.query,
          operationName: request.operationName ?? undefined,
          variables: request.variables ?? {},
        },
        { contextValue: { plan, reading, limits, used: { bytes: 0 }, views: new Map() } },
      );
      this.#servedSchema = reading.schema ?? this.#servedSchema;
      const result = body.kind === "single" ? body.singleResult : body.initialResult;
      return { result, began: reading.schema !== undefined };
    } finally {
      reading.close();
    }
  }
}
