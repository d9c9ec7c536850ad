import { setMaxListeners } from "node:events";
import { backfill } from "./backfill.ts";
import { NodeFault, Replaced } from "./faults.ts";

import type { HeadWatch } from "./head-watch.ts";
import {
  isOnChain,
  type NodeHeader,
  readHead,
  readHeaderAtOrBelow,
  readHeaders,
  readParent,
} from "./headers.ts";
import type { LogReader, LogReaders } from "./log-reader.ts";
import type { NodePool } from "./node-pool.ts";
import { type RangeRead, readRange } from "./range.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { BlockRef, ChainBlock, ChainUpdate, FollowOptions, Hex } from "./types.ts";

/** This near the head nodes often differ, so each block is linked to its parent and asked for by hash. */
const RECENT_BLOCKS = 64;
/** Recent blocks that are read at once. */
const RECENT_STEP = 16;

export interface Connection {
  pool: NodePool;
  watch: HeadWatch;
  readers: LogReaders;
}

/** Something that was already given has left the chain. */
class Diverged extends Error {}

/** One feed of blocks, from a starting point until the chain diverges from what it gave. */
export function follow(connection: Connection, options: FollowOptions): AsyncIterable<ChainUpdate> {
  const leaving = new AbortController();
  const signal = AbortSignal.any([leaving.signal, connection.pool.context.signal]);
  setMaxListeners(0, signal);
  const updates = new Follower(connection, options, signal).updates();
  const iterator: AsyncIterator<ChainUpdate> = {
    next: () =>
      updates.next().catch((error) => {
        if (leaving.signal.aborted) return { done: true, value: undefined };
        throw error;
      }),
    // A generator's own `return` would queue behind a `next` that is waiting out an outage.
    async return() {
      leaving.abort();
      return { done: true, value: undefined };
    },
  };
  return { [Symbol.asyncIterator]: () => iterator };
}

class Follower {
  readonly #pool: NodePool;
  readonly #watch: HeadWatch;
  readonly #options: FollowOptions;
  readonly #signal: AbortSignal;
  readonly #readerFor: (node: RpcNode) => LogReader;
  #last: BlockRef | undefined;
  /** A head that was found not to contradict what was given. */
  #harmlessHead: Hex | undefined;
  #isWaitingForNode = false;

  constructor({ pool, watch, readers }: Connection, options: FollowOptions, signal: AbortSignal) {
    this.#pool = pool;
    this.#signal = signal;
    this.#watch = watch;
    this.#options = options;
    this.#readerFor = readers.of(options.filters);
    this.#last = options.after;
  }

  async *updates(): AsyncGenerator<ChainUpdate> {
    let announced: NodeHeader | undefined;
    for (;;) {
      const startedAt = Date.now();
      try {
        void this.#pool.survey();
        const isNext = announced && announced.parentHash === this.#last?.hash;
        const head = announced && isNext ? announced : await this.#run(readHead);
        this.#watch.saw(head);
        yield* this.#advance(head);
      } catch (error) {
        if (error instanceof Diverged) break;
        // The chain moved under a read. What was given may still stand; the next pass finds out.
        if (!(error instanceof Replaced || error instanceof NodeFault)) throw error;
      }
      announced = await this.#watch.wait(startedAt, this.#signal);
    }
    yield { kind: "diverged" };
  }

  get #next(): number {
    return this.#last ? this.#last.number + 1 : this.#options.startBlock;
  }

  async *#advance(head: NodeHeader): AsyncGenerator<ChainUpdate> {
    const wanted = head.number - this.#options.confirmations;
    if (wanted < this.#next) {
      await this.#checkStandstill(head);
      yield { kind: "idle", target: Math.max(0, wanted) };
      return;
    }
    this.#isWaitingForNode = false;
    const tip = wanted === head.number ? head : await this.#run((node) => readHeaderAtOrBelow(node, wanted));
    const target = tip.number;
    if (target < this.#next) yield { kind: "idle", target };

    const settled = Math.min(target, head.number - RECENT_BLOCKS);
    if (settled - this.#next >= RECENT_STEP) {
      for await (const blocks of this.#backfill(settled)) yield this.#give(blocks, target);
    }
    for (let from = this.#next; from <= target; from += RECENT_STEP) {
      const to = Math.min(target, from + RECENT_STEP - 1);
      const blocks = await this.#readRecent(from, to, tip);
      if (blocks.length > 0) yield this.#give(blocks, target);
    }
  }

  #give(blocks: ChainBlock[], target: number): ChainUpdate {
    const { number, hash, timestamp } = blocks.at(-1) as ChainBlock;
    this.#last = { number, hash, timestamp };
    return { kind: "blocks", blocks, target };
  }

  /** A head that has not passed ours shows a reorg only by a different hash at a height that we know. */
  async #checkStandstill(head: NodeHeader): Promise<void> {
    const last = this.#last;
    if (!last || head.hash === last.hash || head.parentHash === last.hash || head.hash === this.#harmlessHead)
      return;
    const known = head.number >= last.number ? last : await this.#options.storedBlock(head.number);
    if (known && known.hash !== head.hash && !(await this.#run((node) => isOnChain(node, known)))) {
      throw new Diverged();
    }
    if (head.number > last.number) this.#harmlessHead = head.hash;
    if (head.number < last.number && !this.#isWaitingForNode) {
      this.#isWaitingForNode = true;
      this.#pool.logger.warn(
        { head: head.number, indexed: last.number },
        "The node is behind the index; waiting",
      );
    }
  }

  async *#backfill(to: number): AsyncGenerator<ChainBlock[]> {
    // Every range checks that the witness still stands, so seeing our last block after it links them all.
    const witness = await this.#run(async (node) => {
      const header = await readHeaderAtOrBelow(node, to);
      if (this.#last && !(await isOnChain(node, this.#last))) throw new Diverged();
      return header;
    });
    const read = (from: number, to: number, signal: AbortSignal): Promise<RangeRead> =>
      this.#run((node) => readRange(this.#readerFor(node), { from, to, witness }), signal);
    if (witness.number >= this.#next) yield* backfill(this.#next, witness.number, read, this.#signal);
  }

  async #readRecent(from: number, to: number, tip: NodeHeader): Promise<ChainBlock[]> {
    const headers = await this.#run((node) => readLinkedHeaders(node, from, to, tip));
    const last = this.#last;
    if (last && headers[0] && headers[0].parentHash !== last.hash) {
      if (!(await this.#run((node) => isOnChain(node, last)))) throw new Diverged();
      throw new Replaced();
    }
    return Promise.all(headers.map((header) => this.#run((node) => this.#readerFor(node).readBlock(header))));
  }

  #run<T>(task: (node: RpcNode) => Promise<T>, signal = this.#signal): Promise<T> {
    return this.#pool.run(task, { impatient: true, signal });
  }
}

/** The blocks from `from` to `to`, each the parent of the next. */
async function readLinkedHeaders(
  node: RpcNode,
  from: number,
  to: number,
  tip: NodeHeader,
): Promise<NodeHeader[]> {
  const heights = Array.from({ length: Math.min(to + 1, tip.number) - from }, (_, index) => from + index);
  const found = await readHeaders(node, heights);
  const byHash = new Map(found.map((header) => [header?.hash, header]));
  const linked: NodeHeader[] = [];
  let header = to === tip.number ? tip : (found.at(-1) ?? (await readHeaderAtOrBelow(node, to)));
  while (header.number >= from) {
    linked.unshift(header);
    if (header.number === from) break;
    header = byHash.get(header.parentHash) ?? (await readParent(node, header));
  }
  return linked;
}
