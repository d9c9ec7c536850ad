import type { BlockRef, Hex } from "./types.ts";

// What a mapping can read beyond logs and headers. Each is fetched only for a subgraph that does.

export interface BlockDetails {
  parentHash: Hex;
  unclesHash: Hex;
  author: Hex;
  stateRoot: Hex;
  transactionsRoot: Hex;
  receiptsRoot: Hex;
  gasUsed: bigint;
  gasLimit: bigint;
  difficulty: bigint;
  totalDifficulty: bigint;
  size: bigint | null;
  baseFeePerGas: bigint | null;
}

export interface TransactionRef {
  hash: Hex;
  block: BlockRef;
}

export interface TransactionDetails {
  from: Hex;
  to: Hex | null;
  value: bigint;
  gasLimit: bigint;
  gasPrice: bigint;
  input: Hex;
  nonce: bigint;
}

/** Its transaction and block are those of the event that it comes with. */
export interface Receipt {
  cumulativeGasUsed: bigint;
  gasUsed: bigint;
  contractAddress: Hex | null;
  status: bigint | null;
  root: Hex | null;
  logsBloom: Hex;
  logs: { address: Hex; topics: Hex[]; data: Hex; logIndex: number }[];
}
