import { hexToBytes, keccak256 } from "viem/utils";
import type { Hex, LogFilter } from "./types.ts";

/** Whether a block has a matching log. A bloom is never taken as proof that it has none. */
export type Promised = "likely" | "possible" | "no" | "unknown";

const BLOOM_BITS = 2048;
/** Above this chance of a false match, as in a busy chain's half-full blooms, a match says little. */
const MAX_FALSE_MATCH = 0.05;
const MAX_CACHED = 50_000;

const cachedBits = new Map<Hex, number[]>();

export function readBloom(bloom: string | undefined, filters: LogFilter[]): Promised {
  if (!bloom || !/^0x[0-9a-f]{512}$/i.test(bloom)) return "unknown";
  const bits = BigInt(bloom).toString(2).padStart(BLOOM_BITS, "0");
  const density = bits.replaceAll("0", "").length / BLOOM_BITS;
  const has = (value: Hex): boolean => bitsOf(value).every((bit) => bits.at(-1 - bit) === "1");
  const matches = ({ addresses, topics }: LogFilter): boolean =>
    topics.some(has) && (addresses?.some(has) ?? true);
  if (density === 0 || !filters.some(matches)) return "no";

  const chanceOf = (values: Hex[]): number => values.length * density ** 3;
  // A topic of ours that is asked for by address may well be in every block, so only the address counts.
  const falseMatch = filters.reduce((sum, { addresses, topics }) => sum + chanceOf(addresses ?? topics), 0);
  return falseMatch > MAX_FALSE_MATCH ? "possible" : "likely";
}

export function showsLogs(bloom: string | undefined): boolean {
  return /^0x0*[1-9a-f]/i.test(bloom ?? "");
}

function bitsOf(value: Hex): number[] {
  let bits = cachedBits.get(value);
  if (!bits) {
    if (cachedBits.size >= MAX_CACHED) cachedBits.clear();
    const hash = Buffer.from(hexToBytes(keccak256(value)));
    bits = [0, 2, 4].map((offset) => hash.readUInt16BE(offset) % BLOOM_BITS);
    cachedBits.set(value, bits);
  }
  return bits;
}
