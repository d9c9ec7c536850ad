import fastifyRateLimit, { normalizeIP } from "@fastify/rate-limit";
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Client } from "../engine/graphql/budget/fair-queue.ts";
import { LimitError, type LimitName, type Limits } from "../engine/graphql/limits.ts";

const MOST_CLIENTS = 10_000;
const LOOPBACK = /^(?:(?:::ffff:)?127\.|::1$)/;

/** Counts one request, and rejects if it is one too many. */
export type CountRequest = (request: FastifyRequest) => Promise<void>;

/** Holds each address to its rate on every route whose `config.rateLimit` is not false, unknown ones included. */
export async function limitRate(app: FastifyInstance, limits: Limits): Promise<CountRequest> {
  const limitOf = ({ ip }: FastifyRequest): LimitName =>
    LOOPBACK.test(ip) ? "maxLocalRequestsPerSecond" : "maxRequestsPerSecond";
  await app.register(fastifyRateLimit, {
    global: false,
    timeWindow: 1000,
    cache: MOST_CLIENTS,
    max: (request) => limits[limitOf(request)],
  });
  const check = app.createRateLimit();
  const count: CountRequest = async (request) => {
    // A connection that has closed has no address.
    if (!request.ip) return;
    const verdict = await check(request);
    if (!verdict.isAllowed && verdict.isExceeded)
      throw new LimitError(limitOf(request), limits, "Slow down.");
  };
  app.addHook("onRequest", (request, _reply, done) => {
    if (request.routeOptions.config.rateLimit === false) done();
    else count(request).then(() => done(), done);
  });
  return count;
}

/** As for the rate, an IPv6 /64 is one address. */
export function clientOf({ ip, raw }: FastifyRequest): Client {
  return { address: normalizeIP(ip ?? ""), connection: raw.socket };
}
