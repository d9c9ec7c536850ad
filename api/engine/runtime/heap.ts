import type { Hex } from "../chain/types.ts";
import { writeHex } from "../hex.ts";

/** The address of an AssemblyScript object; 0 is null. */
export type Pointer = number;

/** The classes that the host makes, by their names in graph-ts's `TypeId`. */
export const CLASS_NAMES = [
  "String",
  "ArrayBuffer",
  "Uint8Array",
  "ArrayEthereumValue",
  "ArrayEventParam",
  "ArrayTypedMapEntryStringStoreValue",
  "EventParam",
  "EthereumBlock",
  "EthereumEvent",
  "EthereumTransaction",
  "EthereumValue",
  "StoreValue",
  "TypedMapEntryStringStoreValue",
  "TypedMapStringStoreValue",
] as const;

export type ClassIds = Record<(typeof CLASS_NAMES)[number], number>;

// Before each object, which is 16-byte aligned, stand five words: block size, two for a collector, class, size.
const HEADER_BYTES = 20;
// The mappings have no collector, so the host keeps an object's origin in the first of those two words.
const ORIGIN_WORD = -4;
const ARENA_BYTES = 16_384;
// From this many characters on, a call into Node beats a loop.
const LONG_TEXT = 256;

const [ONE_LIMB, TWO_LIMBS] = [2n ** 63n, 2n ** 127n];

/** Enough 64-bit words for a value and its sign. Comparing is much cheaper than printing. */
function limbsOf(value: bigint): number {
  if (value >= 0n && value < TWO_LIMBS) return value < ONE_LIMB ? 1 : 2;
  return (value.toString(16).length >> 4) + 1;
}

/**
 * Reads and writes AssemblyScript objects in a module's memory.
 *
 * Most values that a mapping hands back are ones the host gave it, so each remembers the JavaScript value
 * that it came from and is not decoded again. Mappings must therefore not change such values in place.
 */
export class Heap {
  readonly classes: ClassIds;
  words!: Int32Array;
  #bytes!: Buffer;
  #halves!: Uint16Array;
  #longs!: BigInt64Array;
  readonly #memory: WebAssembly.Memory;
  readonly #allocate: (size: number) => Pointer;
  #origins: (string | bigint)[] = [""];
  #next = 0;
  #arenaEnd = 0;

  constructor(memory: WebAssembly.Memory, allocate: (size: number) => Pointer, classes: ClassIds) {
    this.#memory = memory;
    this.#allocate = allocate;
    this.classes = classes;
    this.#view();
  }

  /** Call after the module has run: growing its memory detaches our views. */
  refresh(): void {
    if (this.words.length === 0) this.#view();
  }

  /** Call when the module's allocator has been rewound. */
  forget(): void {
    this.#origins = [""];
    this.#next = 0;
    this.#arenaEnd = 0;
  }

  word(object: Pointer, index: number): number {
    return this.words[(object >>> 2) + index] as number;
  }

  /** A zeroed object. */
  newObject(classId: number, size: number): Pointer {
    const length = (size + HEADER_BYTES + 15) & ~15;
    if (this.#next + length > this.#arenaEnd) this.#newArena(length);
    const object = this.#next + HEADER_BYTES;
    this.#next += length;
    const { words } = this;
    const at = object >>> 2;
    words[at - 5] = length - 4;
    words[at - 2] = classId;
    words[at - 1] = size;
    return object;
  }

  /** An object of two words, such as a key and its value. */
  newPair(classId: number, first: number, second: number): Pointer {
    const pair = this.newObject(classId, 8);
    this.words[pair >>> 2] = first;
    this.words[(pair >>> 2) + 1] = second;
    return pair;
  }

  /** A tagged union: a kind, then a 64-bit payload. */
  newValue(classId: number, kind: number, payload: number): Pointer {
    const value = this.newObject(classId, 16);
    const at = value >>> 2;
    this.words[at] = kind;
    this.words[at + 2] = payload;
    this.words[at + 3] = payload >> 31;
    return value;
  }

  newArray(classId: number, items: readonly Pointer[]): Pointer {
    const array = this.#newView(classId, 16, items.length * 4);
    const { words } = this;
    const first = this.word(array, 1) >>> 2;
    for (let index = 0; index < items.length; index++) words[first + index] = items[index] as number;
    words[(array >>> 2) + 3] = items.length;
    return array;
  }

  readArray(array: Pointer): Pointer[] {
    const first = this.word(array, 1) >>> 2;
    return Array.from(this.words.subarray(first, first + this.word(array, 3)));
  }

  newString(text: string): Pointer {
    const string = this.newObject(this.classes.String, text.length * 2);
    if (text.length >= LONG_TEXT) {
      this.#bytes.write(text, string, "utf16le");
      return string;
    }
    const halves = this.#halves;
    const first = string >>> 1;
    for (let index = 0; index < text.length; index++) halves[first + index] = text.charCodeAt(index);
    return string;
  }

  /** For text with no NUL. Reading it back gives the same string, where a copy would double a large one. */
  newCleanString(text: string): Pointer {
    return this.#remember(this.newString(text), text);
  }

  /** Without NUL characters, which Postgres cannot store and graph-node drops likewise. */
  readString(string: Pointer): string {
    const origin = this.#originOf(string);
    if (origin) return origin as string;
    return this.#bytes.toString("utf16le", string, string + this.word(string, -1)).replaceAll("\0", "");
  }

  newBytes(hex: Hex): Pointer {
    const array = this.#newView(this.classes.Uint8Array, 12, (hex.length - 2) >> 1);
    writeHex(hex, this.#bytes, this.word(array, 1));
    return this.#remember(array, hex);
  }

  readBytes(array: Pointer): Hex {
    const origin = this.#originOf(array);
    if (origin && typeof origin === "string") return origin as Hex;
    const first = this.word(array, 1);
    return `0x${this.#bytes.toString("hex", first, first + this.word(array, 2))}`;
  }

  /** Little-endian two's complement, in as few bytes as hold it. */
  newBigInt(value: bigint): Pointer {
    const limbs = limbsOf(value);
    const array = this.#newView(this.classes.Uint8Array, 12, limbs * 8);
    const first = this.word(array, 1);
    let rest = value;
    this.#longs[first >>> 3] = rest;
    for (let limb = 1; limb < limbs; limb++) {
      rest >>= 64n;
      this.#longs[(first >>> 3) + limb] = rest;
    }

    const bytes = this.#bytes;
    let last = first + limbs * 8 - 1;
    const padding = (bytes[last] as number) < 0x80 ? 0 : 0xff;
    while (last > first && bytes[last] === padding && ((bytes[last - 1] as number) ^ padding) < 0x80) last--;
    this.words[(array >>> 2) + 2] = last - first + 1;
    return this.#remember(array, value);
  }

  readBigInt(array: Pointer): bigint {
    const origin = this.#originOf(array);
    if (typeof origin === "bigint") return origin;
    const first = this.word(array, 1);
    const length = this.word(array, 2);
    if (length === 0) return 0n;
    if (length <= 6) return BigInt(this.#bytes.readIntLE(first, length));
    const bigEndian = Buffer.from(this.#bytes.subarray(first, first + length)).reverse();
    return BigInt.asIntN(length * 8, BigInt(`0x${bigEndian.toString("hex")}`));
  }

  /** An array's own object (buffer, first byte, byte length), with a new buffer. */
  #newView(classId: number, size: number, byteLength: number): Pointer {
    const buffer = this.newObject(this.classes.ArrayBuffer, byteLength);
    const view = this.newObject(classId, size);
    const at = view >>> 2;
    this.words[at] = buffer;
    this.words[at + 1] = buffer;
    this.words[at + 2] = byteLength;
    return view;
  }

  #remember(object: Pointer, origin: string | bigint): Pointer {
    this.words[(object >>> 2) + ORIGIN_WORD] = this.#origins.push(origin) - 1;
    return object;
  }

  #originOf(object: Pointer): string | bigint | undefined {
    return this.#origins[this.word(object, ORIGIN_WORD)];
  }

  #newArena(atLeast: number): void {
    const length = Math.max(ARENA_BYTES, atLeast + 16);
    const start = this.#allocate(length);
    this.refresh();
    this.#next = start + 32 - HEADER_BYTES;
    this.#arenaEnd = start + length;
  }

  #view(): void {
    const { buffer } = this.#memory;
    this.#bytes = Buffer.from(buffer);
    this.#halves = new Uint16Array(buffer);
    this.words = new Int32Array(buffer);
    this.#longs = new BigInt64Array(buffer);
  }
}
