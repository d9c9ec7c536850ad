import { NodeFault } from "./faults.ts";
import { isOnChain, toQuantity } from "./headers.ts";
import type { NodePool } from "./node-pool.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { BlockRef, Hex } from "./types.ts";

/** `eth_getBalance`, from the first node that gives it. Not every node has the method, so none is waited for. */
export async function readBalance(pool: NodePool, address: Hex, at: BlockRef): Promise<bigint | undefined> {
  for (const node of pool.nodes) {
    try {
      const balance = await pool.runOn(node, () => askNode(node, address, at));
      if (balance !== undefined) return balance;
    } catch (error) {
      if (!(error instanceof NodeFault)) throw error;
    }
  }
  return undefined;
}

async function askNode(node: RpcNode, address: Hex, at: BlockRef): Promise<bigint | undefined> {
  const ask = async (block: unknown): Promise<bigint | undefined> => {
    const { result } = await node.send({ method: "eth_getBalance", params: [address, block] });
    return typeof result === "string" && /^0x[0-9a-f]+$/i.test(result) ? BigInt(result) : undefined;
  };
  const byHash = await ask({ blockHash: at.hash });
  if (byHash !== undefined) return byHash;
  // Not every node takes a block hash.
  const byNumber = await ask(toQuantity(at.number));
  return byNumber !== undefined && (await isOnChain(node, at)) ? byNumber : undefined;
}
