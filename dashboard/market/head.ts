import type { Block } from "../api.ts";
import { ChainClock } from "../lookup/clock.ts";
import { Store, useStore } from "./store.ts";

/** The last indexed block that the page has heard of. */
export const head = new Store<Block | undefined>(undefined);

const time = new Store(0n);
const clock = new ChainClock((seconds) => {
  time.value = BigInt(seconds);
});

export function noteHead(block: Block): void {
  if (block.hash === head.value?.hash) return;
  clock.runFrom(block);
  head.value = block;
}

/** The chain's time, second by second. */
export function useTime(): bigint {
  return useStore(time);
}
