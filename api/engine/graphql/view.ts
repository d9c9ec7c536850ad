import type { BlockRef, Chain, Header, Hex } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import type { Queryable } from "../store/database.ts";
import type { IndexState } from "../store/index-state.ts";
import { storedBlockAbove, storedBlockAtTime, storedBlockWithHash } from "../store/query/blocks.ts";
import type { RuledModel } from "../store/query/rules.ts";
import type { Meter, Scope } from "../store/query/statement.ts";
import { storedBlock } from "../store/stored-blocks.ts";
import { parseTime } from "../time.ts";
import type { HeaderWait } from "./header-wait.ts";

/** The `block` argument. */
export interface BlockHeight {
  hash?: Hex | null;
  number?: number | null;
  number_gte?: number | null;
  timestamp?: string | null;
}

/** The index as one request sees it. */
export interface ServedIndex {
  sql: Queryable;
  meter: Meter;
  state: IndexState;
  model: RuledModel;
  head: BlockRef;
  /** For the headers of old empty blocks, which the index does not store. */
  chain: Pick<Chain, "header"> | undefined;
  headerWait: HeaderWait;
  /** The error for a trouble of this network that may pass. */
  unavailable(message: string): Error;
}

export class BlockView implements Scope {
  readonly index: ServedIndex;
  readonly sql: Queryable;
  readonly meter: Meter;
  readonly schema: string;
  readonly model: RuledModel;
  readonly block: number;
  readonly atHead: boolean;
  /** The time given as `block: { timestamp }`. */
  readonly moment: bigint | undefined;
  #time: Promise<bigint> | undefined;

  constructor(index: ServedIndex, block: number, moment?: bigint) {
    this.index = index;
    this.sql = index.sql;
    this.meter = index.meter;
    this.schema = index.state.schema;
    this.model = index.model;
    this.block = block;
    this.atHead = block === index.head.number;
    this.moment = moment;
  }

  time(): Promise<bigint> {
    this.#time ??= this.moment === undefined ? this.#blockTime() : Promise.resolve(this.moment);
    return this.#time;
  }

  /** The time, if it is at hand or has been asked for. */
  async knownTime(): Promise<bigint | undefined> {
    return this.atHead ? this.time() : (this.moment ?? this.#time?.catch(() => undefined));
  }

  /** Undefined when the header is not stored and there is no node to ask, or the height has no block. */
  async header(number = this.block): Promise<BlockRef | undefined> {
    if (number === this.index.head.number) return this.index.head;
    const stored = await storedBlock(this.sql, this.schema, number);
    return stored?.number === number ? stored : this.#fetch(number);
  }

  /** For a moment, `block` is the last stored one; empty blocks may follow it, which only a node knows of. */
  async exactBlock(): Promise<number> {
    if (this.moment === undefined || this.atHead || !this.index.chain) return this.block;
    let low = this.block;
    let high = (await storedBlockAbove(this, low))?.number ?? low;
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      let header: Header | undefined;
      for (let number = middle; number < high && !header; number++) header = await this.#fetch(number);
      if (header && header.timestamp <= this.moment) low = header.number;
      else high = middle;
    }
    return low;
  }

  async #blockTime(): Promise<bigint> {
    const header = await this.header();
    if (header) return BigInt(header.timestamp);
    if (this.index.chain) throw new UserError(`The chain has no block at height ${this.block}.`);
    throw new UserError(
      `The time of block ${this.block} is not stored, since nothing happened in it, and this server has no ` +
        "--rpc-url to ask. Use block: { timestamp } instead.",
    );
  }

  async #fetch(number: number): Promise<Header | undefined> {
    const { chain, headerWait } = this.index;
    if (!chain) return undefined;
    this.meter.signal.throwIfAborted();
    try {
      return (await headerWait.for(chain.header(number))) ?? undefined;
    } catch {
      throw this.index.unavailable(`The node did not give the header of block ${number}. Try again shortly.`);
    }
  }
}

/** As on graph-node, `hash` goes before `number`, and that before `number_gte`. */
export async function viewAt(index: ServedIndex, height: BlockHeight | null | undefined): Promise<BlockView> {
  const { hash, number, number_gte: atLeast, timestamp } = height ?? {};
  const head = new BlockView(index, index.head.number);
  if (timestamp != null) {
    if ((hash ?? number ?? atLeast) != null)
      throw new UserError("block takes a timestamp alone, not beside a hash or number.");
    return viewAtTime(head, parseTime(timestamp, "block.timestamp"));
  }
  if (hash != null) {
    const block = await storedBlockWithHash(head, hash);
    if (block) return new BlockView(index, block.number);
    throw new UserError(
      `No indexed block has the hash ${hash}. It may have been reorged away; ask for an old empty block by number.`,
    );
  }
  const wanted = number ?? atLeast ?? 0;
  if (wanted < 0) throw new UserError(`A block number cannot be negative, as ${wanted} is.`);
  // Clients of The Graph look for "has only indexed up to block number" to know that they should wait.
  if (wanted > head.block)
    throw new UserError(
      `Tollgraph has only indexed up to block number ${head.block}, and not yet block ${wanted}.`,
    );
  return number == null ? head : new BlockView(index, number);
}

async function viewAtTime(head: BlockView, moment: bigint): Promise<BlockView> {
  const { index } = head;
  if (moment > index.head.timestamp) {
    const problem = `block.timestamp ${moment} is after the last indexed block, whose time is ${index.head.timestamp}.`;
    throw new UserError(`${problem} ${index.model.futureAdvice ?? ""}`.trim());
  }
  if (moment === BigInt(index.head.timestamp)) return new BlockView(index, head.block, moment);
  // Before the first stored block nothing exists, as at height -1.
  return new BlockView(index, (await storedBlockAtTime(head, moment))?.number ?? -1, moment);
}
