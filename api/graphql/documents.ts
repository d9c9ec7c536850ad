import {
  type ASTVisitor,
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLInputType,
  type GraphQLSchema,
  getNullableType,
  isEnumType,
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
  VariablesInAllowedPositionRule,
  validate,
} from "graphql";
import { LRUCache } from "lru-cache";
import { InvalidRequest } from "./errors.ts";

export interface CheckedDocument {
  ast: DocumentNode;
  fragments: ReadonlyMap<string, FragmentDefinitionNode>;
}

/** Characters of query text. A syntax tree is some 50 times its text. */
const CACHE_SIZE = 1_000_000;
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
const RULES = [...specifiedRules.filter((rule) => !WAIVED.has(rule)), variablesMayFitRule];

/** Parses and validates each query text once. */
export function documentChecker(schema: GraphQLSchema): (query: string) => CheckedDocument {
  const cache = new LRUCache<string, CheckedDocument>({
    max: MOST_DOCUMENTS,
    maxSize: CACHE_SIZE,
    sizeCalculation: (_, query) => query.length,
    memoMethod: (query) => check(schema, query),
  });
  return (query) => cache.get(query) ?? cache.memo(query);
}

function check(schema: GraphQLSchema, query: string): CheckedDocument {
  const ast = parse(query);
  const errors = validate(schema, ast, RULES, { maxErrors: MOST_ERRORS });
  if (errors.length > 0) throw new InvalidRequest(errors);
  const fragments = ast.definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  return { ast, fragments: new Map(fragments.map((node) => [node.name.value, node])) };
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
