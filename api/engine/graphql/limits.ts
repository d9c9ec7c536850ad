import { getHeapStatistics } from "node:v8";
import { UserError } from "../errors.ts";

/** Each limit's default, and what it bounds. */
export const LIMITS = {
  maxBodyBytes: [1_048_576, "bytes in a request body or WebSocket message"],
  maxBatchOperations: [100, "operations in one batch"],
  maxTokens: [60_000, "names, values and punctuation marks in one document"],
  maxValues: [60_000, "values in one operation, with a variable's counted at each use"],
  maxValidationMs: [400, "milliseconds of processor time to validate one document"],
  maxDepth: [20, "levels of nested fields, or of nested filters"],
  maxAliases: [500, "aliases in one operation"],
  maxFields: [10_000, "fields and filter conditions in one operation"],
  maxFirst: [1000, "items in one page (first)"],
  maxRows: [5_000_000, "rows that one operation is estimated to read"],
  maxResponseBytes: [67_108_864, "bytes in one answer"],
  maxWorkingBytes: [201_326_592, "bytes of memory to build one answer"],
  maxInFlightBytes: [268_435_456, "bytes of memory for all requests and answers in flight"],
  maxStatementMs: [10_000, "milliseconds for one SQL statement"],
  maxRequestMs: [20_000, "milliseconds to answer one operation"],
  maxQueueMs: [10_000, "milliseconds that an operation waits for its turn"],
  maxStallMs: [15_000, "milliseconds that a client may keep the server waiting"],
  maxRequestsPerSecond: [1000, "requests a second from one remote address"],
  maxLocalRequestsPerSecond: [100_000, "requests a second from one loopback address"],
  maxConnections: [10_000, "open HTTP connections"],
  maxSockets: [1000, "open WebSockets"],
  maxSubscriptionsPerSocket: [100, "operations running on one WebSocket"],
  maxExports: [4, "exports running at once"],
} as const;

export type LimitName = keyof typeof LIMITS;

export type Limits = Record<LimitName, number>;

/** The young generation's part of V8's heap limit, at most, which cannot hold what lasts. */
const YOUNG_HEAP_BYTES = 192 * 2 ** 20;
const LEAST_POOL_BYTES = 32 * 2 ** 20;

/** Budgets left at their defaults grow with the limits that they enclose, and shrink to fit a small heap. */
export function fitLimits(limits: Limits, heapBytes = getHeapStatistics().heap_size_limit): Limits {
  const fitted = { ...limits };
  const fit = (name: LimitName, value: (usual: number) => number): void => {
    if (limits[name] === LIMITS[name][0])
      fitted[name] = Math.floor(Math.min(value(limits[name]), 2 ** 31 - 1));
  };
  const heapShare = Math.max((heapBytes - YOUNG_HEAP_BYTES) / 2, LEAST_POOL_BYTES);
  fit("maxRequestMs", (usual) => Math.max(usual, 2 * limits.maxStatementMs));
  fit("maxTokens", (usual) => usual * Math.max(1, limits.maxFields / LIMITS.maxFields[0]));
  fit("maxValues", (usual) => usual * Math.max(1, limits.maxBodyBytes / LIMITS.maxBodyBytes[0]));
  fit("maxInFlightBytes", (usual) => Math.min(Math.max(usual, 4 * limits.maxResponseBytes), heapShare));
  fit("maxWorkingBytes", () => 0.75 * fitted.maxInFlightBytes);
  return fitted;
}

/** The command-line flag of a setting: `maxDepth` is `--max-depth`. */
export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export class LimitError extends UserError {
  readonly limit: LimitName;

  constructor(limit: LimitName, limits: Limits, advice = "") {
    super(`Over the limit of ${limits[limit]} ${LIMITS[limit][1]} (${flagOf(limit)}). ${advice}`.trim());
    this.limit = limit;
  }
}

/** A limit that all clients share is spent. The request is sound, and may be answered later. */
export class OverloadError extends LimitError {
  constructor(limit: LimitName, limits: Limits) {
    super(limit, limits, "The server is busy. Try again shortly.");
  }
}
