import type { AccountQuestion } from "./account.ts";
import type { Children } from "./children.ts";
import type { BlockDetails, Receipt, TransactionDetails, TransactionRef } from "./details.ts";

/** Lower-case hexadecimal with its `0x`. */
export type Hex = `0x${string}`;

export interface BlockRef {
  number: number;
  hash: Hex;
  /** Unix seconds. */
  timestamp: number;
}

export interface Header extends BlockRef {
  parentHash: Hex;
}

export interface ChainLog {
  address: Hex;
  topics: Hex[];
  data: Hex;
  transactionHash: Hex;
  transactionIndex: number;
  logIndex: number;
}

export interface ChainBlock extends BlockRef {
  /** In chain order, each once. */
  logs: ChainLog[];
}

/** Logs whose first topic is one of `topics`, from one of `addresses`, or from anyone without that list. */
export interface LogFilter {
  addresses?: Hex[];
  topics: Hex[];
}

/** The newest block that the index has stored at or below a height. */
export type StoredBlockLookup = (atOrBelow: number) => Promise<BlockRef | undefined>;

/** What indexing cannot get past. The reason shows no more of a URL than its host. */
export interface Stuck {
  block: number;
  reason: string;
}

export interface FollowOptions {
  filters: LogFilter[];
  /** Their logs are wanted too. Add each new one before asking for the next update. */
  children?: Children;
  /** The first height to read when `after` is absent. */
  startBlock: number;
  /** The last block already indexed. */
  after?: BlockRef;
  confirmations: number;
  storedBlock: StoredBlockLookup;
  /** Told when a read or a call has kept failing for some seconds, and with undefined when it works again. */
  onStuck?(problem: Stuck | undefined): void;
}

/**
 * Call after adding children. Gives the update's blocks from a height on anew, with those children's logs, or
 * undefined if none can be missing. It rejects with `Replaced` if the blocks have left the chain.
 */
export type Completion = (from: number) => Promise<ChainBlock[]> | undefined;

export type ChainUpdate =
  /**
   * The next stretch of the chain, linked to the one before: every block with a matching log, any other
   * whose header was read anyway, and always the stretch's last block. `target` is the height to reach.
   */
  | { kind: "blocks"; blocks: ChainBlock[]; target: number; complete: Completion }
  /** The node answered and has nothing new. Sent after each poll, so that silence means trouble. */
  | { kind: "idle"; target: number }
  /** Something already given is no longer on the chain, or lacked logs. The feed ends here. */
  | { kind: "diverged" };

export type CallResult =
  | { kind: "returned"; data: Hex }
  | { kind: "reverted" }
  /** The node no longer has that block's state. */
  | { kind: "pruned" }
  /** The block is no longer on the chain. */
  | { kind: "replaced" };

/** One chain, through one or more nodes. Passing faults are retried inside; what is thrown is final. */
export interface Chain {
  chainId(): Promise<number>;
  /** Block 0's hash, asked afresh; undefined if the node does not serve that block. */
  genesisHash(): Promise<Hex | undefined>;
  head(): Promise<Header>;
  /** Null for a height that has no block and never will. Waits for one that the node does not have yet. */
  header(number: number): Promise<Header | null>;
  /** Null for a block that the node does not know, or that has left the chain. */
  headerByHash(hash: Hex): Promise<Header | null>;
  hasCode(address: Hex): Promise<boolean>;
  /** Of the native coin. Undefined if no node gives it. */
  balance(address: Hex, at: BlockRef): Promise<bigint | undefined>;
  /** `from` is for views that answer for their caller. */
  call(to: Hex, data: Hex, at: BlockRef | "latest", from?: Hex): Promise<CallResult>;
  /** This and the next four reject with `Replaced` if a block that they are given has left the chain. */
  account(question: AccountQuestion, address: Hex, at: BlockRef): Promise<bigint>;
  /** The blocks at some heights below `witness`, in its history. A height that the chain skipped gives none. */
  ancestors(heights: number[], witness: BlockRef): Promise<BlockRef[]>;
  blockDetails(blocks: BlockRef[]): Promise<BlockDetails[]>;
  transactions(wanted: TransactionRef[]): Promise<TransactionDetails[]>;
  receipts(wanted: TransactionRef[]): Promise<Receipt[]>;
  /** Reads ahead of its consumer, within a bound on memory. Its `return` also ends a `next` that is waiting. */
  follow(options: FollowOptions): AsyncIterable<ChainUpdate>;
  /** The newest stored block, up to `tip`, that is still on the chain and was given whole. */
  findFork(tip: BlockRef, storedBlock: StoredBlockLookup): Promise<BlockRef | undefined>;
  /** Drops the connections; whatever is waiting rejects with an AbortError. */
  close(): void;
}
