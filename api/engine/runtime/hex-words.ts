const SLOTS = 256;
const SLOT_WORDS = 8;
/** An address or a hash. */
export const MOST_CACHED_BYTES = SLOT_WORDS * 4;

const nibble = (code: number): number => (code & 15) + 9 * (code >> 6);

/** The same few addresses and hashes reach handler after handler, and copying is cheaper than decoding. */
export class HexWords {
  readonly words = new Int32Array(SLOTS * SLOT_WORDS);
  readonly #keys: string[] = Array(SLOTS).fill("");

  /** Where in `words` the bytes of this short hex now are. */
  place(hex: string): number {
    const { length } = hex;
    const slot = (nibble(hex.charCodeAt(length - 2)) * 16 + nibble(hex.charCodeAt(length - 1))) & (SLOTS - 1);
    const start = slot * SLOT_WORDS;
    if (this.#keys[slot] === hex) return start;
    this.#keys[slot] = hex;
    for (let at = 2, to = start; at < length; to++) {
      let word = 0;
      for (let shift = 0; shift < 32 && at < length; shift += 8, at += 2)
        word |= ((nibble(hex.charCodeAt(at)) << 4) | nibble(hex.charCodeAt(at + 1))) << shift;
      this.words[to] = word;
    }
    return start;
  }
}
