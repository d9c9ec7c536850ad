import { dateBlocks } from "./dating.ts";
import { Replaced } from "./faults.ts";
import { isOnChain, type NodeHeader, readLinkedHeaders } from "./headers.ts";
import { mergeBlocks } from "./log-blocks.ts";
import type { LogReader } from "./log-reader.ts";
import { WORKAROUND_MS } from "./rpc-node.ts";
import type { SecondLook } from "./second-look.ts";
import type { BlockRef, ChainBlock } from "./types.ts";

/** A block that was given has logs that it was given without. */
export class LateLogs extends Error {
  readonly height: number;

  constructor(height: number) {
    super(`The node gave logs of block ${height} that it had left out`);
    this.height = height;
  }
}

const MAX_SPARE_CALLS = 16;

/**
 * Reads all that a poll found with one log query, whatever the count of blocks. Blocks with logs are given at
 * once. Empty ones that no header vouches for are held for the next poll, whose query covers them again and
 * travels with the request for their newest header: that one call shows both that the node has them and that
 * the new head descends from them.
 */
export class Tail {
  readonly #secondLook: SecondLook;
  /** Headers above the last block given, in order, that descend from it. */
  #held: NodeHeader[] = [];
  /** Saved by polls that found nothing, and spent on the headers of blocks that came between two polls. */
  #spareCalls = 0;
  /** Whether the last poll found logs, and took several queries for them. */
  #wasSplit = false;

  constructor(secondLook: SecondLook) {
    this.#secondLook = secondLook;
  }

  get isHolding(): boolean {
    return this.#held.length > 0;
  }

  idled(): void {
    this.#spareCalls = Math.min(MAX_SPARE_CALLS, this.#spareCalls + 1);
  }

  dropHeld(): void {
    this.#held = [];
  }

  /** The blocks after `last` that can be given. Without a `tip`, it only looks again at what was given. */
  async read(
    reader: LogReader,
    last: BlockRef,
    tip?: NodeHeader,
  ): Promise<{ blocks: ChainBlock[]; headers: NodeHeader[] }> {
    const end = tip ?? last;
    const top = this.#held.at(-1);
    if (top && top.number >= end.number && top.hash !== end.hash) this.dropHeld();
    const held = this.#held;
    const base = held.at(-1) ?? last;
    const linked = tip && tip.number > base.number ? await this.#link(reader, base, tip) : [];
    const headers = [...held, ...(linked ?? [tip as NodeHeader])];

    const next = last.number + 1;
    const from = Math.min(next, Math.max(this.#secondLook.start(next), end.number - reader.span + 1));
    const answer = await (linked
      ? reader.readAll({ from, to: end.number, witness: end })
      : this.#readUnlinked(reader, from, base, end));
    await this.#checkGiven(
      reader,
      answer.filter(({ number }) => number < next),
    );
    const logged = await dateBlocks(
      reader,
      answer.filter(({ number }) => number >= next),
      headers,
      end,
    );

    const newest = answer.at(-1);
    if (newest) this.#secondLook.sawIndexed(newest.number);

    const lastLogged = logged.at(-1)?.number ?? last.number;
    for (const header of held) if (header.number > lastLogged) await reader.confirmEmpty(header);
    let through = Math.max(base.number, lastLogged);
    if (through > lastLogged) this.#secondLook.doubt();
    for (const header of linked ?? []) {
      if (header.number <= through) continue;
      if (reader.promises(header) !== "no") break;
      through = header.number;
    }

    this.#held = headers.filter(({ number }) => number > through);
    const passed = headers.filter(({ number }) => number <= through);
    const empty = passed.map(({ number, hash, timestamp }) => ({ number, hash, timestamp, logs: [] }));
    return { blocks: mergeBlocks([...empty, ...logged]), headers: passed };
  }

  /**
   * A node that has only `base` may answer. One such answer is whole up to its last log, but of several, any may be
   * short of the others' logs. Those must each come from a node that has `end`.
   */
  async #readUnlinked(reader: LogReader, from: number, base: BlockRef, end: BlockRef): Promise<ChainBlock[]> {
    const read = async (witness: BlockRef): Promise<ChainBlock[]> => {
      const before = reader.answers;
      const blocks = await reader.readAll({ from, to: end.number, witness });
      const isSplit = reader.answers > before + 1 || reader.span <= end.number - from;
      this.#wasSplit = isSplit && (blocks.at(-1)?.number ?? -1) > base.number;
      return blocks;
    };
    if (!this.#wasSplit) {
      const blocks = await read(base);
      if (!this.#wasSplit) return blocks;
    }
    const blocks = await read(end);
    if (!(await isOnChain(reader.node, base))) throw new Replaced();
    return blocks;
  }

  /** Every header after `base`; undefined if they would cost more calls than were saved. */
  async #link(reader: LogReader, base: BlockRef, tip: NodeHeader): Promise<NodeHeader[] | undefined> {
    if (tip.parentHash === base.hash) return [tip];
    const between = tip.number - base.number - 1;
    if (between > this.#spareCalls) return undefined;
    this.#spareCalls -= between;
    const linked = await readLinkedHeaders(reader.node, base.number + 1, tip.number, tip);
    if (linked[0]?.parentHash !== base.hash) throw new Replaced();
    return linked;
  }

  async #checkGiven(reader: LogReader, again: ChainBlock[]): Promise<void> {
    for (const block of this.#secondLook.compare(again)) {
      // A log index may still hold a block that was replaced.
      if (!(await isOnChain(reader.node, block))) continue;
      reader.noteTrailing(WORKAROUND_MS);
      throw new LateLogs(block.number);
    }
  }
}
