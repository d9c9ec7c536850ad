import { Lexer, Source, TokenKind } from "graphql";
import { LimitError, type Limits } from "./limits.ts";

/** Text counts as one more value for each time this many characters. */
const CHARACTERS_PER_VALUE = 128;
/** Introspection is deep by nature, and may go this far past the limit on depth. */
export const INTROSPECTION_DEPTH = 100;

/** Refuses a document that is too large to parse and validate, from its tokens alone. Returns their count. */
export function measureDocument(query: string, limits: Limits): number {
  const lexer = new Lexer(new Source(query));
  let [tokens, braces, nesting] = [0, 0, 0];
  for (let { kind } = lexer.advance(); kind !== TokenKind.EOF; { kind } = lexer.advance()) {
    if (++tokens > limits.maxTokens)
      throw new LimitError("maxTokens", limits, "Send long lists as variables.");
    // Each brace but an operation's own opens a field or a filter.
    if (kind === TokenKind.BRACE_L && ++braces > limits.maxFields + 1)
      throw new LimitError("maxFields", limits);
    if (kind === TokenKind.BRACE_L || kind === TokenKind.BRACKET_L) checkNesting(++nesting, limits);
    if (kind === TokenKind.BRACE_R || kind === TokenKind.BRACKET_R) nesting--;
  }
  return tokens;
}

/** Counts the values in variables, and refuses too many before any is coerced. */
export function measureValues(root: unknown, limits: Limits): number {
  let [values, objects] = [0, 0];
  function visit(value: unknown, nesting: number): void {
    values += 1 + (typeof value === "string" ? extraValues(value) : 0);
    if (values > limits.maxValues) throw new LimitError("maxValues", limits);
    if (typeof value !== "object" || value === null) return;
    checkNesting(nesting, limits);
    if (!Array.isArray(value) && ++objects > limits.maxFields) throw new LimitError("maxFields", limits);
    for (const part of Array.isArray(value) ? value : Object.values(value)) visit(part, nesting + 1);
  }
  visit(root, 0);
  return values;
}

/** What a long name or value counts for, beyond itself. */
export function extraValues(text: string): number {
  return Math.floor(text.length / CHARACTERS_PER_VALUE);
}

/** A level of fields may take two brackets, and so may a level of filters below it. The plan has the last word. */
function checkNesting(nesting: number, limits: Limits): void {
  if (nesting > 4 * limits.maxDepth + INTROSPECTION_DEPTH) throw new LimitError("maxDepth", limits);
}
