import { BigDecimal } from "../model/big-decimal.ts";
import { abs, countDigits, rounded, tenTo, ZERO } from "../model/rounding.ts";
import { type Heap, type Pointer, present } from "./heap.ts";
import { notA, parseInteger } from "./parsing.ts";

// graph-node's decimal arithmetic, to the last digit.

const QUOTIENT_DIGITS = 100;
const [LEAST_EXPONENT, MOST_EXPONENT] = [-6143, 6144];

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
