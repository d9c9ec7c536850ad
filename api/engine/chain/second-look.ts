import type { Interest } from "./selection.ts";
import type { ChainBlock } from "./types.ts";

/** The most blocks already given that a poll's query covers again. */
const OVERLAP = 128;
/** While the chain stands still, doubtful blocks are looked at again after 4, 8, 16… polls. */
const IDLE_POLLS = { first: 4, last: 1024 };

/**
 * Remembers what the newest blocks were given with, so that logs which a node finds late are noticed.
 * It needs no bloom, and no call of its own while the chain moves.
 */
export class SecondLook {
  readonly #interest: Interest;
  /** The count of logs that were heard, by height. */
  readonly #counts = new Map<number, number>();
  /** The first height that the node's log index has not been seen to reach. */
  #from: number | undefined;
  #idlePolls = Number.POSITIVE_INFINITY;

  constructor(interest: Interest) {
    this.#interest = interest;
  }

  /** Where the query for the blocks from `next` on should begin. */
  start(next: number): number {
    return Math.max(this.#from ?? next, next - OVERLAP);
  }

  /** Call once the blocks, which begin at height `from`, are mapped. */
  record(from: number, blocks: ChainBlock[]): void {
    this.#from ??= from;
    for (const block of blocks)
      if (block.logs.length > 0) this.#counts.set(block.number, this.#countHeard(block));
    const start = this.start((blocks.at(-1)?.number ?? from) + 1);
    for (const height of this.#counts.keys()) if (height < start) this.#counts.delete(height);
  }

  /** The blocks of a later answer that have logs which they were given without. */
  compare(again: ChainBlock[]): ChainBlock[] {
    return again.filter((block) => this.#countHeard(block) > (this.#counts.get(block.number) ?? 0));
  }

  /**
   * A node indexes in order, so an answer for a range is whole up to its last log. Logs that were read
   * block by block, or from receipts, prove nothing of the blocks before them.
   */
  sawIndexed(height: number): void {
    this.#from = Math.max(this.#from ?? 0, height + 1);
  }

  /** Forgets everything, as when old blocks come between. */
  reset(): void {
    this.#from = undefined;
    this.#counts.clear();
  }

  /** A block was given as empty, although its bloom does not say so. */
  doubt(): void {
    this.#idlePolls = 0;
  }

  /** Counts a poll that found nothing new, and tells whether it should look again. */
  isDueWhileIdle(): boolean {
    const polls = ++this.#idlePolls;
    return polls >= IDLE_POLLS.first && polls <= IDLE_POLLS.last && Number.isInteger(Math.log2(polls));
  }

  #countHeard({ number, logs }: ChainBlock): number {
    return logs.filter((log) => this.#interest.hears(log, number)).length;
  }
}
