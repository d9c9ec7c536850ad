import {
  astFromValue,
  type GraphQLField,
  isRequiredArgument,
  print,
  type SourceLocation,
  type ValueNode,
} from "graphql";
import type { Arguments } from "./arguments.ts";
import type { Plan, PlannedField } from "./plan.ts";

const NOTHING = "__typename@skip(if:true)";
/** Longer text names no type, and only resolvers read any other. Printing and parsing it again would be slow. */
const LONGEST_TEXT = 1000;
/** Every scalar that takes text takes this. */
const STAND_IN = "00";

/**
 * A plan as a selection set. It is all that Apollo is given: resolvers take their arguments from the plan, and
 * graphql-js would coerce them again for every row.
 */
export function shapeOf(plan: Plan): string {
  let text = "";
  for (const { key, on, call, fields, isLeaf } of plan.values()) {
    const field = `${key}:${call}${isLeaf ? " " : shapeOf(fields)}`;
    text += on ? `...on ${on}{${field}}` : field;
  }
  return `{${text || NOTHING}}`;
}

/** A field with the arguments that graphql-js itself reads: introspection's, and any that it would miss. */
export function callOf(
  { name, args: definitions }: GraphQLField<unknown, unknown>,
  args: Arguments,
  isIntrospection: boolean,
): string {
  const written = definitions
    .filter((argument) => isIntrospection || isRequiredArgument(argument))
    .map(
      (argument) =>
        `${argument.name}:${print(astFromValue(printable(args[argument.name]), argument.type) as ValueNode)}`,
    );
  return written.length > 0 ? `${name}(${written})` : name;
}

/** A variable may hold half of a surrogate pair, which a document cannot. */
function printable(value: unknown): unknown {
  if (typeof value !== "string") return value ?? null;
  return value.length > LONGEST_TEXT ? STAND_IN : Buffer.from(value).toString();
}

/** Where the client wrote the field at a path of the answer. */
export function locationAt(plan: Plan, path: readonly (string | number)[]): SourceLocation | undefined {
  let field: PlannedField | undefined;
  for (const key of path) {
    if (typeof key !== "string") continue;
    const fields = field?.fields ?? plan;
    // A path does not say which entity of an interface it went through.
    field = fields.get(key) ?? [...fields.values()].find((candidate) => candidate.key === key);
  }
  return field?.location;
}
