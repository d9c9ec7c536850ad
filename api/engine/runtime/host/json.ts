import { compareText } from "../parsing.ts";
import { type Document, MOST_DOCUMENT_DEPTH, Unreadable } from "./document-tree.ts";

const SPACE = /[ \t\n\r]*/y;
const WORD = /null|true|false|-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?/y;
const QUOTE_OR_ESCAPE = /["\\]/g;

/** `JSON.parse` will not do: numbers keep their digits, and objects graph-node's order. */
export function parseJson(text: string): Document {
  let at = 0;
  const unexpected = (): Unreadable => new Unreadable(`unexpected text at character ${at}`);

  function match(pattern: RegExp): string | undefined {
    pattern.lastIndex = at;
    const found = pattern.exec(text)?.[0];
    if (found !== undefined) at = pattern.lastIndex;
    return found;
  }

  function take(sign: string): boolean {
    match(SPACE);
    return text[at] === sign && ++at > 0;
  }

  /** After its opening quote. */
  function readString(): string {
    const start = at - 1;
    while (match(QUOTE_OR_ESCAPE) === "\\") at++;
    try {
      const string = JSON.parse(text.slice(start, at)) as string;
      if (!/\p{Surrogate}/u.test(string)) return string;
    } catch {}
    throw unexpected();
  }

  function readItems<Item>(closing: string, depth: number, read: () => Item): Item[] {
    if (depth >= MOST_DOCUMENT_DEPTH) throw new Unreadable("it is nested too deep");
    const items: Item[] = [];
    if (take(closing)) return items;
    do items.push(read());
    while (take(","));
    if (!take(closing)) throw unexpected();
    return items;
  }

  function readValue(depth: number): Document {
    if (take('"')) return readString();
    if (take("[")) return readItems("]", depth, () => readValue(depth + 1));
    if (take("{")) {
      const entries = readItems("}", depth, (): [string, Document] => {
        const key = take('"') ? readString() : undefined;
        if (key === undefined || !take(":")) throw unexpected();
        return [key, readValue(depth + 1)];
      });
      return { entries: [...new Map(entries)].sort(([left], [right]) => compareText(left, right)) };
    }
    const word = match(WORD);
    if (word === undefined) throw unexpected();
    if (word === "null") return null;
    if (word === "true" || word === "false") return word === "true";
    return { number: word === "-0" ? "0" : word.replace(/e\+?(-?)/i, (_, minus) => `e${minus || "+"}`) };
  }

  const document = readValue(1);
  match(SPACE);
  if (at < text.length) throw unexpected();
  return document;
}
