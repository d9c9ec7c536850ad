import { showsLogs } from "./bloom.ts";
import { NodeFault, unlessRefused } from "./faults.ts";
import { chunks } from "./filter-limits.ts";
import { type NodeHeader, readHeaderAtOrBelow, readHeaders } from "./headers.ts";
import { askLogs } from "./log-query.ts";
import { readReceiptLogs } from "./receipts.ts";
import { type RpcNode, WORKAROUND_MS } from "./rpc-node.ts";
import type { ChainBlock, ChainLog } from "./types.ts";

const UNKNOWN_METHOD = -32601;
/** Of a silent stretch, this many of its first headers are read, and as many spread over the rest. */
const SAMPLES = 32;
/** A silence up to this long is searched whole. */
const SHORT_SILENCE = 128;
const SAMPLES_AT_ONCE = 8;
/** Bounds the search on a chain that is empty for long. Past it, each range's last header is enough. */
const MAX_SAMPLES = 512;
const PROBES_PER_RANGE = 3;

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
    (await readReceiptLogs(node, header).catch((error): ChainLog[] => {
      if (!all && error instanceof NodeFault && error.code === UNKNOWN_METHOD) return [];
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

/** Catches a node that answers `[]` for what it has pruned. It prunes the oldest first, so one proof covers all later blocks. */
export class PruningCheck {
  #provenFrom = Number.POSITIVE_INFINITY;
  #expiry = 0;
  #samplesLeft = MAX_SAMPLES;

  /** Throws unless the node has the logs of the heights before the first that it gave any for. */
  async confirm(node: RpcNode, from: number, to: number, blocks: ChainBlock[]): Promise<void> {
    // The node goes on pruning while we are away from it.
    if (Date.now() > this.#expiry) this.#provenFrom = Number.POSITIVE_INFINITY;
    if (from >= this.#provenFrom) return;
    const firstLogged = blocks.find(({ logs }) => logs.length > 0)?.number;
    const silenceEnd = Math.min(firstLogged ?? to + 1, this.#provenFrom) - 1;
    const proven = (await this.#probe(node, Math.max(from, 1), silenceEnd)) ?? firstLogged;
    if (proven === undefined) return;
    this.#provenFrom = Math.min(this.#provenFrom, proven);
    this.#expiry = Date.now() + WORKAROUND_MS;
  }

  /** The first sampled height whose logs the node has. */
  async #probe(node: RpcNode, from: number, to: number): Promise<number | undefined> {
    if (from > to) return undefined;
    const heights = this.#samplesLeft > 0 ? sample(from, to) : [to];
    let probes = 0;
    for (const part of chunks(heights, SAMPLES_AT_ONCE)) {
      for (const [index, given] of (await readHeaders(node, part)).entries()) {
        // A node may have dropped the headers too; this tells that from a skipped height.
        const header = given ?? (await readHeaderAtOrBelow(node, part[index] as number));
        if (!hasLogs(header) || header.number < from) continue;
        const isFound = await findsLogsOf(node, header);
        if (isFound) return header.number;
        if (isFound === false)
          throw new NodeFault(
            "short-answer",
            `the node finds no logs in block ${header.number}, which has some: it has pruned them, or not indexed them`,
          );
        if (++probes === PROBES_PER_RANGE) return this.#spend(heights.length);
      }
    }
    return this.#spend(heights.length);
  }

  /** Only a search that found nothing counts, so that retries never wear the check out. */
  #spend(samples: number): undefined {
    this.#samplesLeft -= samples;
  }
}

function sample(from: number, to: number): number[] {
  const first = Array.from(
    { length: to - from < SHORT_SILENCE ? to - from + 1 : SAMPLES },
    (_, index) => from + index,
  );
  const spread = Array.from(
    { length: SAMPLES },
    (_, index) => from + Math.ceil(((to - from) * (index + 1)) / SAMPLES),
  );
  return [...new Set([...first, ...spread])];
}
