import type { BlockRef } from "../chain/types.ts";
import type { RowWriter } from "../store/row-writer.ts";

/** Enough for a shallow reorg to undo no more than it must, and for a client to ask at a hash that it just saw. */
const RECENT_HEADERS = 64;
/** One header is kept in so many blocks, which bounds what a deep reorg has to read again. */
const LANDMARK_BLOCKS = 10_000;

type HeaderWriter = Pick<RowWriter, "addBlock" | "removeBlocks">;

/**
 * Decides which headers the index stores. Rows change only in blocks with events, so those headers place any
 * past query exactly, and any reorg can roll back to one of them. Of the other blocks, few are worth a row.
 */
export class KeptHeaders {
  /** The heights of the stored headers that are kept only for being recent, oldest first. */
  #passing: number[] = [];
  #unwritten: BlockRef[] = [];
  #previous: number | undefined;

  /** Forgets what was rolled back or never committed. */
  resumeAt(head: BlockRef | undefined): void {
    this.#passing = this.#passing.filter((number) => number <= (head?.number ?? -1));
    this.#unwritten = [];
    this.#previous = head?.number;
  }

  add(writer: HeaderWriter, { number, hash, timestamp }: BlockRef, hasEvents: boolean): void {
    const block = { number, hash, timestamp };
    const era = (height: number): number => Math.floor(height / LANDMARK_BLOCKS);
    const isLandmark = era(block.number) !== era(this.#previous ?? block.number);
    this.#previous = block.number;
    if (hasEvents || isLandmark) writer.addBlock(block);
    else if (this.#unwritten.push(block) > RECENT_HEADERS) this.#unwritten.shift();
  }

  /** Call before each commit. The head is always among the headers that stay. */
  flush(writer: HeaderWriter): void {
    const oldest = (this.#previous ?? 0) - RECENT_HEADERS;
    for (const block of this.#unwritten.splice(0)) {
      if (block.number <= oldest) continue;
      writer.addBlock(block);
      this.#passing.push(block.number);
    }
    const dropped = this.#passing.splice(0, Math.max(0, this.#passing.length - RECENT_HEADERS));
    if (dropped.length > 0) writer.removeBlocks(dropped);
  }
}
