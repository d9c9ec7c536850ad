import { Refusal } from "./faults.ts";
import { fromQuantity } from "./headers.ts";
import type { ChainBlock, ChainLog, Hex } from "./types.ts";

/** A node's list of logs, put in order. */
export interface LogAnswer {
  /** Each `timestamp` is only what the logs claim: NaN if they do not say, or disagree. */
  blocks: ChainBlock[];
  /** Whether the list came in order, each log once and none removed. */
  wasTidy: boolean;
}

export type RpcLog = Record<"address" | "data" | "blockHash" | "transactionHash", string> &
  Record<"blockNumber" | "transactionIndex" | "logIndex" | "blockTimestamp" | "removed", unknown> & {
    topics: string[];
  };

export function parseLogs(result: unknown): LogAnswer {
  if (!Array.isArray(result)) throw malformed("something other than a list of logs");
  const blocks: ChainBlock[] = [];
  let hasRemoved = false;
  let previous: RpcLog | undefined;
  let logs: ChainLog[] = [];
  for (const raw of result as RpcLog[]) {
    if (raw?.removed === true) {
      hasRemoved = true;
      continue;
    }
    const log = parseLog(raw);
    if (
      previous?.blockHash !== raw.blockHash ||
      previous.blockNumber !== raw.blockNumber ||
      previous.blockTimestamp !== raw.blockTimestamp
    ) {
      const number = fromQuantity(raw.blockNumber);
      if (Number.isNaN(number)) throw malformed("a log without a block number");
      logs = [];
      blocks.push({ number, hash: lower(raw.blockHash), timestamp: fromQuantity(raw.blockTimestamp), logs });
    }
    logs.push(log);
    previous = raw;
  }
  const isInOrder = ascends(blocks, byNumber) && blocks.every((block) => ascends(block.logs, byPosition));
  return { blocks: isInOrder ? blocks : mergeBlocks(blocks), wasTidy: isInOrder && !hasRemoved };
}

export function parseLog(raw: RpcLog): ChainLog {
  if (!Array.isArray(raw?.topics)) throw malformed("a log without topics");
  const transactionIndex = fromQuantity(raw.transactionIndex);
  const logIndex = fromQuantity(raw.logIndex);
  if (Number.isNaN(transactionIndex + logIndex)) throw malformed("a log without its position");
  return {
    address: lower(raw.address),
    topics: raw.topics.map(lower),
    data: lower(raw.data),
    transactionHash: lower(raw.transactionHash),
    transactionIndex,
    logIndex,
  };
}

/** Joins parts of blocks into whole ones, in order, each log once. */
export function mergeBlocks(parts: ChainBlock[]): ChainBlock[] {
  const blocks: ChainBlock[] = [];
  for (const part of parts.toSorted(byNumber)) {
    const block = blocks.at(-1);
    if (block?.number !== part.number) {
      blocks.push({ ...part, logs: [...part.logs] });
      continue;
    }
    if (block.hash !== part.hash) throw malformed(`logs of two blocks at height ${part.number}`);
    if (block.timestamp !== part.timestamp) block.timestamp = Number.NaN;
    for (const log of part.logs) block.logs.push(log);
  }
  for (const block of blocks) block.logs = block.logs.sort(byPosition).filter(isFirstAtPosition);
  return blocks;
}

export function countLogs(blocks: ChainBlock[]): number {
  return blocks.reduce((count, { logs }) => count + logs.length, 0);
}

export function malformed(what: string): Refusal {
  return new Refusal("malformed", `the node gave ${what}`);
}

function isFirstAtPosition(log: ChainLog, index: number, logs: ChainLog[]): boolean {
  const previous = logs[index - 1];
  if (!previous || byPosition(previous, log) !== 0) return true;
  if (JSON.stringify(previous) !== JSON.stringify(log)) throw malformed("two different logs at one position");
  return false;
}

function byNumber(a: ChainBlock, b: ChainBlock): number {
  return a.number - b.number;
}

/** Some nodes count `logIndex` from zero in each transaction. */
function byPosition(a: ChainLog, b: ChainLog): number {
  return a.transactionIndex - b.transactionIndex || a.logIndex - b.logIndex;
}

function ascends<T>(items: T[], compare: (a: T, b: T) => number): boolean {
  return items.every((item, index) => index === 0 || compare(items[index - 1] as T, item) < 0);
}

function lower(value: unknown): Hex {
  if (typeof value !== "string") throw malformed("a log with a field missing");
  return value.toLowerCase() as Hex;
}
