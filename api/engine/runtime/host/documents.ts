import { isUtf8 } from "node:buffer";
import type { Heap, Pointer } from "../heap.ts";
import { notA, parseDouble, parseInteger, parseLong } from "../parsing.ts";
import { Cost, type Work } from "../work.ts";
import { type Document, Unreadable } from "./document-tree.ts";
import { parseJson } from "./json.ts";
import { readNumeral } from "./numbers.ts";
import type { HostFunctions } from "./types.ts";
import { parseYaml } from "./yaml.ts";

/** graph-node's limit. */
const MOST_BYTES = 10_000_000;
/** graph-ts's `JSONValueKind` and `YAMLValueKind`. */
const Kind = { null: 0, bool: 1, number: 2, string: 3, array: 4, object: 5, tagged: 6 };

const JSON_FORMAT = {
  name: "json",
  parse: parseJson,
  byteCost: Cost.byteParsed,
  value: "JsonValue",
  array: "ArrayJsonValue",
  entry: "TypedMapEntryStringJsonValue",
  entries: "ArrayTypedMapEntryStringJsonValue",
  map: "TypedMapStringJsonValue",
  wrapped: "WrappedJsonValue",
  result: "ResultJsonValueBool",
} as const;

const YAML_FORMAT = {
  name: "yaml",
  parse: parseYaml,
  byteCost: Cost.byteOfYaml,
  value: "YamlValue",
  array: "YamlArrayValue",
  entry: "YamlTypedMapEntryValueValue",
  entries: "YamlArrayTypedMapEntryValueValue",
  map: "YamlTypedMapValueValue",
  wrapped: "YamlWrappedValue",
  result: "YamlResultValueBool",
} as const;

type Format = typeof JSON_FORMAT | typeof YAML_FORMAT;

function parse(format: Format, bytes: Buffer, work: Work): Document | Unreadable {
  if (bytes.length > MOST_BYTES) return new Unreadable(`it has more than ${MOST_BYTES} bytes`);
  work.spend(Cost.slowCall + bytes.length * format.byteCost);
  if (!isUtf8(bytes)) return new Unreadable("it is not UTF-8");
  try {
    return format.parse(bytes.toString(), work);
  } catch (error) {
    if (error instanceof Unreadable) return error;
    throw error;
  }
}

function newDocument(heap: Heap, format: Format, document: Document): Pointer {
  const { classes } = heap;
  const value = (kind: number, payload: number): Pointer =>
    heap.newValue(classes[format.value], kind, payload);
  const inner = (child: Document): Pointer => newDocument(heap, format, child);
  if (document === null) return value(Kind.null, 0);
  if (typeof document === "boolean") return value(Kind.bool, Number(document));
  if (typeof document === "string") return value(Kind.string, heap.newString(document));
  if (Array.isArray(document))
    return value(Kind.array, heap.newArray(classes[format.array], document.map(inner)));
  if ("number" in document) return value(Kind.number, heap.newString(document.number));
  if ("tag" in document) {
    const tagged = heap.newPair(classes.YamlTaggedValue, heap.newString(document.tag), inner(document.value));
    return value(Kind.tagged, tagged);
  }
  const entries = document.entries.map(([key, item]) =>
    heap.newPair(
      classes[format.entry],
      format === JSON_FORMAT ? heap.newString(key as string) : inner(key),
      inner(item),
    ),
  );
  return value(
    Kind.object,
    heap.newRecord(classes[format.map], [heap.newArray(classes[format.entries], entries)]),
  );
}

function parsers(format: Format): HostFunctions {
  return {
    [`${format.name}.fromBytes`]({ heap }, bytes) {
      const document = parse(format, heap.viewBytes(bytes), heap.work);
      if (document instanceof Unreadable)
        throw new Error(`bytes cannot be read as ${format.name.toUpperCase()}: ${document.message}`);
      return newDocument(heap, format, document);
    },
    [`${format.name}.try_fromBytes`]({ heap }, bytes) {
      const { classes } = heap;
      const document = parse(format, heap.viewBytes(bytes), heap.work);
      if (document instanceof Unreadable)
        return heap.newPair(classes[format.result], 0, heap.newRecord(classes.WrappedBool, [1]));
      const wrapped = heap.newRecord(classes[format.wrapped], [newDocument(heap, format, document)]);
      return heap.newPair(classes[format.result], wrapped, 0);
    },
  };
}

export const DOCUMENT_FUNCTIONS: HostFunctions = {
  ...parsers(JSON_FORMAT),
  ...parsers(YAML_FORMAT),
  "json.toI64": ({ heap }, text) => parseLong(heap.readString(text)),
  "json.toU64": ({ heap }, text) => parseLong(heap.readString(text), false),
  "json.toBigInt": ({ heap }, text) => heap.newBigInt(parseInteger(readNumeral(heap, text))),
  "json.toF64"({ heap }, string) {
    const text = heap.readString(string);
    const value = parseDouble(text);
    if (value === undefined) throw notA("an f64", text);
    return value;
  },
};
