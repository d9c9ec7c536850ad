const POOL_WORDS = 16_384;
/** Longer values are rare, and are decoded again. */
export const MOST_REMEMBERED_BYTES = 256;
// A record is the object, its length and its value's number, then a copy of its content.
const HEAD_WORDS = 3;
/** The mappings have no collector, so the host keeps the place of an object's record in a header word meant for one. */
export const RECORD_WORD = -4;

/**
 * Most values that a mapping hands back are ones that the host gave it, and comparing is cheaper than decoding.
 * So an object remembers the JavaScript value that it stands for, which holds while its content is unchanged.
 */
export class Origins {
  readonly #values: (string | bigint)[] = [""];
  readonly #pool = new Int32Array(POOL_WORDS);
  #count = 0;
  #end = 0;

  forget(): void {
    this.#count = 0;
    this.#end = 0;
  }

  /** The object's content is `length` bytes from the address `start`. */
  remember(words: Int32Array, object: number, start: number, length: number, value: string | bigint): void {
    const record = this.#end;
    const end = record + HEAD_WORDS + ((length + 3) >> 2);
    if (length > MOST_REMEMBERED_BYTES || end > POOL_WORDS || start & 3) return;
    const pool = this.#pool;
    words[(object >> 2) + RECORD_WORD] = record;
    pool[record] = object;
    pool[record + 1] = length;
    pool[record + 2] = this.#count;
    for (let to = record + HEAD_WORDS, from = start >> 2; to < end; ) pool[to++] = words[from++] as number;
    this.#values[this.#count++] = value;
    this.#end = end;
  }

  recall(words: Int32Array, object: number, start: number, length: number): string | bigint | undefined {
    const record = words[(object >> 2) + RECORD_WORD] as number;
    const pool = this.#pool;
    if (record >= this.#end || pool[record] !== object || pool[record + 1] !== length || start & 3)
      return undefined;
    const end = record + HEAD_WORDS + ((length + 3) >> 2);
    for (let at = record + HEAD_WORDS, from = start >> 2; at < end; )
      if (pool[at++] !== words[from++]) return undefined;
    return this.#values[pool[record + 2] as number];
  }
}
