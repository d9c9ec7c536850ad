import type { Chain } from "viem";
import { type BuildStep, writeOutput } from "./step.ts";

/** What a wallet needs to add each chain that viem lists, without the code that comes with some of them. */
export const publicChains: BuildStep = {
  name: "chains",
  inputs: ["scripts/build/public-chains.ts"],
  outputs: ["build/public-chains.json"],
  async run() {
    const chains = Object.values(await import("viem/chains")).filter(
      (chain) => "rpcUrls" in chain,
    ) as Chain[];
    const nodeOf = (chain: Chain): string | undefined => chain.rpcUrls.default.http[0];
    // An id that different chains share is not guessed at.
    const isCertain = (chain: Chain): boolean =>
      chains.every((other) => other.id !== chain.id || nodeOf(other) === nodeOf(chain));
    const entries = chains
      .filter((chain) => nodeOf(chain) && isCertain(chain))
      .map(({ id, name, nativeCurrency, rpcUrls, blockExplorers }) => [
        id,
        {
          chainName: name,
          nativeCurrency,
          rpcUrls: rpcUrls.default.http,
          blockExplorerUrls: blockExplorers && [blockExplorers.default.url],
        },
      ]);
    writeOutput("build/public-chains.json", JSON.stringify(Object.fromEntries(entries)));
  },
};
