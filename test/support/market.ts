import { after } from "node:test";
import { type Market, startMarket } from "./start-market.ts";

let own: ReturnType<typeof startMarket> | undefined;

/** The running demo that the whole suite shares. Read it; never change its chain or its database. */
export async function market(): Promise<Market> {
  const shared = process.env.TOLLGRAPH_TEST_MARKET;
  if (shared) return JSON.parse(shared);
  own ??= startMarket();
  return (await own).market;
}

after(async () => (await own)?.stop());
