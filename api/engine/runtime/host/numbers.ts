import type { BigDecimal } from "../../model/big-decimal.ts";
import { bitsOf, rounded } from "../../model/rounding.ts";
import { add, divide, multiply, newDecimal, parseDecimal, readDecimal, subtract } from "../decimals.ts";
import { checkBits, type Heap, type Pointer } from "../heap.ts";
import { parseInteger } from "../parsing.ts";
import { Cost } from "../work.ts";
import type { HostFunction, HostFunctions } from "./types.ts";

const integers =
  (operate: (left: bigint, right: bigint) => bigint): HostFunction =>
  ({ heap }, left, right) =>
    heap.newBigInt(operate(heap.readBigInt(left), heap.readBigInt(right)));

const shift =
  (operate: (value: bigint, count: bigint) => bigint): HostFunction =>
  ({ heap }, value, count) =>
    heap.newBigInt(operate(heap.readBigInt(value), BigInt(count & 0xff)));

const decimals =
  (operate: (left: BigDecimal, right: BigDecimal) => BigDecimal): HostFunction =>
  ({ heap }, left, right) => {
    heap.work.spend(Cost.decimalOperation);
    return newDecimal(heap, operate(readDecimal(heap, left), readDecimal(heap, right)));
  };

function divisor(value: bigint): bigint {
  if (value === 0n) throw new Error("a BigInt was divided by zero");
  return value;
}

/** Parsing takes more than linear time. */
export function readNumeral(heap: Heap, string: Pointer): string {
  const text = heap.readString(string);
  heap.work.spend(Math.min(text.length, 2 ** 17) ** 2 / 256);
  return text;
}

export const NUMBER_FUNCTIONS: HostFunctions = {
  "bigInt.plus": ({ heap }, left, right) => heap.newBigInt(heap.readBigInt(left) + heap.readBigInt(right)),
  "bigInt.minus": ({ heap }, left, right) => heap.newBigInt(heap.readBigInt(left) - heap.readBigInt(right)),
  "bigInt.times": integers((left, right) => left * right),
  "bigInt.dividedBy": integers((left, right) => left / divisor(right)),
  "bigInt.mod": integers((left, right) => left % divisor(right)),
  "bigInt.bitOr": integers((left, right) => left | right),
  "bigInt.bitAnd": integers((left, right) => left & right),
  "bigInt.leftShift": shift((value, count) => value << count),
  "bigInt.rightShift": shift((value, count) => value >> count),
  "bigInt.pow"({ heap }, pointer, count) {
    const [base, exponent] = [heap.readBigInt(pointer), count & 0xff];
    const leastBits = Math.max(0, bitsOf(base) - 1) * exponent;
    checkBits(leastBits);
    heap.work.spend(leastBits ** 2 / 4096);
    const power = base ** BigInt(exponent);
    checkBits(bitsOf(power));
    return heap.newBigInt(power);
  },
  "bigInt.fromString": ({ heap }, text) => heap.newBigInt(parseInteger(readNumeral(heap, text))),
  "bigInt.dividedByDecimal"({ heap }, left, right) {
    heap.work.spend(Cost.decimalOperation);
    return newDecimal(heap, divide(rounded(heap.readBigInt(left), 0), readDecimal(heap, right)));
  },

  "bigDecimal.plus": decimals(add),
  "bigDecimal.minus": decimals(subtract),
  "bigDecimal.times": decimals(multiply),
  "bigDecimal.dividedBy": decimals(divide),
  "bigDecimal.equals"({ heap }, first, second) {
    const [left, right] = [readDecimal(heap, first), readDecimal(heap, second)];
    return Number(left.digits === right.digits && left.exponent === right.exponent);
  },
  "bigDecimal.toString": ({ heap }, value) => heap.newCleanString(readDecimal(heap, value).toString()),
  "bigDecimal.fromString": ({ heap }, text) => newDecimal(heap, parseDecimal(readNumeral(heap, text))),
};
