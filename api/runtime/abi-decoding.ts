import type { AbiEvent, AbiParameter } from "viem";
import { decodeAbiParameters } from "viem/utils";
import type { ChainLog, Hex } from "../chain/types.ts";

/** Addresses, bytes and strings are hex; tuples are lists. */
export type AbiValue = Hex | bigint | boolean | AbiValue[];

/** graph-ts's `ethereum.ValueKind`. */
export const AbiKind = {
  address: 0,
  fixedBytes: 1,
  bytes: 2,
  int: 3,
  uint: 4,
  bool: 5,
  string: 6,
  fixedArray: 7,
  array: 8,
  tuple: 9,
} as const;

export interface AbiShape {
  kind: number;
  /** A tuple's components, or an array's one element type. */
  children: AbiShape[];
  /** Present for a value that fills exactly one word: reads it from the 64 digits at `at`. */
  readWord?: (hex: string, at: number) => AbiValue;
}

export interface Decoder<Input> {
  shapes: AbiShape[];
  /** Undefined when the input does not fit. */
  decode(input: Input): AbiValue[] | undefined;
}

const WORD = 64;
const readUint = (hex: string, at: number): bigint => BigInt(`0x${hex.slice(at, at + WORD)}`);

function shapeOf(parameter: AbiParameter): AbiShape {
  const { type } = parameter;
  const word = (kind: number, readWord: AbiShape["readWord"]): AbiShape => ({ kind, children: [], readWord });
  if (type.endsWith("]")) {
    const element = shapeOf({ ...parameter, type: type.slice(0, type.lastIndexOf("[")) });
    return { kind: type.endsWith("[]") ? AbiKind.array : AbiKind.fixedArray, children: [element] };
  }
  if ("components" in parameter) return { kind: AbiKind.tuple, children: parameter.components.map(shapeOf) };
  if (type === "string" || type === "bytes") return { kind: AbiKind[type], children: [] };
  if (type === "address") return word(AbiKind.address, (hex, at) => `0x${hex.slice(at + 24, at + WORD)}`);
  if (type === "bool") return word(AbiKind.bool, (hex, at) => readUint(hex, at) !== 0n);
  if (type.startsWith("uint")) return word(AbiKind.uint, readUint);
  if (type.startsWith("int")) return word(AbiKind.int, (hex, at) => BigInt.asIntN(256, readUint(hex, at)));
  const digits = 2 * Number(type.slice("bytes".length));
  return word(AbiKind.fixedBytes, (hex, at) => `0x${hex.slice(at, at + digits)}`);
}

/** Decodes ABI data as graph-node does: extra bytes, and stray bits above a value's width, are no error. */
export function dataDecoder(parameters: readonly AbiParameter[]): Decoder<Hex> {
  const shapes = parameters.map(shapeOf);
  const readers = shapes.flatMap(({ readWord }) => readWord ?? []);
  if (readers.length === shapes.length) {
    const decode = (data: Hex): AbiValue[] | undefined =>
      data.length < 2 + readers.length * WORD
        ? undefined
        : readers.map((read, index) => read(data, 2 + index * WORD));
    return { shapes, decode };
  }
  const raw = parameters.map(asRawWords);
  const decode = (data: Hex): AbiValue[] | undefined => {
    try {
      return readWords(shapes, decodeAbiParameters(raw, data) as AbiValue[]);
    } catch {
      return undefined;
    }
  };
  return { shapes, decode };
}

/** A log with another count of indexed fields is another event, and does not fit. */
export function logDecoder({ inputs }: AbiEvent): Decoder<ChainLog> {
  const data = dataDecoder(inputs.filter((input) => !input.indexed));
  const topicCount = 1 + inputs.length - data.shapes.length;
  // A topic holds only the hash of anything longer than a word.
  const shapes = inputs.map((input) =>
    shapeOf(input.indexed && !shapeOf(input).readWord ? { type: "bytes32" } : input),
  );
  const topicReaders = inputs.map((input, index) => (input.indexed ? shapes[index]?.readWord : undefined));
  const decode = (log: ChainLog): AbiValue[] | undefined => {
    const values = log.topics.length === topicCount ? data.decode(log.data) : undefined;
    if (!values || topicCount === 1) return values;
    let nextTopic = 1;
    let nextValue = 0;
    return topicReaders.map((read) =>
      read ? read(log.topics[nextTopic++] as Hex, 2) : (values[nextValue++] as AbiValue),
    );
  };
  return { shapes, decode };
}

/** The same layout, in types that viem passes through untouched: it finds the values, and we read them. */
function asRawWords(parameter: AbiParameter): AbiParameter {
  if ("components" in parameter)
    return { type: parameter.type, components: parameter.components.map(asRawWords) };
  return {
    type: parameter.type.replace(/^\w+/, (base) =>
      base === "string" || base === "bytes" ? "bytes" : "bytes32",
    ),
  };
}

/** The shape of a tuple's or an array's item. */
export function itemShape(children: AbiShape[], index: number): AbiShape {
  return (children[index] ?? children[0]) as AbiShape;
}

function readWords(shapes: AbiShape[], values: AbiValue[]): AbiValue[] {
  return values.map((value, index) => {
    const { children, readWord } = itemShape(shapes, index);
    if (Array.isArray(value)) return readWords(children, value);
    return readWord ? readWord(value as Hex, 2) : value;
  });
}
