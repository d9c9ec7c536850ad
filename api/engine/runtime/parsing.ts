import type { Hex } from "../chain/types.ts";
import { bitsOf } from "../model/rounding.ts";
import { checkBits, MOST_BITS } from "./heap.ts";

// Text as graph-node reads it.

const SHOWN = 100;

export function notA(what: string, text: string): Error {
  return new Error(`"${text.length > SHOWN ? `${text.slice(0, SHOWN)}…` : text}" is not ${what}`);
}

/** Underscores may follow the first digit. */
export function parseInteger(text: string, what = "an integer"): bigint {
  if (!/^[-+]?\d[\d_]*$/.test(text)) throw notA(what, text);
  const digits = text.replaceAll("_", "");
  if (digits.length < MOST_BITS / 4) return BigInt(digits);
  checkBits(3 * digits.replace(/^[-+]?0*/, "").length);
  const value = BigInt(digits);
  checkBits(bitsOf(value));
  return value;
}

export function parseLong(text: string, signed = true): bigint {
  const value = (signed ? /^[-+]?0*\d{1,20}$/ : /^\+?0*\d{1,20}$/).test(text) ? BigInt(text) : undefined;
  if (value !== undefined && value === (signed ? BigInt.asIntN : BigInt.asUintN)(64, value)) return value;
  throw notA(signed ? "an i64" : "a u64", text);
}

/** Undefined for what is no number. */
export function parseDouble(text: string): number | undefined {
  if (/^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text)) return Number(text);
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return /^[-+]?nan$/i.test(text) ? Number.NaN : undefined;
}

/** In either case, with or without `0x`. */
export function parseBytes(text: string): Hex {
  if (text.length % 2 === 0 && /^0x[0-9a-f]*$/.test(text)) return text as Hex;
  const digits = text.replace(/^(0x)+/, "");
  if (digits.length % 2 !== 0 || /[^0-9a-f]/i.test(digits)) throw notA("hexadecimal bytes", text);
  return `0x${digits.toLowerCase()}`;
}

/** The order of their UTF-8, which is not that of JavaScript's UTF-16. */
export function compareText(left: string, right: string): number {
  let at = 0;
  while (at < left.length && left.charCodeAt(at) === right.charCodeAt(at)) at++;
  return (left.codePointAt(at) ?? -1) - (right.codePointAt(at) ?? -1);
}
