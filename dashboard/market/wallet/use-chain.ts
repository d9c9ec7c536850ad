import type { Address } from "viem";
import type * as reads from "../chain/reads.ts";
import { useStore } from "../store.ts";
import { type Loaded, useLoaded } from "../use-loaded.ts";
import { isOnMarketChain } from "./network.ts";
import { type Session, session } from "./session.ts";

/** Reads through the user's wallet. It has no data while none is connected to the market's chain. */
export function useChain<Data>(
  key: string,
  read: (chain: typeof reads, session: Session) => Promise<Data>,
): Loaded<Data | undefined> {
  const current = useStore(session);
  const usable = current && isOnMarketChain(current) ? current : undefined;
  return useLoaded(`${key} ${usable?.wallet.id} ${usable?.account}`, async () =>
    usable ? read(await import("../chain/reads.ts"), usable) : undefined,
  );
}

export function useBalance(token: string): Loaded<bigint | undefined> {
  return useChain(token, (chain, current) => chain.balanceOf(current, token as Address, current.account));
}
