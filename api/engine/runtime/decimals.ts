import { BigDecimal } from "../model/big-decimal.ts";
import { bitsOf, type Heap, type Pointer, present } from "./heap.ts";
import { notA, parseInteger } from "./parsing.ts";

// graph-node's decimal arithmetic, to the last digit.

const PRECISION = 34;
const QUOTIENT_DIGITS = 100;
const [LEAST_EXPONENT, MOST_EXPONENT] = [-6143, 6144];
const BITS_PER_DIGIT = Math.log2(10);
const ZERO = new BigDecimal(0n, 0);
const POWERS = Array.from({ length: 160 }, (_, exponent) => 10n ** BigInt(exponent));
// Below this, neither way of counting finds too many digits.
const SURELY_SHORT = 10n ** BigInt(PRECISION);

const tenTo = (exponent: number): bigint => POWERS[exponent] ?? 10n ** BigInt(exponent);
const abs = (value: bigint): bigint => (value < 0n ? -value : value);

/** For a negative number graph-node stops at an estimate, which is often one too few. */
function countDigits(value: bigint): number {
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

export function add(left: BigDecimal, right: BigDecimal): BigDecimal {
  const exponent = Math.min(left.exponent, right.exponent);
  const sum = left.digits * tenTo(left.exponent - exponent) + right.digits * tenTo(right.exponent - exponent);
  return rounded(sum, exponent);
}

export function subtract(left: BigDecimal, right: BigDecimal): BigDecimal {
  return add(left, new BigDecimal(-right.digits, right.exponent));
}

export function multiply(left: BigDecimal, right: BigDecimal): BigDecimal {
  return rounded(left.digits * right.digits, left.exponent + right.exponent);
}

/** Long division to 100 digits, or until nothing remains, and then the usual rounding. */
export function divide(left: BigDecimal, right: BigDecimal): BigDecimal {
  if (right.digits === 0n) throw new Error("a BigDecimal was divided by zero");
  if (left.digits === 0n) return ZERO;
  const [dividend, divisor] = [abs(left.digits), abs(right.digits)];
  let least = Math.max(0, countDigits(divisor) - countDigits(dividend));
  if (dividend * tenTo(least) < divisor) least++;
  let shift = least + QUOTIENT_DIGITS - countDigits((dividend * tenTo(least)) / divisor);
  const scaled = dividend * tenTo(shift);
  let quotient = scaled / divisor;
  const remainder = scaled - quotient * divisor;
  const isNegative = left.digits < 0n !== right.digits < 0n;
  if (remainder * 2n >= divisor) quotient++;
  // Only a negative number's rounding depends on its trailing zeros.
  else if (isNegative && remainder === 0n)
    for (; shift > least && quotient % 10n === 0n; shift--) quotient /= 10n;
  return rounded(isNegative ? -quotient : quotient, left.exponent - right.exponent - shift);
}

export function parseDecimal(text: string): BigDecimal {
  const [, whole, fraction = "", exponent = 0] =
    /^([^.e]*)(?:\.([^e]*))?(?:e\+?([-+]?\d+))?$/i.exec(text) ?? [];
  if (whole === undefined || !Number.isSafeInteger(Number(exponent))) throw notA("a decimal number", text);
  return rounded(parseInteger(whole + fraction, "a decimal number"), Number(exponent) - fraction.length);
}

export function newDecimal(heap: Heap, { digits, exponent }: BigDecimal): Pointer {
  return heap.newPair(heap.classes.BigDecimal, heap.newBigInt(digits), heap.newCount(exponent));
}

/** A mapping can make any digits and exponent, so each is rounded and checked on its way to the host. */
export function readDecimal(heap: Heap, decimal: Pointer): BigDecimal {
  const digits = heap.readBigInt(heap.word(present(decimal), 0));
  const value = rounded(digits, Number(heap.readBigInt(heap.word(decimal, 1))));
  if (value.exponent < LEAST_EXPONENT || value.exponent > MOST_EXPONENT) {
    throw new Error(
      `a BigDecimal has the exponent ${value.exponent}, outside ${LEAST_EXPONENT} to ${MOST_EXPONENT}`,
    );
  }
  // Adding and printing write out the zeros.
  heap.work.spend(Math.abs(value.exponent) * 100);
  return value;
}
