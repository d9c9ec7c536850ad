import { showsLogs } from "./bloom.ts";
import { NodeFault } from "./faults.ts";
import { expectBlock, headerCall, parseHeader, toQuantity } from "./headers.ts";
import { parseLog, type RpcLog } from "./log-blocks.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { BlockRef, ChainLog } from "./types.ts";

const NO_TRANSACTIONS_ROOT = /^0x(0*|56e81f171bcc55a6ff8345e692c0f86e5b48e01b996cadc001622fb5e363b421)$/i;

interface Body {
  transactions?: string[];
  transactionsRoot?: string;
}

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
  const header = parseHeader(body);
  expectBlock(block, header);
  const { transactions, transactionsRoot = "0x" } = body as Body;
  if (!Array.isArray(transactions))
    throw new NodeFault("malformed", "the node gave a block without its body");
  // Reth lists no transactions in a block whose body it has pruned.
  const isPruned =
    transactions.length === 0 && !header?.isEmpty && !NO_TRANSACTIONS_ROOT.test(transactionsRoot);
  if (isPruned && showsLogs(header?.bloom)) throw noReceipts(block);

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
      throw new NodeFault(
        "error",
        `neither logs nor receipts of block ${block.number}: ${fault.message}`,
        fault.code,
      );
    keep(result as Receipt | null);
  }
  return transactions.flatMap((hash) => {
    const logs = receipts.get(hash.toLowerCase());
    if (!logs) throw noReceipts(block);
    return logs.map(parseLog);
  });
}

function noReceipts({ number }: BlockRef): NodeFault {
  return new NodeFault(
    "lagging",
    `the node lacks the receipts of block ${number}: it has pruned them, or has yet to make them`,
  );
}
