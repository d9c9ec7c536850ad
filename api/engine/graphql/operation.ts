import { GraphQLError, getOperationAST, type OperationTypeNode } from "graphql";
import type { Holding } from "./budget/memory.ts";
import { type CheckedDocument, type DocumentChecker, documentChecker, type Steps } from "./documents.ts";
import { LimitError, type Limits } from "./limits.ts";
import { type Plan, Planner } from "./plan.ts";
import type { ApiSchema } from "./schema/build.ts";
import type { ServedNetwork } from "./served-network.ts";
import { readVariables } from "./variables.ts";

export interface GraphqlRequest {
  query: string;
  operationName?: string | null | undefined;
  variables?: Record<string, unknown> | null | undefined;
}

/** A request that is valid and within the limits. */
export interface Operation {
  request: GraphqlRequest;
  /** The one that it was sent to. */
  network: ServedNetwork;
  /** The schema that it was checked against. */
  api: ApiSchema;
  type: OperationTypeNode;
  plan: Plan;
  /** The memory that its plan takes, with the SQL made from it. */
  bytes: number;
  /** The time that writing that SQL may take. */
  compileMs: number;
  /** Only orders those who wait: guessed from the plan, and measured once the operation has run. */
  expectedMs: number;
  /** Whether its plan promises little work. */
  isSmall: boolean;
  /** Whether it was slow or large when it last ran. */
  isLong: boolean;
}

const FIELD_BYTES = 500;
const VALUE_BYTES = 200;
const FIELDS_PER_MS = 100;
const VALUES_PER_MS = 300;
const ROWS_PER_MS = 500;
const SMALL_MS = 5;
/** The text of a request that can be checked in a millisecond. */
export const REQUEST_BYTES_PER_MS = 4000;

export type Preparer = (
  network: ServedNetwork,
  request: GraphqlRequest,
  holding: Holding,
) => Steps<Operation>;

/** Returns the function that checks and plans a request, and throws what is wrong with it. */
export function operationPreparer(limits: Limits): Preparer {
  const checkers = new WeakMap<ApiSchema, DocumentChecker>();
  return function* (network, request, holding) {
    const { api } = network;
    const check = checkers.get(api) ?? documentChecker(api.schema, limits);
    checkers.set(api, check);
    try {
      const operation = yield* prepare(
        { network, api, request },
        yield* check(request.query, holding),
        limits,
      );
      holding.add(operation.bytes);
      return operation;
    } catch (error) {
      // The checks recurse through fragments, and run out of stack only far past the limit.
      throw error instanceof RangeError ? new LimitError("maxDepth", limits) : error;
    }
  };
}

function* prepare(
  { network, api, request }: Pick<Operation, "network" | "api" | "request">,
  document: CheckedDocument,
  limits: Limits,
): Steps<Operation> {
  const { schema } = api;
  const { operationName } = request;
  const node = getOperationAST(document.ast, operationName);
  if (!node) {
    throw new GraphQLError(
      operationName ? `No operation is named "${operationName}".` : "Name one operation as operationName.",
    );
  }
  const root = schema.getRootType(node.operation);
  if (!root) throw new GraphQLError("The API is read-only: it has no mutations.");
  const variables = readVariables(schema, node.variableDefinitions ?? [], request.variables ?? {}, limits);
  if ([...variables.values()].some(({ size }) => size > VALUES_PER_MS)) yield;
  const planner = new Planner(schema, document, variables, limits);
  const { plan, fields, values, rows } = planner.planOperation(root, node.selectionSet);
  const compileMs = fields / FIELDS_PER_MS + values / VALUES_PER_MS;
  const expectedMs = compileMs + rows / ROWS_PER_MS;
  return {
    request,
    network,
    api,
    type: node.operation,
    plan,
    bytes: fields * FIELD_BYTES + values * VALUE_BYTES,
    compileMs,
    expectedMs,
    isSmall: expectedMs <= SMALL_MS,
    isLong: false,
  };
}

export function spansNetworks({ plan, api }: Operation): boolean {
  return [...plan.values()].some(({ name }) => name === api.networksField);
}
