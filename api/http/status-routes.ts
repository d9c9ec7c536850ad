import type { FastifyInstance } from "fastify";
import { serial } from "../engine/graphql/budget/serial.ts";
import type { Database } from "../engine/store/database.ts";
import { readReadiness, type Thresholds } from "./readiness.ts";

/** A probe is never held to a rate. */
export const PROBE = { method: ["GET", "HEAD"], config: { rateLimit: false as const } };

/** /health says that the process answers; /ready that its answers are current. */
export function addStatusRoutes(app: FastifyInstance, database: Database, thresholds: Thresholds): void {
  const read = sharedRead(() => readReadiness(database, thresholds));
  app.route({ ...PROBE, url: "/health", handler: () => ({ status: "ok" }) });
  app.route({
    ...PROBE,
    url: "/ready",
    async handler(_request, reply) {
      const readiness = await read();
      reply.code(readiness.ready ? 200 : 503).header("cache-control", "no-store");
      return readiness;
    },
  });
}

/** Callers that come during one read share the next, so a flood of them queues nothing and none gets old news. */
export function sharedRead<Value>(read: () => Promise<Value>): () => Promise<Value> {
  const inOrder = serial();
  let next: Promise<Value> | undefined;
  return () => {
    next ??= inOrder(() => {
      next = undefined;
      return read();
    });
    return next;
  };
}
