import { setMaxListeners } from "node:events";
import { backfill } from "./backfill.ts";
import type { Connection } from "./connection.ts";
import { NodeFault, Replaced } from "./faults.ts";
import { isOnChain, type NodeHeader, readHead, readHeaderAtOrBelow, readLinkedHeaders } from "./headers.ts";
import { findsLogsOf, leftOut } from "./log-probe.ts";
import { LogReader } from "./log-reader.ts";
import type { NodeHabits } from "./node-habits.ts";
import type { NodePool } from "./node-pool.ts";
import { type RangeRead, readRange } from "./range.ts";
import type { RpcNode } from "./rpc-node.ts";
import { SecondLook } from "./second-look.ts";
import { type Asking, Interest } from "./selection.ts";
import { type Reading, Stretch, type StretchRead } from "./stretch.ts";
import { LateLogs, Tail } from "./tail.ts";
import type { BlockRef, ChainBlock, ChainUpdate, Completion, FollowOptions, Hex } from "./types.ts";

/** This near the head nodes often differ, so a feed that is catching up reads each block by its hash. */
const RECENT_BLOCKS = 64;
/** Recent blocks that are read at once. */
const RECENT_STEP = 16;
/** A feed that falls further behind than this catches up as a new one does. */
const MAX_TAIL_BLOCKS = 2048;

/** Something that was already given has left the chain. */
class Diverged extends Error {}

/** One feed of blocks, from a starting point until the chain diverges from what it gave. */
export function follow(connection: Connection, options: FollowOptions): AsyncIterable<ChainUpdate> {
  const leaving = new AbortController();
  const signal = AbortSignal.any([leaving.signal, connection.pool.context.signal]);
  setMaxListeners(0, signal);
  const { stuck } = connection.pool;
  stuck.listener = options.onStuck;
  const follower = new Follower(connection, options, signal);
  const updates = follower.updates();
  const iterator: AsyncIterator<ChainUpdate> = {
    next: () =>
      stuck
        .during(follower.next, () => updates.next())
        .catch((error) => {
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
  readonly #connection: Connection;
  readonly #pool: NodePool;
  readonly #options: FollowOptions;
  readonly #signal: AbortSignal;
  readonly #reading: Reading;
  readonly #secondLook: SecondLook;
  readonly #tail: Tail;
  #last: BlockRef | undefined;
  /** A head that was found not to contradict what was given. */
  #harmlessHead: Hex | undefined;
  #isWaitingForNode = false;
  #hasCaughtUp = false;

  constructor(connection: Connection, options: FollowOptions, signal: AbortSignal) {
    const { pool, habits, census } = connection;
    this.#connection = connection;
    this.#pool = pool;
    this.#signal = signal;
    this.#options = options;
    this.#last = options.after;
    this.#reading = {
      interest: new Interest(options, census),
      readerFor: (node, asking) => new LogReader(node, habits.get(node) as NodeHabits, asking, pool.logger),
      run: (task) => this.#run(task),
    };
    this.#secondLook = new SecondLook(this.#reading.interest);
    this.#tail = new Tail(this.#secondLook);
  }

  get next(): number {
    return this.#last ? this.#last.number + 1 : this.#options.startBlock;
  }

  async *updates(): AsyncGenerator<ChainUpdate> {
    const connection = this.#connection;
    if (this.next <= (connection.voidFrom ?? -1) || !this.#last) connection.voidFrom = undefined;
    let announced: NodeHeader | undefined;
    while (connection.voidFrom === undefined) {
      const startedAt = Date.now();
      try {
        void this.#pool.survey();
        const isNext = announced && announced.parentHash === this.#last?.hash;
        const head = announced && isNext ? announced : await this.#run(readHead);
        connection.watch.saw(head);
        yield* this.#advance(head);
      } catch (error) {
        if (error instanceof LateLogs) {
          this.#pool.logger.warn({ block: error.height }, `${error.message}; indexing it again`);
          connection.voidFrom = error.height;
        }
        if (error instanceof Diverged || error instanceof LateLogs) break;
        // The chain moved under a read. What was given may still stand; the next pass finds out.
        if (error instanceof Replaced) this.#pool.stuck.failed("the node's answers are of different chains");
        else if (!(error instanceof NodeFault)) throw error;
        this.#tail.dropHeld();
      }
      announced = await connection.watch.wait(startedAt, this.#signal, this.#tail.isHolding);
    }
    yield { kind: "diverged" };
  }

  async *#advance(head: NodeHeader): AsyncGenerator<ChainUpdate> {
    const wanted = head.number - this.#options.confirmations;
    if (wanted < this.next) {
      await this.#checkStandstill(head);
      this.#tail.idled();
      this.#tail.dropHeld();
      this.#hasCaughtUp ||= wanted === this.#last?.number;
      if (wanted === this.#last?.number && this.#secondLook.isDueWhileIdle()) await this.#readTail();
      yield { kind: "idle", target: Math.max(0, wanted) };
      return;
    }
    this.#isWaitingForNode = false;
    const tip = wanted === head.number ? head : await this.#run((node) => readHeaderAtOrBelow(node, wanted));
    const target = tip.number;
    if (target < this.next) return yield { kind: "idle", target };

    const isNear = this.#hasCaughtUp && target - this.next < MAX_TAIL_BLOCKS;
    const read = isNear ? await this.#readTail(tip) : undefined;
    // Blocks that are held for the next poll are not yet to be reached.
    if (read?.blocks.length === 0) return yield { kind: "idle", target: this.next - 1 };
    if (read) return yield* this.#give(read, (read.blocks.at(-1) as ChainBlock).number);

    this.#tail.dropHeld();
    const settled = Math.min(target, head.number - RECENT_BLOCKS);
    if (settled - this.next >= RECENT_STEP) {
      this.#secondLook.reset();
      for await (const range of this.#backfill(settled)) yield* this.#give(range, target);
    }
    for (let from = this.next; from <= target; from += RECENT_STEP) {
      const step = await this.#readRecent(from, Math.min(target, from + RECENT_STEP - 1), tip);
      if (step.blocks.length > 0) yield* this.#give(step, target);
    }
    this.#hasCaughtUp = true;
  }

  async *#give(read: StretchRead, target: number): AsyncGenerator<ChainUpdate> {
    const from = this.next;
    const stretch = new Stretch(read, this.#reading);
    // It may have been read ahead, before the stretches below it made their children known.
    await stretch.complete(from);
    const complete: Completion = (height) => {
      const fetched = stretch.complete(height)?.catch((error) => {
        // No node has the stretch any more.
        throw error instanceof NodeFault ? new Replaced() : error;
      });
      return fetched && this.#pool.stuck.during(height, () => fetched);
    };
    const { number, hash, timestamp } = stretch.blocks.at(-1) as ChainBlock;
    this.#last = { number, hash, timestamp };
    yield { kind: "blocks", blocks: stretch.blocks, target, complete };

    this.#reading.interest.countStrangers(stretch.blocks);
    if (read.headers) this.#secondLook.record(from, stretch.blocks);
  }

  /** A head that has not passed ours shows a reorg by a different hash at a height that we know, or by its time. */
  async #checkStandstill(head: NodeHeader): Promise<void> {
    const last = this.#last;
    if (!last || head.hash === last.hash || head.parentHash === last.hash || head.hash === this.#harmlessHead)
      return;
    const known = head.number >= last.number ? last : await this.#options.storedBlock(head.number);
    if (known && known.hash !== head.hash) await this.#requireOnChain(known);
    if (head.number < last.number && head.timestamp > last.timestamp) {
      this.#connection.voidFrom = head.number;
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

  async *#backfill(to: number): AsyncGenerator<StretchRead> {
    // Every range checks that the witness still stands, so seeing our last block after it links them all.
    const witness = await this.#run(async (node) => {
      const header = await readHeaderAtOrBelow(node, to);
      if (this.#last && !(await isOnChain(node, this.#last))) throw new Diverged();
      return header;
    });
    const read = (from: number, to: number, signal: AbortSignal): Promise<RangeRead & StretchRead> =>
      this.#run(async (node) => {
        const selection = this.#reading.interest.select();
        const reader = this.#reading.readerFor(node, selection);
        // A log index can trail by more than the blocks that are read one by one.
        if (to === witness.number && (await findsLogsOf(node, witness)) === false) throw leftOut(node, to);
        const scope = { from, to, witness };
        return {
          ...(await reader.habits.pruning.guard(reader, scope, () => readRange(reader, scope))),
          selection,
        };
      }, signal);
    if (witness.number >= this.next) yield* backfill(this.next, witness.number, read, this.#signal);
  }

  async #readRecent(from: number, to: number, tip: NodeHeader): Promise<StretchRead> {
    const headers = await this.#run((node) => readLinkedHeaders(node, from, to, tip));
    const last = this.#last;
    if (last && headers[0] && headers[0].parentHash !== last.hash) {
      await this.#requireOnChain(last);
      throw new Replaced();
    }
    const selection = this.#reading.interest.select();
    await this.#run((node) => this.#recentReader(node, selection).checkIndexReaches(headers));
    const read = (header: NodeHeader): Promise<ChainBlock> =>
      this.#run(async (node) => {
        const reader = this.#recentReader(node, selection);
        const block = await reader.readBlock(header);
        if (block.logs.length === 0 && reader.promises(header) !== "no") this.#secondLook.doubt();
        return block;
      });
    return { blocks: await Promise.all(headers.map(read)), selection, headers };
  }

  /** Undefined if the node must be read block by block. */
  async #readTail(tip?: NodeHeader): Promise<StretchRead | undefined> {
    const last = this.#last;
    if (!last) return undefined;
    try {
      return await this.#run(async (node) => {
        const selection = this.#reading.interest.select();
        const reader = this.#recentReader(node, selection);
        if (!reader.needsEachBlock) return { ...(await this.#tail.read(reader, last, tip)), selection };
        // Blocks that were given before the index was seen to trail may still lack logs.
        if (!reader.needsReceipts) await this.#tail.read(reader, last);
        return undefined;
      });
    } catch (error) {
      if (error instanceof Replaced) await this.#requireOnChain(last);
      throw error;
    }
  }

  #recentReader(node: RpcNode, asking: Asking): LogReader {
    const reader = this.#reading.readerFor(node, asking);
    reader.preferOneQuery();
    return reader;
  }

  async #requireOnChain(block: BlockRef): Promise<void> {
    if (!(await this.#run((node) => isOnChain(node, block)))) throw new Diverged();
  }

  #run<T>(task: (node: RpcNode) => Promise<T>, signal = this.#signal): Promise<T> {
    return this.#pool.run(task, { impatient: true, signal });
  }
}
