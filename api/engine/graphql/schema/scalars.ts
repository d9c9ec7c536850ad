import { type GraphQLScalarType, type GraphQLSchema, isEnumType, Kind, print, type ValueNode } from "graphql";
import { UserError } from "../../errors.ts";
import { parseBigDecimal, parseBigInt, parseBytes, parseInt8, shown } from "../../store/query/values.ts";

export const scalarTypes = (time: string): string => `
"A whole number of any size. Given back as a string of decimal digits; takes that, or an integer."
scalar BigInt

"Bytes as hexadecimal after 0x. Given back in lower case; takes any letter case."
scalar Bytes

"A decimal number of up to 34 significant digits. Given back as a string without an exponent; takes a string or a number."
scalar BigDecimal

"A signed 64-bit integer. Given back as a string of decimal digits; takes that, or an integer."
scalar Int8

"A stored moment. Given back as a string of microseconds since 1970; takes that, or an integer."
scalar Timestamp

"A moment: Unix seconds, a date (2026-03-04) or an ISO 8601 time. Without an offset it is in the timeZone argument beside it, or else in UTC."
scalar ${time}
`;

/** Each takes its own result too, since arguments from loosely typed variables are checked twice. */
const PARSERS: Record<string, (value: unknown) => unknown> = {
  BigInt: parseBigInt,
  Bytes: parseBytes,
  BigDecimal: parseBigDecimal,
  Int8: parseInt8,
  Timestamp: parseInt8,
  // Read by the field that takes it, which knows the argument's name and which way a fraction rounds.
  Time(value) {
    if (["string", "number", "bigint"].includes(typeof value)) return String(value);
    throw new UserError(`${shown(value)} is not a time.`);
  },
};

export function attachScalars(schema: GraphQLSchema, time: string): void {
  for (const [name, parseValue] of Object.entries(PARSERS)) {
    const scalar = schema.getType(name === "Time" ? time : name) as GraphQLScalarType;
    scalar.serialize = String;
    scalar.parseValue = parseValue;
    scalar.parseLiteral = (node) =>
      // graph-node reads a literal with a point as a double.
      parseValue(
        name === "BigDecimal" && node.kind === Kind.FLOAT
          ? Number(node.value)
          : literalText(node, name !== "Bytes"),
      );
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
