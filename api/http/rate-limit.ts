import type { IncomingMessage } from "node:http";
import { LRUCache } from "lru-cache";
import { LimitError, type Limits } from "../graphql/limits.ts";

const MOST_CLIENTS = 10_000;
const LOOPBACK = /^(?:(?:::ffff:)?127\.|::1$)/;

/** A token bucket for each client, which holds one second's requests. */
export class RateLimit {
  readonly #limits: Limits;
  readonly #trustProxy: boolean;
  readonly #buckets = new LRUCache<string, { tokens: number; filledAt: number }>({ max: MOST_CLIENTS });

  constructor(limits: Limits, trustProxy: boolean) {
    this.#limits = limits;
    this.#trustProxy = trustProxy;
  }

  /** Counts one request, and throws if it is one too many. */
  take(request: IncomingMessage): void {
    const forwarded = this.#trustProxy ? request.headers["x-forwarded-for"] : undefined;
    const client = forwarded?.toString().split(",").at(-1)?.trim() ?? request.socket.remoteAddress ?? "";
    const limit = LOOPBACK.test(client) ? "maxLocalRequestsPerSecond" : "maxRequestsPerSecond";
    const rate = this.#limits[limit];
    const now = performance.now();
    const bucket = this.#buckets.get(client) ?? { tokens: rate, filledAt: now };
    this.#buckets.set(client, bucket);
    bucket.tokens = Math.min(rate, bucket.tokens + ((now - bucket.filledAt) * rate) / 1000);
    bucket.filledAt = now;
    if (bucket.tokens < 1) throw new LimitError(limit, this.#limits, "Slow down.");
    bucket.tokens--;
  }
}
