import {
  type ASTVisitor,
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLInputType,
  type GraphQLSchema,
  getEnterLeaveForKind,
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  Kind,
  NoUnusedFragmentsRule,
  NoUnusedVariablesRule,
  type OperationDefinitionNode,
  OverlappingFieldsCanBeMergedRule,
  parse,
  SingleFieldSubscriptionsRule,
  specifiedRules,
  typeFromAST,
  type ValidationContext,
  ValuesOfCorrectTypeRule,
  VariablesInAllowedPositionRule,
  validate,
} from "graphql";
import { LRUCache } from "lru-cache";
import type { Holding } from "./budget/memory.ts";
import { InvalidRequest } from "./errors.ts";
import { LimitError, type Limits } from "./limits.ts";
import { detachSource } from "./locations.ts";
import { measureDocument } from "./sizes.ts";
import { isAllOptional } from "./variables.ts";

export interface CheckedDocument {
  ast: DocumentNode;
  fragments: ReadonlyMap<string, FragmentDefinitionNode>;
  /** The memory that it takes, with the plans that may be kept for it. */
  bytes: number;
  /** How many more fields and values those plans may hold. */
  planRoom: number;
}

const CACHE_BYTES = 16 * 2 ** 20;
const TOKEN_BYTES = 400;
const PLANNED_BYTES = 500;
/** Fragments can spread a short text into a plan too large to keep. */
const MOST_PLANNED = 300;
const MOST_DOCUMENTS = 1000;
const MOST_ERRORS = 10;

/**
 * graph-node enforces none of these, so its clients break them. Whether fields can merge is checked while
 * planning instead, in linear time where the standard rule takes quadratic.
 */
const WAIVED = new Set([
  NoUnusedFragmentsRule,
  NoUnusedVariablesRule,
  OverlappingFieldsCanBeMergedRule,
  SingleFieldSubscriptionsRule,
  VariablesInAllowedPositionRule,
]);
const RULES = [
  ...specifiedRules
    .filter((rule) => !WAIVED.has(rule))
    .map((rule) => (rule === ValuesOfCorrectTypeRule ? valuesFitRule : rule)),
  variablesMayFitRule,
];

/** Work that cannot be interrupted, with a `yield` wherever others may have a turn. */
export type Steps<Result> = Generator<void, Result>;

export type DocumentChecker = (query: string, holding: Holding) => Steps<CheckedDocument>;

/** Parses and validates each query text once. */
export function documentChecker(schema: GraphQLSchema, limits: Limits): DocumentChecker {
  const cache = new LRUCache<string, CheckedDocument>({
    max: MOST_DOCUMENTS,
    maxSize: CACHE_BYTES,
    maxEntrySize: CACHE_BYTES / 4,
    sizeCalculation: ({ bytes }) => bytes,
  });
  return function* (query, holding) {
    const known = cache.get(query);
    if (known) return known;
    const document = yield* check(schema, query, limits, holding);
    cache.set(query, document);
    return document;
  };
}

function* check(
  schema: GraphQLSchema,
  query: string,
  limits: Limits,
  holding: Holding,
): Steps<CheckedDocument> {
  const tokens = measureDocument(query, limits);
  holding.add(tokens * TOKEN_BYTES);
  const ast = parse(query);
  detachSource(ast);
  yield;
  const errors = validate(schema, ast, [...RULES, () => timeLimitRule(limits)], { maxErrors: MOST_ERRORS });
  if (errors.length > 0) throw new InvalidRequest(errors);
  yield;
  yield;
  holding.add(-tokens * TOKEN_BYTES);
  const fragments = ast.definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  const planRoom = fragments.length > 0 ? MOST_PLANNED : Math.min(tokens, MOST_PLANNED);
  return {
    ast,
    fragments: new Map(fragments.map((node) => [node.name.value, node])),
    bytes: 2 * query.length + tokens * TOKEN_BYTES + planRoom * PLANNED_BYTES,
    planRoom,
  };
}

/** Some rules walk every fragment again for each operation, so size alone does not bound their time. */
function timeLimitRule(limits: Limits): ASTVisitor {
  const [start, usage] = [performance.now(), process.cpuUsage()];
  function enter(): void {
    if (performance.now() - start < limits.maxValidationMs) return;
    // Time that went to other processes is not the document's doing.
    if (process.cpuUsage(usage).user / 1000 < limits.maxValidationMs) return;
    throw new LimitError(
      "maxValidationMs",
      limits,
      "Send only the operation to run, with long filters as variables.",
    );
  }
  return { OperationDefinition: enter, Field: enter, ObjectValue: enter };
}

/** The standard rule, spared its search of each filter's hundreds of fields for a required one. */
function valuesFitRule(context: ValidationContext): ASTVisitor {
  const standard = ValuesOfCorrectTypeRule(context);
  const { enter } = getEnterLeaveForKind(standard, Kind.OBJECT);
  return {
    ...standard,
    ObjectValue(...visited) {
      const type = getNamedType(context.getInputType());
      return isInputObjectType(type) && isAllOptional(type) ? undefined : enter?.(...visited);
    },
  };
}

/** Reports the variables that could never fit. One scalar may stand in for another, as on graph-node. */
function variablesMayFitRule(context: ValidationContext): ASTVisitor {
  function leave(operation: OperationDefinitionNode): void {
    const definitions = new Map(
      operation.variableDefinitions?.map((node) => [node.variable.name.value, node]),
    );
    for (const { node, type: wanted } of context.getRecursiveVariableUsages(operation)) {
      const definition = definitions.get(node.name.value);
      const declared = definition && (typeFromAST(context.getSchema(), definition.type) as GraphQLInputType);
      if (!definition || !declared || !wanted || mayStandIn(declared, wanted)) continue;
      const message = `Variable "$${node.name.value}" of type "${declared}" cannot be used as "${wanted}".`;
      context.reportError(new GraphQLError(message, { nodes: [definition, node] }));
    }
  }
  return { OperationDefinition: { leave } };
}

function mayStandIn(declaredType: GraphQLInputType, wantedType: GraphQLInputType): boolean {
  const declared = getNullableType(declaredType);
  const wanted = getNullableType(wantedType);
  if (isListType(wanted)) return mayStandIn(isListType(declared) ? declared.ofType : declared, wanted.ofType);
  if (isEnumType(declared) && isEnumType(wanted)) return declared === wanted;
  return declared === wanted || (isLeafType(declared) && isLeafType(wanted));
}
