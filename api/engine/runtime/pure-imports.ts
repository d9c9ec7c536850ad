import { keccak256 } from "viem/utils";
import type { Hex } from "../chain/types.ts";
import { hexToText } from "./ethereum-objects.ts";
import type { Heap, Pointer } from "./heap.ts";

type PureImport = (heap: Heap, first: number, second: number, third: number, fourth: number) => Pointer;

const arithmetic =
  (operate: (left: bigint, right: bigint) => bigint): PureImport =>
  (heap, left, right) =>
    heap.newBigInt(operate(heap.readBigInt(left), heap.readBigInt(right)));

const withCount =
  (operate: (value: bigint, count: bigint) => bigint): PureImport =>
  (heap, value, count) =>
    heap.newBigInt(operate(heap.readBigInt(value), BigInt(count & 0xff)));

function matching(text: string, pattern: RegExp, what: string): string {
  if (!pattern.test(text)) throw new Error(`"${text}" is not ${what}`);
  return text;
}

/** The host functions that depend only on their arguments, by import name. */
export const PURE_IMPORTS: Record<string, PureImport> = {
  abort(heap, message, file, line) {
    const place = file ? ` at ${heap.readString(file)}:${line}` : "";
    throw new Error(`${message ? heap.readString(message) : "aborted"}${place}`);
  },
  "bigInt.plus": arithmetic((left, right) => left + right),
  "bigInt.minus": arithmetic((left, right) => left - right),
  "bigInt.times": arithmetic((left, right) => left * right),
  "bigInt.dividedBy": arithmetic((left, right) => left / right),
  "bigInt.mod": arithmetic((left, right) => left % right),
  "bigInt.pow": withCount((value, count) => value ** count),
  "bigInt.leftShift": withCount((value, count) => value << count),
  "bigInt.rightShift": withCount((value, count) => value >> count),
  "bigInt.fromString": (heap, text) =>
    heap.newBigInt(BigInt(matching(heap.readString(text), /^[-+]?\d+$/, "an integer"))),
  // graph-ts links this into every module, to describe a value in an assertion's message.
  "bigDecimal.toString"() {
    throw new Error("BigDecimal is not supported");
  },
  "crypto.keccak256": (heap, bytes) => heap.newBytes(keccak256(heap.readBytes(bytes))),
  "typeConversion.bytesToHex": (heap, bytes) => heap.newCleanString(heap.readBytes(bytes)),
  "typeConversion.bytesToString": (heap, bytes) =>
    heap.newString(hexToText(heap.readBytes(bytes)).replace(/\0+$/, "")),
  "typeConversion.bigIntToString": (heap, value) => heap.newString(heap.readBigInt(value).toString()),
  "typeConversion.stringToH160"(heap, text) {
    const digits = matching(heap.readString(text), /^(0x)?[0-9a-f]{40}$/i, "an address").slice(-40);
    return heap.newBytes(`0x${digits.toLowerCase()}` as Hex);
  },
};
