const MOST_ORIGINS = 1024;
// Enough for a uint256 and its sign.
const MOST_WORDS = 10;
// The object and its length, then the words.
const RECORD_WORDS = 2 + MOST_WORDS;
// The mappings have no collector, so the host keeps an object's record number in a header word meant for one.
const RECORD_WORD = -4;

/**
 * Most values that a mapping hands back are ones that the host gave it, and comparing is cheaper than decoding.
 * So an object remembers the JavaScript value that it came from, which holds while its content is unchanged.
 */
export class Origins {
  readonly #values: (string | bigint)[] = Array(MOST_ORIGINS).fill("");
  readonly #records = new Int32Array(MOST_ORIGINS * RECORD_WORDS);
  #count = 0;

  forget(): void {
    for (let number = 0; number < this.#count; number++) this.#values[number] = "";
    this.#count = 0;
  }

  rememberArray(words: Int32Array, array: number, value: string | bigint): void {
    const length = words[(array >>> 2) + 2] as number;
    if (length > MOST_WORDS * 4 || this.#count === MOST_ORIGINS) return;
    const records = this.#records;
    const record = this.#add(words, array, length, value) + 2;
    const first = (words[(array >>> 2) + 1] as number) >>> 2;
    for (let index = 0; index * 4 < length; index++) records[record + index] = words[first + index] as number;
  }

  ofArray(words: Int32Array, array: number): string | bigint | undefined {
    const length = words[(array >>> 2) + 2] as number;
    const number = this.#find(words, array, length);
    const start = words[(array >>> 2) + 1] as number;
    if (number < 0 || start & 3) return undefined;
    const records = this.#records;
    const record = number * RECORD_WORDS + 2;
    for (let index = 0; index * 4 < length; index++)
      if (records[record + index] !== words[(start >>> 2) + index]) return undefined;
    return this.#values[number];
  }

  rememberString(words: Int32Array, string: number, text: string): void {
    if (this.#count === MOST_ORIGINS) return;
    this.#add(words, string, text.length * 2, text);
  }

  ofString(words: Int32Array, halves: Uint16Array, string: number): string | undefined {
    const number = this.#find(words, string, words[(string >>> 2) - 1] as number);
    const text = number < 0 ? undefined : this.#values[number];
    if (typeof text !== "string") return undefined;
    const first = string >>> 1;
    for (let index = 0; index < text.length; index++)
      if (halves[first + index] !== text.charCodeAt(index)) return undefined;
    return text;
  }

  #add(words: Int32Array, object: number, length: number, value: string | bigint): number {
    const number = this.#count++;
    const record = number * RECORD_WORDS;
    words[(object >>> 2) + RECORD_WORD] = number;
    this.#values[number] = value;
    this.#records[record] = object;
    this.#records[record + 1] = length;
    return record;
  }

  #find(words: Int32Array, object: number, length: number): number {
    const number = (words[(object >>> 2) + RECORD_WORD] as number) >>> 0;
    const record = number * RECORD_WORDS;
    const isOwn = number < this.#count && this.#records[record] === object;
    return isOwn && this.#records[record + 1] === length ? number : -1;
  }
}
