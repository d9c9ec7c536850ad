import type { BlockDetails, Receipt, TransactionDetails, TransactionRef } from "../chain/details.ts";
import type { BlockRef, Chain, ChainBlock, ChainLog } from "../chain/types.ts";
import type { Part } from "./handlers.ts";
import { Missing } from "./interruptions.ts";
import { ReadAhead } from "./read-ahead.ts";

export interface PartsOptions {
  chain: Pick<Chain, "blockDetails" | "transactions" | "receipts">;
  /** Whether a handler that may take the log is known to read that part. */
  isReadFor(part: Part, log: ChainLog): boolean;
}

/** The block fields, transactions and receipts that have been fetched for the triggers at hand. */
export class TriggerParts {
  readonly blocks: ReadAhead<BlockRef, BlockDetails>;
  readonly transactions: ReadAhead<TransactionRef, TransactionDetails>;
  readonly receipts: ReadAhead<TransactionRef, Receipt>;
  /** The blocks that are being mapped, in order. */
  ahead: readonly ChainBlock[] = [];
  readonly #isReadFor: PartsOptions["isReadFor"];

  constructor({ chain, isReadFor }: PartsOptions) {
    this.blocks = new ReadAhead((blocks) => chain.blockDetails(blocks));
    this.transactions = new ReadAhead((transactions) => chain.transactions(transactions));
    this.receipts = new ReadAhead((transactions) => chain.receipts(transactions));
    this.#isReadFor = isReadFor;
  }

  /** What to throw through a handler that needs a part of its trigger. A block handler has no log. */
  missing(part: Part, block: BlockRef, log: ChainLog | undefined): Missing {
    if (part === "block" || !log)
      return new Missing(() => this.blocks.fetch(block, this.#upcomingBlocks(block)));
    const store = part === "receipt" ? this.receipts : this.transactions;
    return new Missing(() =>
      store.fetch({ hash: log.transactionHash, block }, this.#upcoming(part, block, log)),
    );
  }

  *#upcomingBlocks(current: BlockRef): Generator<BlockRef> {
    for (const block of this.ahead) {
      // A block without logs is here for a block handler.
      const isWanted = block.logs.length === 0 || block.logs.some((log) => this.#isReadFor("block", log));
      if (block.number > current.number && isWanted) yield block;
    }
  }

  *#upcoming(part: Part, current: BlockRef, from: ChainLog): Generator<TransactionRef> {
    for (const block of this.ahead) {
      if (block.number < current.number) continue;
      for (const log of block.logs) {
        const isPast = block.number === current.number && log.transactionIndex < from.transactionIndex;
        if (!isPast && this.#isReadFor(part, log)) yield { hash: log.transactionHash, block };
      }
    }
  }
}
