import type { BlockRef, ChainLog } from "../chain/types.ts";
import { describeError, Halt } from "../errors.ts";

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

export class MappingFailure extends Halt {
  constructor(handler: string, block: BlockRef, log: ChainLog | undefined, cause: unknown) {
    const place = log
      ? `log ${log.logIndex} of block ${block.number} (contract ${log.address}, transaction ${log.transactionHash})`
      : `block ${block.number}`;
    super(`${handler} failed on ${place}: ${describeError(cause)}`, { cause });
  }
}
