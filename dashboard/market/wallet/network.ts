import type { AddEthereumChainParameter } from "viem";
import { chosenNetwork } from "../../networks/directory.ts";
import { hasCode, isRefusal, messageOf, Problem } from "../problem.ts";
import { connect, type Session, session } from "./session.ts";

type ChainTerms = Omit<AddEthereumChainParameter, "chainId">;

const UNKNOWN_CHAIN = 4902;

export function marketChainId(): number | undefined {
  return chosenNetwork()?.chainId ?? undefined;
}

export function isOnMarketChain({ chainId }: Session): boolean {
  return chainId === marketChainId();
}

/** Asks the wallet to move to the market's chain, and to add it first if need be. */
export async function switchNetwork({ wallet }: Session): Promise<void> {
  const id = marketChainId();
  if (id === undefined) throw new Problem("The API has not yet said which chain this market is on.");
  const { provider } = wallet;
  const chainId = `0x${id.toString(16)}`;
  const move = (): Promise<unknown> =>
    provider.request({ method: "wallet_switchEthereumChain", params: [{ chainId }] });
  try {
    await move().catch(async (error) => {
      if (!hasCode(error, UNKNOWN_CHAIN)) throw error;
      // With public nodes, since the server never tells its own.
      const chains: Record<number, ChainTerms> = (await import("../../../build/public-chains.json")).default;
      const known = chains[id];
      if (!known)
        throw new Problem(`Your wallet does not know chain ${id}. Add it there, with a node that you trust.`);
      await provider.request({ method: "wallet_addEthereumChain", params: [{ chainId, ...known }] });
      // Some wallets move as they add, and others do not.
      if (Number(await provider.request({ method: "eth_chainId" })) !== id) await move();
    });
  } catch (error) {
    if (error instanceof Problem || isRefusal(error)) throw error;
    throw new Problem(
      `Your wallet did not switch, so choose chain ${id} in it. It said: ${messageOf(error)}`,
    );
  }
  // Not every wallet tells of a change that the page asked for.
  if (session.value?.chainId !== id) await connect(wallet, "eth_accounts");
}
