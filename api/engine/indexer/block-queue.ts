import type { Chain, ChainBlock, ChainLog, Completion } from "../chain/types.ts";
import type { BlockMapper } from "../runtime/block-mapper.ts";

/** Headers of blocks that only block handlers want, read at once. */
const HEADERS_AT_ONCE = 200;

/** One stretch's blocks in the order to map them: those that the feed gave, and those where a block handler is due. */
export class BlockQueue {
  readonly #chain: Pick<Chain, "ancestors">;
  readonly #mapper: Pick<BlockMapper, "sources" | "parts">;
  readonly #complete: Completion;
  #blocks: ChainBlock[] = [];
  #index = 0;
  /** Heights that were asked for and have no block. */
  readonly #skipped = new Set<number>();

  constructor(
    chain: Pick<Chain, "ancestors">,
    mapper: Pick<BlockMapper, "sources" | "parts">,
    { blocks, complete }: { blocks: ChainBlock[]; complete: Completion },
  ) {
    this.#chain = chain;
    this.#mapper = mapper;
    this.#complete = complete;
    this.#use(blocks);
  }

  /** The block to map after the one at `height`, or a promise of it if headers must be read first. */
  after(height: number): ChainBlock | Promise<ChainBlock | undefined> | undefined {
    while ((this.#blocks[this.#index]?.number ?? Number.POSITIVE_INFINITY) <= height) this.#index++;
    const next = this.#blocks[this.#index];
    if (!next || this.#nextDue(height) >= next.number) return next;
    return this.#addDueBlocks(height).then(() => this.after(height));
  }

  /** Call after the block has created children. Gives its logs anew, if the stretch was read without theirs. */
  refetch(block: ChainBlock): Promise<ChainLog[]> | undefined {
    return this.#complete(block.number)?.then((completed) => {
      const heights = new Set(completed.map(({ number }) => number));
      this.#merge(
        completed,
        this.#blocks.slice(this.#index).filter(({ number }) => !heights.has(number)),
      );
      return completed[0]?.number === block.number ? completed[0].logs : [];
    });
  }

  async #addDueBlocks(after: number): Promise<void> {
    const known = this.#blocks.slice(this.#index);
    const knownHeights = new Set(known.map(({ number }) => number));
    const last = known.at(-1) as ChainBlock;
    const heights: number[] = [];
    for (
      let due = this.#nextDue(after);
      due < last.number && heights.length < HEADERS_AT_ONCE;
      due = this.#nextDue(due)
    )
      if (!knownHeights.has(due)) heights.push(due);
    const found = await this.#chain.ancestors(heights, last);
    for (const height of heights)
      if (!found.some(({ number }) => number === height)) this.#skipped.add(height);
    this.#merge(
      known,
      found.map((block) => ({ ...block, logs: [] })),
    );
  }

  #nextDue(after: number): number {
    const { sources } = this.#mapper;
    let due = sources.nextDue(after);
    while (this.#skipped.has(due)) due = sources.nextDue(due);
    return due;
  }

  #merge(first: ChainBlock[], second: ChainBlock[]): void {
    this.#use([...first, ...second].sort((left, right) => left.number - right.number));
  }

  #use(blocks: ChainBlock[]): void {
    this.#blocks = this.#mapper.parts.ahead = blocks;
    this.#index = 0;
  }
}
