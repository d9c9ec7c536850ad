import { readAccount } from "./account.ts";
import { NodeFault, Replaced } from "./faults.ts";
import type { NodePool } from "./node-pool.ts";
import type { BlockRef, Hex } from "./types.ts";

/** `eth_getBalance`, from the first node that gives it. Not every node has the method, so none is waited for. */
export async function readBalance(pool: NodePool, address: Hex, at: BlockRef): Promise<bigint | undefined> {
  for (const node of pool.nodes) {
    try {
      return await pool.runOn(node, () => readAccount(node, "balance", address, at));
    } catch (error) {
      if (!(error instanceof NodeFault || error instanceof Replaced)) throw error;
    }
  }
  return undefined;
}
