import { Random } from "../../../api/market/shared/demo/random.ts";

export interface RpcCall {
  id: unknown;
  method: string;
  // biome-ignore lint/suspicious/noExplicitAny: JSON-RPC parameters differ by method
  params: any[];
}

/** How the proxy misbehaves. Everything is off unless set, and may be changed at any time. */
export interface Faults {
  /** Milliseconds added to each request. */
  latency?: number;
  /** Logs with one of these first topics are left out of answers and receipts. */
  hideTopics?: string[];
  /** Runs before each call is answered, as to reorganise the chain in the middle of a read. */
  beforeCall?: (call: RpcCall) => unknown;

  /** Limits of `eth_getLogs`, past which it is refused. */
  maxRange?: number;
  maxLogs?: number;
  maxAddresses?: number;
  maxTopics?: number;
  requireAddress?: boolean;
  noBlockHash?: boolean;
  /** The HTTP status of a refusal, or no answer at all. By default it is a JSON-RPC error. */
  refuseWith?: number | "silence";
  /** Answers are cut to this many logs without an error; a negative count keeps the newest. */
  cutAt?: number;
  unknownMethods?: string[];

  maxBatch?: number;
  pastMaxBatch?: "refuse" | "drop" | "errors";
  shuffleBatches?: boolean;

  /** Every connection is cut. */
  down?: boolean;
  /** Chances, for each request. */
  http429?: number;
  html?: number;
  cutConnection?: number;
  hang?: number;
  /** Chances, for each call. */
  callRateLimit?: number;
  callError?: number;

  /** Blocks by which the node is behind, for `lagChance` of the requests (by default all). */
  lag?: number;
  lagChance?: number;
  /** The newest so many blocks have headers and receipts, but `eth_getLogs` does not know them yet. */
  logIndexLag?: number;
  /** The first so many `eth_getLogs` to cover one of the newest blocks lack its logs, and those after it. */
  emptyFirstAnswers?: number;
  /** Blooms are about half full, as on a busy chain. */
  fullBlooms?: boolean;
  /** Below this height `eth_getLogs` finds nothing, without an error. */
  logsPrunedBelow?: number;
  /** What else has gone there: by default the receipts; with "index" only filters find nothing. */
  pruning?: "receipts" | "bodies" | "index";

  /** Logs come repeated and unordered, among removed ones, and without a `removed` field. */
  untidyLogs?: boolean;
  logIndexPerTransaction?: boolean;
  blockTimestamp?: "missing" | "zero" | "milliseconds" | "late";
  /** Headers have only a number, hash, parent, time and transactions. */
  bareHeaders?: boolean;
  /** Heights, of empty blocks, that the chain seems to have skipped. */
  nullRounds?: number[];
  nullRoundAnswer?: "error" | "null";

  /** `eth_call` fails below this height. */
  prunedBelow?: number;
  /** Every failure of the EVM gets the same unusual words. */
  rewordReverts?: boolean;
  chainId?: number;
}

/** A seeded mix of the faults that an indexer must get past. */
export function mixedFaults(seed: string | number): Faults {
  const random = new Random(`faults/${seed}`);
  const sometimes = <T>(chance: number, values: T[]) =>
    random.chance(chance) ? random.pick(values) : undefined;
  const rate = () => sometimes(0.6, [0.01, 0.03]);
  return {
    latency: sometimes(0.3, [1, 5]),
    maxRange: sometimes(0.5, [5, 17, 50, 200]),
    maxLogs: sometimes(0.4, [4, 15, 60]),
    maxAddresses: sometimes(0.3, [1, 30]),
    maxTopics: sometimes(0.15, [8, 20]),
    requireAddress: random.chance(0.25),
    noBlockHash: random.chance(0.1),
    refuseWith: sometimes(0.4, [400, 413, 429, 503]),
    cutAt: sometimes(0.4, [10, 25, 50, -20, 100]),
    unknownMethods: sometimes(0.5, [["eth_getBlockReceipts"]]),
    maxBatch: sometimes(0.4, [2, 3, 10]),
    pastMaxBatch: random.pick(["refuse", "drop", "errors"]),
    shuffleBatches: random.chance(0.5),
    http429: rate(),
    html: rate(),
    cutConnection: rate(),
    callRateLimit: rate(),
    callError: rate(),
    lag: sometimes(0.6, [1, 5, 40, 150]),
    lagChance: random.pick([0.03, 0.1]),
    untidyLogs: random.chance(0.4),
    logIndexPerTransaction: random.chance(0.3),
    blockTimestamp: sometimes(0.6, ["missing", "zero", "milliseconds", "late"]),
    bareHeaders: random.chance(0.3),
    rewordReverts: random.chance(0.3),
    fullBlooms: random.chance(0.5),
    emptyFirstAnswers: sometimes(0.4, [1]),
  };
}
