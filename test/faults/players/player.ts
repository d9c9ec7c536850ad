import type { Address } from "viem";

/**
 * Seeded use of one protocol, none of which reverts. It takes the state from the chain at each move, so it can
 * play on after `evm_revert` to any block since it opened.
 */
export interface Player {
  /** Every move leaves a log at one of these. */
  addresses: Address[];
  /** Queues transactions for the next block, at least one of which the index must store. */
  move(): Promise<void>;
}
