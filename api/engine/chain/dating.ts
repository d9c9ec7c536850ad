import { Replaced } from "./faults.ts";
import { expectBlock } from "./headers.ts";
import type { LogReader } from "./log-reader.ts";
import { claimsAscend, readHeadersAt } from "./range.ts";
import type { BlockRef, ChainBlock } from "./types.ts";

/**
 * Gives blocks that only their logs tell of a true time, and shows that they belong to the history of
 * `tip`, which was seen before they were read. `known` are blocks of that history, which need no call.
 */
export async function dateBlocks(
  reader: LogReader,
  logged: ChainBlock[],
  known: BlockRef[],
  tip: BlockRef,
): Promise<ChainBlock[]> {
  const headers = new Map(known.map((block) => [block.number, block]));
  const isUntrue = ({ number, timestamp }: ChainBlock): boolean =>
    headers.has(number) && headers.get(number)?.timestamp !== timestamp;
  const isTrusted = (): boolean => reader.trustsTimestamps && claimsAscend(logged) && !logged.some(isUntrue);
  const unknown = (): number[] => logged.map(({ number }) => number).filter((number) => !headers.has(number));
  async function read(heights: number[]): Promise<void> {
    if (heights.length === 0) return;
    const found = await readHeadersAt(reader.node, [...heights, tip.number]);
    expectBlock(tip, found.get(tip.number));
    for (const [height, header] of found) headers.set(height, header);
  }

  // One answer is of one chain, so a known last block vouches for those before it.
  const isVouchedFor = reader.answers === 1 && headers.has(logged.at(-1)?.number ?? -1);
  if (isTrusted() && !isVouchedFor) await read([...unknown().slice(0, 1), ...unknown().slice(-1)]);
  if (!isTrusted()) await read(unknown());

  return logged.map((block) => {
    const { hash, timestamp } = headers.get(block.number) ?? block;
    if (hash !== block.hash) throw new Replaced();
    if (timestamp !== block.timestamp && !Number.isNaN(block.timestamp)) reader.trustsTimestamps = false;
    return { ...block, timestamp };
  });
}
