import type { BlockRef, ChainLog } from "../chain/types.ts";
import { describeError, UserError } from "../errors.ts";

/**
 * Thrown through a handler that needs something from outside. Host calls cannot wait, so the handler
 * is abandoned, `fetch` runs, and the handler starts again. It is no Error, to spare a stack trace.
 */
export class Missing {
  readonly fetch: () => Promise<void>;

  constructor(fetch: () => Promise<void>) {
    this.fetch = fetch;
  }
}

/** The block being mapped has left the chain. */
export class BlockReplaced extends Error {}

export class MappingFailure extends UserError {
  constructor(handler: string, block: BlockRef, log: ChainLog, cause: unknown) {
    const place = `log ${log.logIndex} of block ${block.number} (contract ${log.address}, transaction ${log.transactionHash})`;
    super(`${handler} failed on ${place}: ${describeError(cause)}`, { cause });
  }
}
