import { showsLogs } from "./bloom.ts";
import { NodeFault, unlessRefused } from "./faults.ts";
import type { NodeHeader } from "./headers.ts";
import { askLogs } from "./log-query.ts";
import { readReceiptLogs } from "./receipts.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { ChainLog } from "./types.ts";

const NO_SUCH_RECEIPT = { method: "eth_getTransactionReceipt", params: [`0x${"00".repeat(32)}`] };

/**
 * Whether `eth_getLogs` finds a log that a block is known to have, whoever emitted it; undefined if none is
 * known. This works however full the bloom is. It throws if the node lacks the block's receipts too.
 */
export async function findsLogsOf(node: RpcNode, header: NodeHeader): Promise<boolean | undefined> {
  if (!hasLogs(header)) return undefined;
  const scope = { from: header.number, to: header.number, witness: header };
  const all = await unlessRefused(askLogs(node, { topics: [] }, scope));
  const logs =
    all?.blocks[0]?.logs ??
    (await readReceiptLogs(node, header).catch(async (error): Promise<ChainLog[]> => {
      // A node that serves no receipts at all, and no query without a filter, cannot be tested.
      const isRefused = !all && error instanceof NodeFault && error.kind === "error";
      if (isRefused && (await node.send(NO_SUCH_RECEIPT)).fault?.kind === "error") return [];
      throw error;
    }));
  const log = logs.findLast(({ topics }) => topics.length > 0);
  if (!log) return undefined;
  // Erigon can have a block's logs and yet have pruned the index that a filter is looked up in.
  const found = await unlessRefused(
    askLogs(node, { addresses: [log.address], topics: log.topics.slice(0, 1) }, scope),
  );
  return found && found.blocks.length > 0;
}

export function hasLogs(header: NodeHeader): boolean {
  return !header.isEmpty && showsLogs(header.bloom);
}

/** Counts the fault, and gives it to throw. */
export function leftOut(node: RpcNode, height: number): NodeFault {
  const fault = new NodeFault(
    "short-answer",
    `the node left out the logs of block ${height}: it has pruned them, or has yet to index them`,
  );
  node.report(fault);
  return fault;
}
