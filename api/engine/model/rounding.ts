import { BigDecimal } from "./big-decimal.ts";

// graph-node rounds a mapping's decimals and a query's in the same way.

const PRECISION = 34;
const BITS_PER_DIGIT = Math.log2(10);
export const ZERO = new BigDecimal(0n, 0);
const POWERS = Array.from({ length: 160 }, (_, exponent) => 10n ** BigInt(exponent));
// Below this, neither way of counting finds too many digits.
const SURELY_SHORT = 10n ** BigInt(PRECISION);

export const tenTo = (exponent: number): bigint => POWERS[exponent] ?? 10n ** BigInt(exponent);
export const abs = (value: bigint): bigint => (value < 0n ? -value : value);

export function bitsOf(value: bigint): number {
  const hex = (value < 0n ? -value : value).toString(16);
  return hex.length * 4 + 28 - Math.clz32(Number.parseInt(hex.charAt(0), 16));
}

/** For a negative number graph-node stops at an estimate, which is often one too few. */
export function countDigits(value: bigint): number {
  let count = Math.floor(bitsOf(value) / BITS_PER_DIGIT);
  while (value >= tenTo(count)) count++;
  return count;
}

/** Cut to 34 digits, without trailing zeros. A positive number rounds half up; a negative one, towards zero. */
export function rounded(digits: bigint, exponent: number): BigDecimal {
  if (digits === 0n) return ZERO;
  const excess = abs(digits) < SURELY_SHORT ? 0 : Math.max(0, countDigits(digits) - PRECISION);
  const unit = tenTo(excess);
  let kept = excess === 0 ? digits : (digits > 0n ? digits + unit / 2n : digits) / unit;
  let dropped = excess;
  for (; kept % 100_000_000n === 0n; dropped += 8) kept /= 100_000_000n;
  for (; kept % 10n === 0n; dropped++) kept /= 10n;
  return new BigDecimal(kept, exponent + dropped);
}
