const POOL_WORDS = 16_384;
/** Longer values are rare, and are decoded again. */
export const MOST_REMEMBERED_BYTES = 256;
const MOST_RECORDS = 4096;
// A record's head is the object, its length, and where in the pool a copy of its content is.
const HEAD_WORDS = 3;
/** The mappings have no collector, so the host keeps the number of an object's record in a header word meant for one. */
export const RECORD_WORD = -4;

/**
 * Most values that a mapping hands back are ones that the host gave it, and comparing is cheaper than decoding.
 * So an object remembers the JavaScript value that it stands for, which holds while its content is unchanged.
 */
export class Origins {
  readonly #values: (string | bigint)[] = [""];
  /** Apart from content, which a stranger chooses: an object that outlives its record still has the number. */
  readonly #heads = new Int32Array(MOST_RECORDS * HEAD_WORDS);
  readonly #pool = new Int32Array(POOL_WORDS);
  #count = 0;
  #end = 0;

  forget(): void {
    this.#count = 0;
    this.#end = 0;
  }

  /** The object's content is `length` bytes from the address `start`. */
  remember(words: Int32Array, object: number, start: number, length: number, value: string | bigint): void {
    const record = this.#count;
    const end = this.#end + ((length + 3) >> 2);
    if (length > MOST_REMEMBERED_BYTES || end > POOL_WORDS || record === MOST_RECORDS || start & 3) return;
    const heads = this.#heads;
    const pool = this.#pool;
    const head = record * HEAD_WORDS;
    words[(object >> 2) + RECORD_WORD] = record;
    heads[head] = object;
    heads[head + 1] = length;
    heads[head + 2] = this.#end;
    for (let to = this.#end, from = start >> 2; to < end; ) pool[to++] = words[from++] as number;
    this.#values[this.#count++] = value;
    this.#end = end;
  }

  recall(words: Int32Array, object: number, start: number, length: number): string | bigint | undefined {
    const record = words[(object >> 2) + RECORD_WORD] as number;
    const heads = this.#heads;
    const head = record * HEAD_WORDS;
    if (record >= this.#count || heads[head] !== object || heads[head + 1] !== length || start & 3)
      return undefined;
    const pool = this.#pool;
    const first = heads[head + 2] as number;
    const end = first + ((length + 3) >> 2);
    for (let at = first, from = start >> 2; at < end; ) if (pool[at++] !== words[from++]) return undefined;
    return this.#values[record];
  }
}
