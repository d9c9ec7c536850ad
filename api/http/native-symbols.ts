import { readFileSync } from "node:fs";
import { builtPath } from "../paths.ts";

let symbols: Record<number, string> | undefined;

/** The symbol of a chain's own coin, which no node tells. Undefined for a chain that viem does not list. */
export function nativeSymbolOf(chainId: number | undefined): string | undefined {
  symbols ??= JSON.parse(readFileSync(builtPath("native-symbols.json"), "utf8")) as Record<number, string>;
  return chainId === undefined ? undefined : symbols[chainId];
}
