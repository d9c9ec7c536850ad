import type { CST, ParsedNode } from "yaml";
import { yaml } from "../../config/yaml-library.ts";
import { Cost, type Work } from "../work.ts";
import { MOST_DOCUMENT_DEPTH, Unreadable } from "./document-tree.ts";

// The parser's stack also holds the document and a scalar. The exact depth is checked on the finished tree.
const MOST_OPEN_TOKENS = 2 * MOST_DOCUMENT_DEPTH;

/**
 * One document's nodes. Left to itself the library holds a kilobyte for each character of some texts, and goes on
 * after an error. So it is fed a token at a time, each paid for, and stopped at the first fault.
 */
export function parseStructure(text: string, work: Work): ParsedNode | null {
  const composer = new (yaml().Composer)({ schema: "failsafe", uniqueKeys: false, resolveKnownTags: false });
  // It has no option for this, and one quoted string can hold millions of faults.
  Object.assign(composer, {
    onError(_place: unknown, _code: string, message: string, isWarning?: boolean): void {
      if (!isWarning) throw new Unreadable(message);
    },
  });
  const [document, another] = composer.compose(readTokens(text, work), true, text.length);
  const fault = another ? "it holds more than one document" : document?.errors[0]?.message;
  if (fault) throw new Unreadable(fault);
  return document?.contents ?? null;
}

function* readTokens(text: string, work: Work): Generator<CST.Token> {
  const parser = new (yaml().Parser)();
  for (const lexeme of new (yaml().Lexer)().lex(text)) {
    work.spend(Cost.tokenOfYaml);
    for (const token of parser.next(lexeme)) {
      if (token.type === "error") throw new Unreadable(token.message);
      yield token;
    }
    if (parser.stack.length > MOST_OPEN_TOKENS) throw new Unreadable("it is nested too deep");
  }
  yield* parser.end();
}

/** As libyaml counts them: a scalar or an alias is one, and a collection's start and end are one each. */
export function countEvents(node: ParsedNode | null): number {
  if (yaml().isSeq<ParsedNode>(node)) return node.items.reduce((sum, item) => sum + countEvents(item), 2);
  if (!yaml().isMap<ParsedNode, ParsedNode | null>(node)) return 1;
  return node.items.reduce((sum, { key, value }) => sum + countEvents(key) + countEvents(value), 2);
}
