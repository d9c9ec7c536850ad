import { writeHex } from "../hex.ts";

const SLOTS = 256;
const SLOT_WORDS = 8;
/** An address or a hash. */
export const MOST_CACHED_BYTES = SLOT_WORDS * 4;

/** The same few addresses and hashes reach handler after handler, and copying is cheaper than decoding. */
export class HexWords {
  readonly words = new Int32Array(SLOTS * SLOT_WORDS);
  readonly #bytes = Buffer.from(this.words.buffer);
  readonly #keys: string[] = Array(SLOTS).fill("");

  /** Where in `words` the bytes of this short hex now are. */
  place(hex: string): number {
    const { length } = hex;
    const slot = (hex.charCodeAt(length - 2) * 23 + hex.charCodeAt(length - 1)) & (SLOTS - 1);
    const start = slot * SLOT_WORDS;
    if (this.#keys[slot] === hex) return start;
    this.#keys[slot] = hex;
    // What follows the last byte in its word is copied too.
    this.words[start + (Math.max(length - 3, 0) >> 3)] = 0;
    writeHex(hex, this.#bytes, start * 4);
    return start;
  }
}
