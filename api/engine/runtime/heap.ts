import type { Hex } from "../chain/types.ts";
import { limbsOf } from "../model/limbs.ts";
import { bitsOf } from "../model/rounding.ts";
import type { ClassIds } from "./classes.ts";
import { HexWords, MOST_CACHED_BYTES } from "./hex-words.ts";
import { MOST_REMEMBERED_BYTES, Origins, RECORD_WORD } from "./origins.ts";
import { Cost, type Work } from "./work.ts";

/** The address of an AssemblyScript object; 0 is null. */
export type Pointer = number;

// Before each object, which is 16-byte aligned, stand five words: block size, two for a collector, class, size.
const HEADER_BYTES = 20;
const ARENA_BYTES = 8192;
// From this many characters on, a call into Node beats a loop.
const LONG_TEXT = 256;
/** graph-node's limit on an integer, without its sign. */
export const MOST_BITS = 435_411;
/** graph-node's limit on values within values. */
const MOST_DEPTH = 128;
const MOST_COUNT = 2n ** 31n - 1n;
const UNSTORABLE = /[\0\p{Surrogate}]/u;

/** Each byte's two hexadecimal digits, as one word of UTF-16. */
const HEX_PAIRS = Int32Array.from({ length: 256 }, (_, byte) =>
  Buffer.from(byte.toString(16).padStart(2, "0"), "utf16le").readInt32LE(),
);
const HEX_PREFIX = Buffer.from("0x", "utf16le").readInt32LE();

const blockLength = (size: number): number => (size + HEADER_BYTES + 15) & ~15;
const VIEW_BYTES = blockLength(16);

function writeHeader(
  block: number,
  words: Int32Array,
  length: number,
  classId: number,
  size: number,
): Pointer {
  const at = (block + HEADER_BYTES) >> 2;
  words[at - 5] = length - 4;
  words[at + RECORD_WORD] = 0;
  words[at - 2] = classId;
  words[at - 1] = size;
  return block + HEADER_BYTES;
}

export function checkBits(bits: number): void {
  if (bits > MOST_BITS) throw new Error(`a BigInt has more than ${MOST_BITS} bits`);
}

/** Reads and writes AssemblyScript objects in a module's memory. */
export class Heap {
  readonly classes: ClassIds;
  readonly work: Work;
  words!: Int32Array;
  bytes!: Buffer;
  #halves!: Uint16Array;
  #longs!: BigInt64Array;
  readonly #memory: WebAssembly.Memory;
  readonly #allocate: (size: number) => Pointer;
  readonly #origins = new Origins();
  readonly #hexWords = new HexWords();
  readonly #longTexts = new Map<Pointer, string>();
  #lastHex = "0x";
  #next = 0;
  #arenaEnd = 0;

  constructor(
    memory: WebAssembly.Memory,
    allocate: (size: number) => Pointer,
    classes: ClassIds,
    work: Work,
  ) {
    this.#memory = memory;
    this.#allocate = allocate;
    this.classes = classes;
    this.work = work;
    this.#view();
  }

  /** Call after the module has run: growing its memory detaches our views. */
  refresh(): void {
    if (this.words.length === 0) this.#view();
  }

  /** Call when the module's allocator is rewound. */
  forget(): void {
    this.#origins.forget();
    if (this.#longTexts.size > 0) this.#longTexts.clear();
    this.#next = 0;
    this.#arenaEnd = 0;
  }

  word(object: Pointer, index: number): number {
    return this.words[(object >> 2) + index] as number;
  }

  /** The caller must write every field. */
  newObject(classId: number, size: number): Pointer {
    const length = blockLength(size);
    return writeHeader(this.#take(length), this.words, length, classId, size);
  }

  /** An object whose fields are a word each. */
  newRecord(classId: number, fields: readonly number[]): Pointer {
    const record = this.newObject(classId, fields.length * 4);
    const { words } = this;
    for (let index = 0; index < fields.length; index++)
      words[(record >> 2) + index] = fields[index] as number;
    return record;
  }

  /** An object of two words, such as a key and its value. */
  newPair(classId: number, first: number, second: number): Pointer {
    const pair = this.newObject(classId, 8);
    this.words[pair >> 2] = first;
    this.words[(pair >> 2) + 1] = second;
    return pair;
  }

  /** A tagged union: a kind, then a 64-bit payload. */
  newValue(classId: number, kind: number, payload: number): Pointer {
    const value = this.newObject(classId, 16);
    const at = value >> 2;
    this.words[at] = kind;
    this.words[at + 2] = payload;
    this.words[at + 3] = payload >> 31;
    return value;
  }

  newLongValue(classId: number, kind: number, payload: bigint): Pointer {
    const value = this.newValue(classId, kind, 0);
    this.#longs[(value >> 3) + 1] = payload;
    return value;
  }

  readLongPayload(value: Pointer): bigint {
    return this.#longs[(value >> 3) + 1] as bigint;
  }

  newArray(classId: number, items: readonly Pointer[]): Pointer {
    const array = this.#newView(classId, 16, items.length * 4);
    const { words } = this;
    const first = this.word(array, 1) >> 2;
    for (let index = 0; index < items.length; index++) words[first + index] = items[index] as number;
    words[(array >> 2) + 3] = items.length;
    return array;
  }

  /** `depth` counts the arrays that this one is within. */
  readArray(array: Pointer, depth = 0): Pointer[] {
    if (depth > MOST_DEPTH) throw new Error(`a value is nested more than ${MOST_DEPTH} deep`);
    const first = this.word(present(array), 1) >> 2;
    const length = this.word(array, 3) >>> 0;
    this.work.spend(length * Cost.valueRead);
    return Array.from(this.words.subarray(first, first + length), present);
  }

  newString(text: string): Pointer {
    const string = this.newObject(this.classes.String, text.length * 2);
    if (text.length >= LONG_TEXT) {
      this.bytes.write(text, string, "utf16le");
      return string;
    }
    const halves = this.#halves;
    const first = string >> 1;
    for (let index = 0; index < text.length; index++) halves[first + index] = text.charCodeAt(index);
    return string;
  }

  /** For text with no NUL. Reading it back gives the same string, where a copy would double a large one. */
  newCleanString(text: string): Pointer {
    const string = this.newString(text);
    if (text.length * 2 > MOST_REMEMBERED_BYTES) this.#longTexts.set(string, text);
    else this.#origins.remember(this.words, string, string, text.length * 2, text);
    return string;
  }

  /** Every load and save by a `Bytes` id passes through here. */
  newHexString(array: Pointer): Pointer {
    const hex = this.readBytes(array);
    const string = this.newObject(this.classes.String, hex.length * 2);
    const { words, bytes } = this;
    const end = (string >> 2) + (hex.length >> 1);
    words[string >> 2] = HEX_PREFIX;
    for (let to = (string >> 2) + 1, from = this.word(array, 1); to < end; )
      words[to++] = HEX_PAIRS[bytes[from++] as number] as number;
    this.#origins.remember(words, string, string, hex.length * 2, hex);
    this.#lastHex = hex;
    return string;
  }

  /** True only of well-formed lower-case hex, and nearly always of an id that a mapping has just printed. */
  isKnownHex(text: string): boolean {
    return text === this.#lastHex;
  }

  /** The module's own short strings, by their text. Call before it starts, while memory holds nothing else. */
  findLiterals(): Map<string, Pointer> {
    const literals = new Map<string, Pointer>();
    for (let string = 16; string < this.bytes.length; string += 16) {
      const size = this.word(string, -1);
      if (this.word(string, -2) === this.classes.String && size > 0 && size < LONG_TEXT)
        literals.set(this.bytes.toString("utf16le", string, string + size), string);
    }
    return literals;
  }

  /** Without NUL characters, which Postgres cannot store and graph-node drops likewise. */
  readString(string: Pointer): string {
    const length = this.word(present(string), -1) >>> 0;
    this.work.spend(length * Cost.byteRead);
    const origin = this.#origins.recall(this.words, string, string, length);
    if (typeof origin === "string") return origin;
    const text = this.bytes.toString("utf16le", string, string + length);
    const given = this.#longTexts.get(string);
    if (given === text) return given;
    if (!UNSTORABLE.test(text)) return text;
    if (/\p{Surrogate}/u.test(text)) throw new Error("a string holds half of a surrogate pair");
    return text.replaceAll("\0", "");
  }

  newBytes(hex: Hex): Pointer {
    const length = (hex.length - 2) >> 1;
    const array = this.#newView(this.classes.Uint8Array, 12, length);
    const first = this.word(array, 1);
    const { words } = this;
    if (length > MOST_CACHED_BYTES) this.bytes.write(hex.slice(2), first, "hex");
    else {
      const cached = this.#hexWords.words;
      const end = (first + length + 3) >> 2;
      for (let to = first >> 2, from = this.#hexWords.place(hex); to < end; )
        words[to++] = cached[from++] as number;
    }
    this.#origins.remember(words, array, first, length, hex);
    return array;
  }

  readBytes(array: Pointer): Hex {
    const length = this.#lengthToRead(array);
    const first = this.word(array, 1);
    const origin = this.#origins.recall(this.words, array, first, length);
    if (typeof origin === "string") return origin as Hex;
    const hex: Hex = `0x${this.bytes.toString("hex", first, first + length)}`;
    this.#origins.remember(this.words, array, first, length, hex);
    return hex;
  }

  /** Not a copy: it is valid until the next object is made. */
  viewBytes(array: Pointer): Buffer {
    const length = this.#lengthToRead(array);
    const first = this.word(array, 1);
    return this.bytes.subarray(first, first + length);
  }

  /** Little-endian two's complement, in as few bytes as hold it. */
  newBigInt(value: bigint): Pointer {
    if (value <= MOST_COUNT && value >= 0n) return this.newCount(Number(value));
    const limbs = limbsOf(value);
    const array = this.#newView(this.classes.Uint8Array, 12, limbs * 8);
    const first = this.word(array, 1);
    if (limbs > 8) {
      const hex = BigInt.asUintN(limbs * 64, value).toString(16);
      this.bytes.set(Buffer.from(hex.padStart(limbs * 16, "0"), "hex").reverse(), first);
    } else {
      let rest = value;
      this.#longs[first >> 3] = rest;
      for (let limb = 1; limb < limbs; limb++) {
        rest >>= 64n;
        this.#longs[(first >> 3) + limb] = rest;
      }
    }

    // The last word that is more than sign, then its bits.
    const { words } = this;
    const start = first >> 2;
    let last = start + 2 * limbs - 1;
    const sign = (words[last] as number) >> 31;
    while (last > start && words[last] === sign) last--;
    const length = (last - start) * 4 + ((40 - Math.clz32((words[last] as number) ^ sign)) >> 3);
    words[(array >> 2) + 2] = length;
    // The buffer's own size, which a `DataView` goes by.
    words[start - 1] = length;
    this.#origins.remember(words, array, first, length, value);
    return array;
  }

  /** A `BigInt` for an index, a height or a time. */
  newCount(count: number): Pointer {
    if (count !== (count & 0x7fffffff)) return this.newBigInt(BigInt(count));
    const array = this.#newView(this.classes.Uint8Array, 12, (40 - Math.clz32(count)) >> 3);
    this.words[this.word(array, 1) >> 2] = count;
    return array;
  }

  readBigInt(array: Pointer): bigint {
    const length = this.#lengthToRead(array);
    const first = this.word(array, 1);
    const origin = this.#origins.recall(this.words, array, first, length);
    if (typeof origin === "bigint") return origin;
    const { bytes } = this;
    if (length === 0) return 0n;
    if (length <= 4) {
      let value = ((bytes[first + length - 1] as number) << 24) >> 24;
      for (let at = first + length - 2; at >= first; at--) value = (value << 8) | (bytes[at] as number);
      return BigInt(value);
    }
    if (length === 8) return bytes.readBigInt64LE(first);
    // What graph-ts makes of a u64.
    if (length === 9 && bytes[first + 8] === 0) return bytes.readBigUInt64LE(first);
    // Multiplying, dividing and printing take more than linear time.
    this.work.spend(Math.floor((length * length) / 64));
    const bigEndian = Buffer.from(bytes.subarray(first, first + length)).reverse();
    const value = BigInt.asIntN(length * 8, BigInt(`0x${bigEndian.toString("hex")}`));
    if (length * 8 > MOST_BITS) checkBits(bitsOf(value));
    return value;
  }

  #lengthToRead(array: Pointer): number {
    const length = this.word(present(array), 2) >>> 0;
    this.work.spend(length * Cost.byteRead);
    return length;
  }

  /** An array's own object (buffer, first byte, byte length), with a new buffer. */
  #newView(classId: number, size: number, byteLength: number): Pointer {
    const bufferLength = blockLength(byteLength);
    const block = this.#take(bufferLength + VIEW_BYTES);
    const { words } = this;
    const buffer = writeHeader(block, words, bufferLength, this.classes.ArrayBuffer, byteLength);
    const view = writeHeader(block + bufferLength, words, VIEW_BYTES, classId, size);
    const at = view >> 2;
    words[at] = buffer;
    words[at + 1] = buffer;
    words[at + 2] = byteLength;
    return view;
  }

  /** It may replace the views of memory. */
  #take(length: number): number {
    if (this.#next + length > this.#arenaEnd) this.#newArena(length);
    const block = this.#next;
    this.#next = block + length;
    return block;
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
    this.bytes = Buffer.from(buffer);
    this.#halves = new Uint16Array(buffer);
    this.words = new Int32Array(buffer);
    this.#longs = new BigInt64Array(buffer);
  }
}

export function present(object: Pointer): Pointer {
  if (!object) throw new Error("null was given where a value is needed");
  return object;
}
