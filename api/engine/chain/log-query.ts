import { Refusal } from "./faults.ts";
import { FilterSet } from "./filters.ts";
import { expectBlock, headerCall, parseHeader, toQuantity } from "./headers.ts";
import { countLogs, type LogAnswer, malformed, parseLogs } from "./log-blocks.ts";
import { readReceiptLogs } from "./receipts.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { BlockRef, ChainBlock, LogFilter } from "./types.ts";

export interface LogSpan {
  from: number;
  to: number;
  /** A block at or after `to`. Whichever node answers must show that it has this block. */
  witness: BlockRef;
  /** Ask by the witness's hash, which is then the only block in scope. */
  byHash?: boolean;
}

/** About 25,000 logs. A range with more is split, which bounds memory. */
const MAX_RANGE_BYTES = 16 << 20;
/** No node cuts its answers this short. */
const MIN_CUT = 10;

const longestAnswers = new WeakMap<RpcNode, number>();

/** All the logs of one filter in one scope, or a `Refusal`. */
export async function queryLogs(node: RpcNode, filter: LogFilter, scope: LogSpan): Promise<ChainBlock[]> {
  const answer = await askLogs(node, filter, scope);
  const count = countLogs(answer.blocks);
  const longest = longestAnswers.get(node) ?? 0;
  longestAnswers.set(node, Math.max(longest, count));

  // A node that cuts at some count never gives more. Behind a balancer another may, so round counts are doubted too.
  const isRound = count % 50 === 0 || (count >= 64 && Number.isInteger(Math.log2(count)));
  const isSuspect = count >= MIN_CUT && (count >= longest || isRound || !answer.wasTidy);
  if (isSuspect && !(await isWhole(node, filter, scope, answer))) {
    const refusal = new Refusal("short-answer", `the node cut a list of logs at ${count}`);
    node.report(refusal);
    throw refusal;
  }
  return answer.blocks;
}

/** The node's answer as it is. A filter with no topics matches all. */
export async function askLogs(
  node: RpcNode,
  { addresses, topics }: LogFilter,
  scope: LogSpan,
): Promise<LogAnswer> {
  const { from, to, witness, byHash } = scope;
  const where = byHash
    ? { blockHash: witness.hash }
    : { fromBlock: toQuantity(from), toBlock: toQuantity(to) };
  const call = {
    method: "eth_getLogs",
    params: [{ ...where, address: addresses, topics: topics.length > 0 ? [topics] : undefined }],
    maxBytes: from < to ? MAX_RANGE_BYTES : undefined,
  };
  let reply = await node.sendWitnessed(headerCall(witness.number), call);
  // Behind a balancer, the next node may be further on.
  if (reply.witness.result === null) reply = await node.sendWitnessed(headerCall(witness.number), call);
  if (!reply.witness.fault) expectBlock(witness, parseHeader(reply.witness.result));
  const { result, fault } = reply.outcome;
  if (fault) throw new Refusal(fault.kind, fault.message);

  const answer = parseLogs(result);
  for (const { number, hash } of answer.blocks) {
    const isStray = number < from || number > to || (number === witness.number && hash !== witness.hash);
    if (isStray) throw malformed("logs of a block that was not asked for");
  }
  return answer;
}

/** Asks again for parts of the scope, each too small to be cut at the same count, and compares. */
async function isWhole(
  node: RpcNode,
  filter: LogFilter,
  scope: LogSpan,
  answer: LogAnswer,
): Promise<boolean> {
  const { blocks, wasTidy } = answer;
  async function agrees(from: number, to: number): Promise<boolean> {
    if (from > to) return true;
    const again = await askLogs(node, filter, { from, to, witness: scope.witness });
    return (
      countLogs(again.blocks) === countLogs(blocks.filter(({ number }) => number >= from && number <= to))
    );
  }
  async function agreesWithReceipts(block: ChainBlock): Promise<boolean> {
    const wanted = new FilterSet([filter]);
    return (
      (await readReceiptLogs(node, block)).filter((log) => wanted.matches(log)).length === block.logs.length
    );
  }

  const first = blocks[0] as ChainBlock;
  const last = blocks.at(-1) as ChainBlock;
  const middle = (blocks[blocks.length >> 1] as ChainBlock).number;
  let checks: Promise<boolean>[];
  if (first === last) {
    checks = [
      agrees(scope.from, first.number - 1),
      agreesWithReceipts(first),
      agrees(first.number + 1, scope.to),
    ];
  } else if (wasTidy) {
    // An ordered list loses one of its ends.
    checks = [agrees(scope.from, first.number), agrees(last.number, scope.to)];
  } else {
    checks = [agrees(scope.from, middle - 1), agrees(middle, scope.to)];
  }
  return (await Promise.all(checks)).every(Boolean);
}
