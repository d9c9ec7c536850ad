import {
  coerceInputValue,
  GraphQLError,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLSchema,
  getNullableType,
  isInputObjectType,
  isListType,
  isNonNullType,
  typeFromAST,
  type VariableDefinitionNode,
} from "graphql";
import { shown } from "../store/query/values.ts";
import { ArgumentReader, type Arguments, type Variables } from "./arguments.ts";
import type { Limits } from "./limits.ts";
import { measureValues } from "./sizes.ts";

type Path = readonly (string | number)[];
type Refuse = (path: Path, value: unknown, error: GraphQLError) => never;

const allOptional = new WeakMap<GraphQLInputObjectType, boolean>();

/** Measures the variables that an operation declares, and then coerces them. */
export function readVariables(
  schema: GraphQLSchema,
  definitions: readonly VariableDefinitionNode[],
  given: Arguments,
  limits: Limits,
): Variables {
  const inputOf = ({ variable }: VariableDefinitionNode): unknown =>
    Object.hasOwn(given, variable.name.value) ? given[variable.name.value] : undefined;
  measureValues(definitions.map(inputOf), limits);
  const variables = new Map<string, { value: unknown; size: number }>();
  for (const definition of definitions) {
    const value = readVariable(
      definition,
      typeFromAST(schema, definition.type) as GraphQLInputType,
      inputOf(definition),
    );
    variables.set(definition.variable.name.value, { value, size: measureValues(value, limits) });
  }
  return variables;
}

function readVariable(definition: VariableDefinitionNode, type: GraphQLInputType, input: unknown): unknown {
  const name = definition.variable.name.value;
  const refusal = (problem: string): GraphQLError =>
    new GraphQLError(`Variable "$${name}" ${problem}`, { nodes: definition });
  if (input === undefined && definition.defaultValue)
    return new ArgumentReader(new Map(), () => {}).value(definition.defaultValue, type);
  if (input == null) {
    if (!isNonNullType(type)) return input;
    throw refusal(
      input === null
        ? `of non-null type "${type}" must not be null.`
        : `of required type "${type}" was not provided.`,
    );
  }
  return coerce(input, type, [], (path, value, error) => {
    const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`));
    const place = steps.length > 0 ? ` at "${name}${steps.join("")}"` : "";
    throw refusal(`got invalid value ${shown(value)}${place}; ${error.message}`);
  });
}

/** graphql-js would visit each of a filter's hundreds of fields, in every item. This gives it only what was sent. */
function coerce(value: unknown, type: GraphQLInputType, path: Path, refuse: Refuse): unknown {
  const strictly = (part: unknown): unknown =>
    coerceInputValue(part, type, (below, invalid, error) => refuse([...path, ...below], invalid, error));
  const nullable = getNullableType(type);
  if (typeof value !== "object" || value === null) return strictly(value);
  if (isListType(nullable)) {
    if (!Array.isArray(value)) return [coerce(value, nullable.ofType, path, refuse)];
    if (!isInputObjectType(getNullableType(nullable.ofType))) return strictly(value);
    return value.map((item, index) => coerce(item, nullable.ofType, [...path, index], refuse));
  }
  if (Array.isArray(value) || !isInputObjectType(nullable) || !isAllOptional(nullable))
    return strictly(value);
  const object: Arguments = {};
  for (const [key, part] of Object.entries(value)) {
    const field = nullable.getFields()[key];
    object[key] = field ? coerce(part, field.type, [...path, key], refuse) : strictly({ [key]: part });
  }
  return object;
}

export function isAllOptional(type: GraphQLInputObjectType): boolean {
  if (!allOptional.has(type)) {
    const fields = Object.values(type.getFields());
    allOptional.set(
      type,
      fields.every((field) => !isNonNullType(field.type) && field.defaultValue === undefined),
    );
  }
  return allOptional.get(type) as boolean;
}
