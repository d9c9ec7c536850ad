import { type BuildStep, writeOutput } from "./step.ts";

/** Those of `demo --chains`. */
const DEMO_CHAIN_IDS = Array.from({ length: 10 }, (_, index) => 31_337 + index);

/** Takes each chain's coin from viem's list, whose whole weight no command should load. */
export const nativeSymbols: BuildStep = {
  name: "symbols",
  inputs: ["scripts/build/native-symbols.ts"],
  outputs: ["build/native-symbols.json"],
  async run() {
    const chains = Object.values(await import("viem/chains"));
    const symbols = new Map<number, Set<string>>();
    for (const { id, nativeCurrency } of chains.filter((chain) => "nativeCurrency" in chain))
      symbols.set(id, (symbols.get(id) ?? new Set<string>()).add(nativeCurrency.symbol));
    for (const id of DEMO_CHAIN_IDS) symbols.set(id, symbols.get(id) ?? new Set(["ETH"]));
    // Chains that share an id and differ in their coin get none.
    const known = [...symbols].flatMap(([id, found]) => (found.size === 1 ? [[id, ...found]] : []));
    writeOutput("build/native-symbols.json", JSON.stringify(Object.fromEntries(known)));
  },
};
