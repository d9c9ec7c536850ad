import type { AbiEvent, AbiParameter } from "viem";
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
  /** How many items a tuple or a fixed array has. */
  count?: number;
  /** The width of an integer or of fixed bytes. */
  bits?: number | undefined;
  /** The length in place of a value of fixed size. Any other is found by an offset. */
  digits?: number;
  /** Present for a value that fills exactly one word: reads it from the 64 digits at `at`. */
  readWord?: (hex: string, at: number) => AbiValue;
}

export interface Decoder<Input> {
  shapes: AbiShape[];
  /** Undefined when the input does not fit. */
  decode(input: Input): AbiValue[] | undefined;
}

const WORD = 64;
/** Offsets can point many values at the same bytes, so that a little data decodes to a great deal. */
const MOST_READS_OF_DATA = 16;
const readUint = (hex: string, at: number): bigint => BigInt(`0x${hex.slice(at, at + WORD)}`);

/** Only the type says what is a tuple: some tools write `components`, empty or null, for every parameter. */
export function componentsOf(parameter: AbiParameter): readonly AbiParameter[] {
  return ("components" in parameter && parameter.components) || [];
}

export function shapeOf(parameter: AbiParameter): AbiShape {
  const { type } = parameter;
  const word = (kind: number, readWord: AbiShape["readWord"], bits?: number): AbiShape => ({
    kind,
    bits,
    children: [],
    digits: WORD,
    readWord,
  });
  if (type.endsWith("]")) {
    const bracket = type.lastIndexOf("[");
    const element = shapeOf({ ...parameter, type: type.slice(0, bracket) });
    if (type.endsWith("[]")) return { kind: AbiKind.array, children: [element] };
    const count = Number(type.slice(bracket + 1, -1));
    return {
      kind: AbiKind.fixedArray,
      children: [element],
      count,
      digits: element.digits && count * element.digits,
    };
  }
  if (type === "tuple") {
    const children = componentsOf(parameter).map(shapeOf);
    const isFixed = children.every(({ digits }) => digits !== undefined);
    const digits = isFixed ? children.reduce((sum, child) => sum + (child.digits as number), 0) : undefined;
    return { kind: AbiKind.tuple, children, count: children.length, digits };
  }
  if (type === "string" || type === "bytes") return { kind: AbiKind[type], children: [] };
  if (type === "address") return word(AbiKind.address, (hex, at) => `0x${hex.slice(at + 24, at + WORD)}`);
  if (type === "bool") return word(AbiKind.bool, (hex, at) => readUint(hex, at) !== 0n);
  const width = Number(type.replace(/^\D+/, ""));
  if (type.startsWith("uint")) return word(AbiKind.uint, readUint, width || 256);
  if (type.startsWith("int"))
    return word(AbiKind.int, (hex, at) => BigInt.asIntN(256, readUint(hex, at)), width || 256);
  const digits = 2 * (type === "function" ? 24 : width);
  return word(AbiKind.fixedBytes, (hex, at) => `0x${hex.slice(at, at + digits)}`, 4 * digits);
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
  return { shapes, decode: (data) => new NestedReader(data).read(shapes) };
}

/** Follows offsets and lengths, which a stranger may have chosen, without ever allocating on their word. */
class NestedReader {
  readonly #hex: Hex;
  #digitsLeft: number;

  constructor(hex: Hex) {
    this.#hex = hex;
    this.#digitsLeft = MOST_READS_OF_DATA * hex.length;
  }

  read(shapes: AbiShape[]): AbiValue[] | undefined {
    return this.#list(shapes, shapes.length, 2);
  }

  #list(shapes: AbiShape[], count: number, start: number): AbiValue[] | undefined {
    const values: AbiValue[] = [];
    for (let at = start; values.length < count; ) {
      const shape = itemShape(shapes, values.length);
      const value = this.#value(shape, shape.digits === undefined ? start + 2 * this.#size(at) : at);
      if (value === undefined) return undefined;
      values.push(value);
      at += shape.digits ?? WORD;
    }
    return values;
  }

  #value({ kind, children, count, readWord }: AbiShape, at: number): AbiValue | undefined {
    if (readWord) return this.#take(at, WORD) ? readWord(this.#hex, at) : undefined;
    if (count !== undefined) return this.#list(children, count, at);
    const size = this.#size(at);
    const first = at + WORD;
    if (kind === AbiKind.array)
      return first + size * WORD <= this.#hex.length ? this.#list(children, size, first) : undefined;
    return this.#take(first, 2 * size) ? `0x${this.#hex.slice(first, first + 2 * size)}` : undefined;
  }

  /** An offset or a length. One that is itself beyond the data is endless, so that nothing fits it. */
  #size(at: number): number {
    return this.#take(at, WORD) ? Number.parseInt(this.#hex.slice(at, at + WORD), 16) : Infinity;
  }

  #take(at: number, digits: number): boolean {
    this.#digitsLeft -= digits;
    return at + digits <= this.#hex.length && this.#digitsLeft >= 0;
  }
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

/** The shape of a tuple's or an array's item. */
export function itemShape(children: AbiShape[], index: number): AbiShape {
  return (children[index] ?? children[0]) as AbiShape;
}
