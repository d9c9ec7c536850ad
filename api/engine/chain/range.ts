import { expectBlock, type NodeHeader, readHeaderAtOrBelow, readHeaders } from "./headers.ts";
import { countLogs } from "./log-blocks.ts";
import type { LogSpan } from "./log-query.ts";
import type { LogReader } from "./log-reader.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { ChainBlock } from "./types.ts";

export interface RangeRead {
  /** The blocks with logs, and the last block up to `to`. */
  blocks: ChainBlock[];
  /** The last height that was read. It may fall short of the one asked for. */
  to: number;
  /** The most blocks worth asking this node for in one range. */
  maxSpan: number;
}

/** Enough to make a call's cost small, and few enough to keep the stages after it busy in little memory. */
export const LOGS_PER_RANGE = 2500;
/** When a node caps its ranges, this many queries share one check of headers. */
const QUERIES_PER_RANGE = 8;

/**
 * Reads from the start of `scope`. The witness is seen on the chain with each query and again after
 * them all, so everything read belongs to its history.
 */
export async function readRange(reader: LogReader, scope: LogSpan): Promise<RangeRead> {
  let logged: ChainBlock[] = [];
  // Each answer is sampled: a block read alone has its header's time, and so says nothing of the logs' claims.
  const ends: ChainBlock[] = [];
  let to = scope.from - 1;
  for (
    let left = QUERIES_PER_RANGE;
    left > 0 && to < scope.to && countLogs(logged) < LOGS_PER_RANGE;
    left--
  ) {
    const part = await reader.readStart({ ...scope, from: to + 1 });
    logged = logged.concat(part.blocks);
    ends.push(...part.blocks.slice(0, 1), ...part.blocks.slice(-1));
    to = part.to;
  }
  const blocks = await checkAgainstHeaders(reader, logged, ends, { ...scope, to });
  return { blocks, to, maxSpan: reader.span * QUERIES_PER_RANGE };
}

/** Gives each block a true timestamp, and adds the range's last block. */
async function checkAgainstHeaders(
  reader: LogReader,
  logged: ChainBlock[],
  ends: ChainBlock[],
  scope: LogSpan,
): Promise<ChainBlock[]> {
  const isTrusted = reader.trustsTimestamps && claimsAscend(logged);
  const sample = isTrusted ? ends : logged;
  const numbers = [...sample.map(({ number }) => number), scope.to, scope.witness.number];
  const headers = await readHeadersAt(reader.node, numbers);
  expectBlock(scope.witness, headers.get(scope.witness.number));
  const isVouchedFor =
    logged.at(-1)?.number === scope.to &&
    sample.every(({ number, hash }) => headers.get(number)?.hash === hash);
  // Calls in a batch run in any order, so a header that no log confirms needs a later sight of the witness.
  if (!isVouchedFor) expectBlock(scope.witness, await readHeaderAtOrBelow(reader.node, scope.witness.number));

  const blocks: ChainBlock[] = [];
  for (const block of logged) {
    const header = headers.get(block.number) ?? block;
    if (header.hash !== block.hash || header.timestamp !== block.timestamp) {
      if (!Number.isNaN(block.timestamp)) reader.trustsTimestamps = false;
      if (isTrusted) return checkAgainstHeaders(reader, logged, ends, scope);
    }
    if (header.hash === block.hash) {
      blocks.push({ ...block, timestamp: header.timestamp });
    } else if (header.number === block.number) {
      // The node's log index still holds a block that was replaced.
      blocks.push(await reader.readBlock(header as NodeHeader));
    }
  }
  const end = headers.get(scope.to) as NodeHeader;
  if (end.number >= scope.from && end.number !== blocks.at(-1)?.number) {
    await reader.confirmEmpty(end);
    blocks.push({ number: end.number, hash: end.hash, timestamp: end.timestamp, logs: [] });
  }
  return blocks;
}

/** False too when a block's logs claim no time. */
export function claimsAscend(logged: ChainBlock[]): boolean {
  return logged.every(({ timestamp }, index) => timestamp >= (logged[index - 1]?.timestamp ?? 0));
}

/** The block at or below each height. */
export async function readHeadersAt(node: RpcNode, heights: number[]): Promise<Map<number, NodeHeader>> {
  const headers = new Map<number, NodeHeader>();
  const missing = (): number[] => [...new Set(heights)].filter((number) => !headers.has(number));
  // A second round mends a batch that a balancer gave to a lagging node.
  for (let round = 0; round < 2; round++) {
    for (const header of await readHeaders(node, missing())) if (header) headers.set(header.number, header);
  }
  for (const number of missing()) headers.set(number, await readHeaderAtOrBelow(node, number));
  return headers;
}
