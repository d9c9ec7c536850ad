import { lagging, NodeFault } from "./faults.ts";
import { expectBlock, headerCall, parseHeader, toQuantity } from "./headers.ts";
import { parseLog, type RpcLog } from "./log-blocks.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { BlockRef, ChainLog } from "./types.ts";

interface Receipt {
  blockHash?: string;
  transactionHash?: string;
  logs?: RpcLog[];
}

/** Every log of a block, without `eth_getLogs`. The block's list of transactions proves that none is missing. */
export async function readReceiptLogs(node: RpcNode, block: BlockRef): Promise<ChainLog[]> {
  const [body, all] = await Promise.all([
    node.request(headerCall(block.number)),
    node.send({ method: "eth_getBlockReceipts", params: [toQuantity(block.number)] }),
  ]);
  expectBlock(block, parseHeader(body));
  const { transactions } = body as { transactions?: string[] };
  if (!Array.isArray(transactions))
    throw new NodeFault("malformed", "the node gave a block without its body");

  const receipts = new Map<string | undefined, RpcLog[]>();
  function keep(receipt: Receipt | null | undefined): void {
    if (receipt?.blockHash?.toLowerCase() !== block.hash || !Array.isArray(receipt.logs)) return;
    receipts.set(receipt.transactionHash?.toLowerCase(), receipt.logs);
  }
  if (Array.isArray(all.result)) all.result.forEach(keep);

  const missing = transactions.filter((hash) => !receipts.has(hash.toLowerCase()));
  const calls = missing.map((hash) => ({ method: "eth_getTransactionReceipt", params: [hash] }));
  for (const { result, fault } of await node.sendAll(calls)) {
    if (fault)
      throw new NodeFault("error", `neither logs nor receipts of block ${block.number}: ${fault.message}`);
    keep(result as Receipt | null);
  }
  return transactions.flatMap((hash) => {
    const logs = receipts.get(hash.toLowerCase());
    if (!logs) throw lagging(block.number);
    return logs.map(parseLog);
  });
}
