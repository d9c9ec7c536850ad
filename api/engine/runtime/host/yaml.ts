import type { Alias, ParsedNode, Scalar } from "yaml";
import { yaml } from "../../config/yaml-library.ts";
import { parseDouble } from "../parsing.ts";
import { Cost, type Work } from "../work.ts";
import { type Document, MOST_DOCUMENT_DEPTH, Unreadable } from "./document-tree.ts";
import { countEvents, parseStructure } from "./yaml-structure.ts";

const STANDARD_TAG = "tag:yaml.org,2002:";
// Aliases of aliases make a little text stand for a great deal. This is graph-node's limit.
const JUMPS_PER_EVENT = 100;

/** The library finds the structure. What a plain word means follows graph-node, which differs from YAML's schemas. */
export function parseYaml(text: string, work: Work): Document {
  const contents = parseStructure(text, work);
  const anchors = new Map<string, ParsedNode>();
  const targets = new Map<Alias, ParsedNode | undefined>();
  let jumpsLeft = JUMPS_PER_EVENT * countEvents(contents);

  function read(node: ParsedNode | null, depth: number, isCopy: boolean): Document {
    if (!node) return null;
    work.spend(Cost.nodeOfYaml);
    if (yaml().isAlias(node)) {
      if (!targets.has(node)) targets.set(node, anchors.get(node.source));
      const target = targets.get(node);
      if (!target || jumpsLeft-- === 0) throw new Unreadable(`the alias ${node.source} cannot be followed`);
      return read(target, depth, true);
    }
    if (isCopy) work.spend(textLength(node) * Cost.byteParsed);
    if (node.anchor && !isCopy) anchors.set(node.anchor, node);
    const value = readUntagged(node, depth, isCopy);
    return node.tag?.startsWith("!") ? { tag: node.tag === "!" ? "!!" : node.tag, value } : value;
  }

  function readUntagged(node: ParsedNode, depth: number, isCopy: boolean): Document {
    if (!yaml().isSeq(node) && !yaml().isMap(node)) return readScalar(node as Scalar.Parsed);
    if (depth > MOST_DOCUMENT_DEPTH) throw new Unreadable("it is nested too deep");
    const inner = (child: ParsedNode | null): Document => read(child, depth + 1, isCopy);
    if (yaml().isSeq(node)) return node.items.map(inner);
    const entries = node.items.map(({ key, value }): [Document, Document] => [inner(key), inner(value)]);
    const keys = entries.map(([key]) => JSON.stringify(key));
    work.spend(keys.reduce((sum, key) => sum + key.length, 0) * Cost.byteRead);
    if (new Set(keys).size < keys.length) throw new Unreadable("a key is repeated");
    return { entries };
  }

  return read(contents, 1, false);
}

function textLength(node: ParsedNode): number {
  return (node.tag?.length ?? 0) + ("source" in node ? node.source.length : 0);
}

const MEANINGS = new Map<string, (text: string) => Document | undefined>([
  ["null", (text) => (/^(~|null|Null|NULL|)$/.test(text) ? null : undefined)],
  ["bool", (text) => (/^(true|True|TRUE|false|False|FALSE)$/.test(text) ? /^t/i.test(text) : undefined)],
  ["int", readInteger],
  ["float", readFloat],
]);

function readScalar({ source, tag, type }: Scalar.Parsed): Document {
  if (tag && !tag.startsWith("!")) {
    const meaning = MEANINGS.get(tag.replace(STANDARD_TAG, ""));
    const value = meaning ? meaning(source) : source;
    if (value === undefined) throw new Unreadable(`a value does not suit its tag ${tag}`);
    return value;
  }
  // Digits after a leading zero are text.
  if (type !== "PLAIN" || /^[-+]?0\d+$/.test(source)) return source;
  for (const meaning of MEANINGS.values()) {
    const value = meaning(source);
    if (value !== undefined) return value;
  }
  return source;
}

function readInteger(text: string): Document | undefined {
  const [, sign, digits] =
    /^([-+]?)(0x[\da-fA-F]{1,32}|0o[0-7]{1,43}|0b[01]{1,128}|\d{1,39})$/.exec(text) ?? [];
  if (!digits) return undefined;
  const value = sign === "-" ? -BigInt(digits) : BigInt(digits);
  if (value >= -(2n ** 63n) && value < 2n ** 64n) return { number: String(value) };
  if (value >= -(2n ** 127n) && value < 2n ** 128n) throw new Unreadable(`${text} has more than 64 bits`);
  return undefined;
}

function readFloat(text: string): Document | undefined {
  if (/^[-+]?\.(inf|Inf|INF)$/.test(text)) return { number: text.startsWith("-") ? "-.inf" : ".inf" };
  if (/^\.(nan|NaN|NAN)$/.test(text)) return { number: ".nan" };
  const value = parseDouble(text);
  return value !== undefined && Number.isFinite(value) ? { number: printFloat(value) } : undefined;
}

function printFloat(value: number): string {
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const size = Math.abs(value);
  if (size < 1e-5 || size >= 1e16) return value.toExponential().replace("+", "");
  return Number.isInteger(value) ? `${value}.0` : String(value);
}
