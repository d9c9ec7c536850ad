import { limbsOf } from "../model/limbs.ts";

const BASE = 10_000;
const WORD = 2 ** 32;

/** What `splitDigits` last found, least significant first. A `numeric` has no more. */
export const DIGITS = new Uint16Array(32_768);

const limbs = new DataView(new ArrayBuffer(16));
const words = new Float64Array(4);

/** Writes the base-10,000 digits of a value's size to `DIGITS`, and gives their count. */
export function splitDigits(value: bigint): number {
  const whole = value < 0n ? -value : value;
  const limbCount = limbsOf(whole);
  if (limbCount > 2) return splitText(String(whole));

  // Every operation on a bigint allocates, so the long division is done on its words, in doubles.
  limbs.setBigUint64(0, whole, true);
  if (limbCount === 2) limbs.setBigUint64(8, whole >> 64n, true);
  let top = 2 * limbCount - 1;
  for (let index = 0; index <= top; index++) words[index] = limbs.getUint32(4 * index, true);
  for (let count = 0; ; count++) {
    while (top > 0 && words[top] === 0) top--;
    const low = (words[1] as number) * WORD + (words[0] as number);
    if (top <= 1 && low <= Number.MAX_SAFE_INTEGER) return splitDouble(low, count);
    let remainder = 0;
    for (let index = top; index >= 0; index--) {
      const part = remainder * WORD + (words[index] as number);
      const quotient = Math.floor(part / BASE);
      words[index] = quotient;
      remainder = part - quotient * BASE;
    }
    DIGITS[count] = remainder;
  }
}

function splitDouble(size: number, start: number): number {
  let count = start;
  for (let rest = size; rest > 0; count++) {
    const quotient = Math.floor(rest / BASE);
    DIGITS[count] = rest - quotient * BASE;
    rest = quotient;
  }
  return count;
}

function splitText(text: string): number {
  let count = 0;
  for (let end = text.length; end > 0; end -= 4)
    DIGITS[count++] = Number(text.slice(Math.max(0, end - 4), end));
  return count;
}
