import { UserError } from "../errors.ts";

/** Each limit's default, and what it bounds. */
export const LIMITS = {
  maxBodyBytes: [1_048_576, "bytes in a request body or WebSocket message"],
  maxDepth: [20, "levels of nested fields, or of nested filters"],
  maxAliases: [500, "aliases in one operation"],
  maxFields: [10_000, "fields and filter conditions in one operation"],
  maxFirst: [1000, "items in one page (first)"],
  maxRows: [5_000_000, "rows that one operation is estimated to read"],
  maxResponseBytes: [67_108_864, "bytes of entities in one answer"],
  maxStatementMs: [10_000, "milliseconds for one SQL statement"],
  maxRequestsPerSecond: [1000, "requests a second from one remote address"],
  maxLocalRequestsPerSecond: [100_000, "requests a second from one loopback address"],
  maxSockets: [1000, "open WebSockets"],
  maxSubscriptionsPerSocket: [100, "operations running on one WebSocket"],
  maxExports: [4, "exports running at once"],
} as const;

export type LimitName = keyof typeof LIMITS;

export type Limits = Record<LimitName, number>;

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
