import { chunks } from "./filter-limits.ts";
import { readHeaderAtOrBelow, readHeaders } from "./headers.ts";
import { findsLogsOf, hasLogs, leftOut } from "./log-probe.ts";
import type { LogSpan } from "./log-query.ts";
import type { LogReader } from "./log-reader.ts";
import type { RangeRead } from "./range.ts";
import { type RpcNode, WORKAROUND_MS } from "./rpc-node.ts";

/** Of a silent stretch, this many of its first headers are read, and as many spread over the rest. */
const SAMPLES = 32;
/** A silence up to this long is searched whole. */
const SHORT_SILENCE = 128;
const SAMPLES_AT_ONCE = 8;
/** Bounds the search on a chain that is empty for long. Past it, each range's last header is enough. */
const MAX_SAMPLES = 512;
const PROBES_PER_RANGE = 3;

/** Catches a node that answers `[]` for what it has pruned. It prunes the oldest first, so one proof covers all later blocks. */
export class PruningCheck {
  #provenFrom = Number.POSITIVE_INFINITY;
  #expiry = 0;
  #samplesLeft = MAX_SAMPLES;

  /** Runs `read`, and throws unless the node has the logs of the heights before the first that it gave any for. */
  async guard<Read extends Pick<RangeRead, "blocks" | "to">>(
    reader: LogReader,
    scope: LogSpan,
    read: () => Promise<Read>,
  ): Promise<Read> {
    // The node goes on pruning while we are away from it.
    if (Date.now() > this.#expiry) this.#provenFrom = Number.POSITIVE_INFINITY;
    const provenBefore = this.#provenFrom;
    const range = await read();
    if (scope.from >= provenBefore) return range;

    const firstLogged = range.blocks.find(({ logs }) => logs.length > 0)?.number;
    const silence = { ...scope, to: Math.min(firstLogged ?? range.to + 1, provenBefore) - 1 };
    const probed = await this.#probe(reader.node, Math.max(silence.from, 1), silence.to);
    // The silence came before the proof, perhaps from another node behind the same URL.
    const [late] = probed === undefined ? [] : await reader.readAll(silence);
    if (late) throw leftOut(reader.node, late.number);

    const proven = probed ?? firstLogged;
    if (proven !== undefined) {
      this.#provenFrom = Math.min(this.#provenFrom, proven);
      this.#expiry = Date.now() + WORKAROUND_MS;
    }
    return range;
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
        if (isFound === false) throw leftOut(node, header.number);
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
