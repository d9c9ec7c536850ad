import { NodeFault } from "./faults.ts";
import { isOnChain, toQuantity } from "./headers.ts";
import { callPlainly, callWithTrials, type Message, toData } from "./node-call.ts";
import type { NodePool } from "./node-pool.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { BlockRef, CallResult, Hex } from "./types.ts";

/** `eth_call`. State is pruned only if every node says so. */
export function call(pool: NodePool, message: Message, at: BlockRef | "latest"): Promise<CallResult> {
  return pool.run(async (first) => {
    let result = await callNode(first, message, at);
    for (const node of pool.nodes) {
      if (result.kind !== "pruned" || node === first) continue;
      result = await pool.runOn(node, () => callNode(node, message, at));
    }
    return result;
  });
}

/** Whether any node that answers has code at an address, since one that is still syncing may have none yet. */
export function hasCode(pool: NodePool, address: Hex): Promise<boolean> {
  async function ask(node: RpcNode): Promise<boolean> {
    return toData(await node.request({ method: "eth_getCode", params: [address, "latest"] })) !== "0x";
  }
  return pool.run(async (first) => {
    if (await ask(first)) return true;
    const again = await Promise.allSettled(pool.nodes.map((node) => pool.runOn(node, ask)));
    return again.some((answer) => answer.status === "fulfilled" && answer.value);
  });
}

async function callNode(node: RpcNode, message: Message, at: BlockRef | "latest"): Promise<CallResult> {
  if (at === "latest") return callWithTrials(node, message, at);
  const byHash = await callPlainly(node, message, { blockHash: at.hash });
  if (!(byHash instanceof NodeFault)) return byHash;
  if (!(await isOnChain(node, at))) return { kind: "replaced" };
  // Not every node takes a block hash.
  const result = await callWithTrials(node, message, toQuantity(at.number));
  return (await isOnChain(node, at)) ? result : { kind: "replaced" };
}
