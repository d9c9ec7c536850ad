import type { Hex } from "../chain/types.ts";
import { AbiKind, type AbiShape, itemShape } from "./abi-decoding.ts";

/** An `ethereum.Value` that a mapping made. Addresses, bytes and strings are hex. */
export interface AbiToken {
  kind: number;
  value: Hex | bigint | boolean | AbiToken[];
}

const WORD = 64;
const word = (value: bigint | number): string => value.toString(16).padStart(WORD, "0");

/** Hex digits, without `0x`. Values carry their kinds but no widths, so this takes no types. */
export function encodeTokens(tokens: AbiToken[]): string {
  const parts = tokens.map((token) => ({ digits: encodeToken(token), isInPlace: !isDynamic(token) }));
  const headDigits = parts.reduce(
    (sum, { digits, isInPlace }) => sum + (isInPlace ? digits.length : WORD),
    0,
  );
  let [head, tail] = ["", ""];
  for (const { digits, isInPlace } of parts) {
    head += isInPlace ? digits : word((headDigits + tail.length) / 2);
    if (!isInPlace) tail += digits;
  }
  return head + tail;
}

function encodeToken({ kind, value }: AbiToken): string {
  if (Array.isArray(value)) return (kind === AbiKind.array ? word(value.length) : "") + encodeTokens(value);
  if (typeof value !== "string") return word(BigInt.asUintN(256, BigInt(value)));
  const digits = value.slice(2);
  if (kind === AbiKind.address) return digits.padStart(WORD, "0");
  if (kind === AbiKind.fixedBytes) return digits.padEnd(WORD, "0");
  return word(digits.length / 2) + digits.padEnd(Math.ceil(digits.length / WORD) * WORD, "0");
}

function isDynamic({ kind, value }: AbiToken): boolean {
  if (kind === AbiKind.bytes || kind === AbiKind.string || kind === AbiKind.array) return true;
  return Array.isArray(value) && value.some(isDynamic);
}

/** Whether a value is of a type's kind, and no wider. */
export function fits({ kind, value }: AbiToken, shape: AbiShape): boolean {
  if (kind !== shape.kind) return false;
  if (Array.isArray(value)) {
    if (value.length !== (shape.count ?? value.length)) return false;
    return value.every((item, index) => fits(item, itemShape(shape.children, index)));
  }
  const { bits } = shape;
  if (bits === undefined) return true;
  if (typeof value !== "bigint") return (value as Hex).length - 2 <= bits / 4;
  return value === (kind === AbiKind.int ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
}
