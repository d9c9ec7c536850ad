import { createHash } from "node:crypto";
import type { Hex } from "../../api/engine/chain/types.ts";
import { readArtifact } from "../../api/market/shared/deploy/artifacts.ts";
import { packagePath } from "../../api/paths.ts";

export interface RpcLog {
  address: Hex;
  topics: Hex[];
  data: Hex;
  transactionHash: Hex;
  transactionIndex: Hex;
  logIndex: Hex;
  blockTimestamp?: Hex;
}

/** One line of `blocks.jsonl`: the node's own answers about one block. */
export interface RecordedBlock {
  block: { hash: Hex; timestamp: Hex; transactions: { hash: Hex }[] };
  logs: RpcLog[];
  /** Only near the head, where graph-node asks for them. */
  receipts?: { transactionHash: Hex; logs: RpcLog[] }[];
}

/** What every engine must arrive at. Sums are in base units. */
export type Totals = Record<
  | "instances"
  | "stopped"
  | "balance"
  | "retracted"
  | "runsOutAt"
  | "deposits"
  | "deposited"
  | "withdrawals"
  | "withdrawn",
  string
>;

/** `summary.json`, written last. */
export interface Summary {
  head: number;
  events: number;
  manager: Hex;
  token: Hex;
  users: Hex[];
  /** Answers by `method address data`. */
  state: Record<string, Hex>;
  /** From the transactions sent, and checked against the contracts' views. */
  totals: Totals;
}

export const CHAIN_ID = 31337;

/** Where the chain is cached. New events or functions make a new one. */
export function recordingFolder(): string {
  const abis = ["ServiceManager", "ServiceController", "Service", "ServiceInstance"].map(
    (name) => readArtifact(name).abi,
  );
  const version = createHash("sha256").update(JSON.stringify(abis)).digest("hex").slice(0, 8);
  return packagePath(".cache/bench", `chain-${version}`);
}
