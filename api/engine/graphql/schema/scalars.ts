import { type GraphQLScalarType, type GraphQLSchema, isEnumType, Kind, print, type ValueNode } from "graphql";
import { UserError } from "../../errors.ts";
import { parseBigInt, parseBytes, shown } from "../../store/query/values.ts";

export const SCALAR_TYPES = `
"A whole number of any size. Given back as a string of decimal digits; takes that, or an integer."
scalar BigInt

"Bytes as hexadecimal after 0x. Given back in lower case; takes any letter case."
scalar Bytes

"A moment: Unix seconds, a date (2026-03-04) or an ISO 8601 time. Without a zone it is UTC."
scalar Time
`;

/** Each takes its own result too, since arguments from loosely typed variables are checked twice. */
const PARSERS: Record<string, (value: unknown) => unknown> = {
  BigInt: parseBigInt,
  Bytes: parseBytes,
  // Read by the field that takes it, which knows the argument's name and which way a fraction rounds.
  Time(value) {
    if (["string", "number", "bigint"].includes(typeof value)) return String(value);
    throw new UserError(`${shown(value)} is not a time.`);
  },
};

export function attachScalars(schema: GraphQLSchema): void {
  for (const [name, parseValue] of Object.entries(PARSERS)) {
    const scalar = schema.getType(name) as GraphQLScalarType;
    scalar.serialize = String;
    scalar.parseValue = parseValue;
    scalar.parseLiteral = (node) => parseValue(literalText(node, name !== "Bytes"));
  }
  // graph-node takes orderBy: "amount" as well as orderBy: amount.
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isEnumType(type) || type.name.startsWith("__")) continue;
    const parseLiteral = type.parseLiteral.bind(type);
    type.parseLiteral = (node, variables) =>
      node.kind === Kind.STRING ? type.parseValue(node.value) : parseLiteral(node, variables);
  }
}

function literalText(node: ValueNode, takesInteger: boolean): string {
  if (node.kind === Kind.STRING || (takesInteger && node.kind === Kind.INT)) return node.value;
  throw new UserError(`${print(node).slice(0, 80)} is not a string${takesInteger ? " or an integer" : ""}.`);
}
