// What a user types, read exactly. Whatever could mean two things is refused.

import type { Address } from "viem";
import { addressProblem } from "../address.ts";
import { Problem } from "./problem.ts";

const MOST_UNITS = 2n ** 256n - 1n;

/** Base units. If the token's decimals are unknown, the text is in base units too. */
export function parseAmount(typed: string, decimals: number | null, { mayBeZero = false } = {}): bigint {
  const text = typed.trim();
  if (text === "") throw new Problem("Enter a number.");
  // "1,500" is fifteen hundred to some, and one and a half to others.
  if (text.includes(",")) throw new Problem("Leave out commas, and use a point for decimals, as in 1500.25.");
  const [, whole, written = ""] = /^(?=\.?\d)(\d*)(?:\.(\d*))?$/.exec(text) ?? [];
  if (whole === undefined) throw new Problem("Use only digits and one point, as in 1500.25.");
  const fraction = written.replace(/0+$/, "");
  if (decimals === null && written !== "")
    throw new Problem("This token does not say its decimals, so give a whole number of base units.");
  const places = decimals ?? 0;
  if (fraction.length > places)
    throw new Problem(places === 0 ? "Give a whole number." : `Give at most ${places} decimals.`);
  const units = BigInt(`0${whole}${fraction.padEnd(places, "0")}`);
  if (units === 0n && !mayBeZero) throw new Problem("It must be more than zero.");
  if (units > MOST_UNITS) throw new Problem("That is too large.");
  return units;
}

export function parseCount(typed: string, most: number): bigint {
  const count = parseAmount(typed, 0);
  if (count > most) throw new Problem(`It can be at most ${most}.`);
  return count;
}

/** Mixed case is kept, so that viem checks its checksum before anything is sent. */
export function parseAddress(typed: string): Address {
  const text = typed.trim();
  const problem = addressProblem(text);
  if (problem) throw new Problem(problem);
  if (BigInt(text) === 0n) throw new Problem("The zero address belongs to nobody.");
  return (/[a-f]/.test(text) ? `0x${text.slice(2)}` : text.toLowerCase()) as Address;
}

/** Contracts count text in bytes. */
export function parseText(typed: string, mostBytes: number): string {
  const text = typed.trim();
  const { length } = new TextEncoder().encode(text);
  if (length > mostBytes) throw new Problem(`That is ${length} bytes long, and ${mostBytes} is the most.`);
  return text;
}
