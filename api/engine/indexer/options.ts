import type { Chain } from "../chain/types.ts";
import type { Logger } from "../logger.ts";
import type { Contracts } from "../model/contracts.ts";
import type { Subgraph } from "../model/subgraph.ts";
import type { NetworkEntry } from "../store/directory.ts";
import type { SchemaTables } from "../store/tables.ts";

export interface Progress {
  /** The first, the last mapped and the target height. */
  start: number;
  mapped: number;
  target: number;
  /** The count of events handled since the last report. */
  events: number;
}

/** For progress bars and metrics. */
export interface IndexerObserver {
  onProgress?(progress: Progress): void;
  /** The index has reached the chain's head, has its table indexes, and is the one being served. */
  onCaughtUp?(head: number | undefined): void;
  onReorg?(depth: number): void;
  /** This process has become, or has stopped being, the one that writes. */
  onWriting?(writing: boolean): void;
}

export interface IndexerOptions {
  databaseUrl: string;
  /** Without it, the index goes in the first home, whatever that is called. */
  network?: NetworkEntry | undefined;
  chain: Chain;
  subgraph: Subgraph;
  contracts: Contracts;
  /** Of the built-in subgraph's tables. They keep any index of it in this release's format. */
  migrations: string[];
  /** Absent for the built-in subgraph. */
  tables?: SchemaTables | undefined;
  /** How many blocks to stay behind the head. */
  confirmations: number;
  /** The most entities of one type to keep in memory. */
  cacheRows: number;
  /** The most memory for them, of all types. */
  cacheBytes?: number;
  /** How long a database connection may be silent before it is replaced. */
  databasePatienceMs?: number;
  logger: Logger;
  observer: IndexerObserver;
}

export const DEFAULT_CACHE_ROWS = 50_000;
export const DEFAULT_CACHE_BYTES = 256 * 2 ** 20;
