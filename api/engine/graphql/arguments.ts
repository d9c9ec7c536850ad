import {
  coerceInputValue,
  type FieldNode,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
  Kind,
  type ValueNode,
  valueFromAST,
} from "graphql";
import { extraValues } from "./sizes.ts";

export type Arguments = Record<string, unknown>;

/** Coerced variables by name, each with the count of values in it. */
export type Variables = ReadonlyMap<string, { value: unknown; size: number }>;

/**
 * Reads the arguments of a valid document. graphql-js would visit every field that an input type has, and a
 * filter has hundreds; this visits those that were written.
 */
export class ArgumentReader {
  /** How often a variable has been read. */
  variablesRead = 0;
  readonly #variables: Variables;
  readonly #count: (values: number) => void;

  /** `count` hears of values before any work is done on them, and throws when there are too many. */
  constructor(variables: Variables, count: (values: number) => void) {
    this.#variables = variables;
    this.#count = count;
  }

  /** An argument that is null takes its default, as on graph-node. */
  read(
    definition: Pick<GraphQLField<unknown, unknown>, "args">,
    node: Pick<FieldNode, "arguments">,
  ): Arguments {
    const args: Arguments = {};
    for (const { name, type, defaultValue } of definition.args) {
      const written = node.arguments?.find((argument) => argument.name.value === name);
      const wanted = defaultValue === undefined ? type : getNullableType(type);
      const value = (written && this.value(written.value, wanted)) ?? defaultValue;
      if (value !== undefined) args[name] = value;
    }
    return args;
  }

  value(node: ValueNode, type: GraphQLInputType): unknown {
    if (node.kind === Kind.VARIABLE) return this.#variable(node.name.value, type);
    this.#count(1 + ("value" in node && typeof node.value === "string" ? extraValues(node.value) : 0));
    if (node.kind === Kind.NULL) return null;
    const nullable = getNullableType(type);
    if (isListType(nullable)) {
      const items = node.kind === Kind.LIST ? node.values : [node];
      return items.map((item) => this.value(item, nullable.ofType) ?? null);
    }
    if (node.kind !== Kind.OBJECT) return valueFromAST(node, nullable);
    const fields = (nullable as GraphQLInputObjectType).getFields();
    const object: Arguments = {};
    // As on graph-node, a variable that is not given is null: `{ user: $user }` must not match every user.
    for (const { name, value } of node.fields)
      object[name.value] = this.value(value, (fields[name.value] as GraphQLInputField).type) ?? null;
    return object;
  }

  /** A variable may be declared as another scalar than its place wants, so it is checked against that too. */
  #variable(name: string, type: GraphQLInputType): unknown {
    this.variablesRead++;
    const { value, size = 1 } = this.#variables.get(name) ?? {};
    this.#count(size);
    const nullable = getNullableType(type);
    if (value === undefined && nullable === type) return undefined;
    if (value != null && isInputObjectType(getNamedType(type)))
      return isListType(nullable) && !Array.isArray(value) ? [value] : value;
    return coerceInputValue(
      typeof value === "bigint" ? asPlain(value) : value,
      type,
      (_path, _value, error) => {
        error.message = `Variable "$${name}": ${error.message}`;
        throw error;
      },
    );
  }
}

function asPlain(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}
