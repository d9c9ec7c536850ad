import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { serial } from "../engine/graphql/budget/serial.ts";
import type { ServedNetwork } from "../engine/graphql/served-network.ts";
import type { ServedNetworks } from "../engine/graphql/served-networks.ts";
import type { Database } from "../engine/store/database.ts";
import { type Readiness, readinessOfAll, readReadiness, type Thresholds } from "./readiness.ts";

/** A probe is never held to a rate. */
export const PROBE = { method: ["GET", "HEAD"], config: { rateLimit: false as const } };

/** /health says that the process answers; /ready that its answers are current. */
export function addStatusRoutes(
  app: FastifyInstance,
  database: Database,
  networks: ServedNetworks,
  thresholds: Thresholds,
): void {
  const readers = new WeakMap<ServedNetwork, () => Promise<Readiness>>();
  function read(network: ServedNetwork): Promise<Readiness> {
    const reader = readers.get(network) ?? sharedRead(() => readReadiness(database, thresholds, network));
    readers.set(network, reader);
    return reader();
  }
  const readAll = sharedRead(async () =>
    readinessOfAll(
      new Map(await Promise.all(networks.all.map(async (each) => [each.name, await read(each)] as const))),
    ),
  );

  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<Readiness> {
    await networks.refresh();
    const name = (request.params as { network?: string }).network || undefined;
    const readiness = await (name === undefined && networks.all.length > 1
      ? readAll()
      : read(networks.named(name)));
    reply.code(readiness.ready ? 200 : 503).header("cache-control", "no-store");
    return readiness;
  }
  app.route({ ...PROBE, url: "/health", handler: () => ({ status: "ok" }) });
  for (const url of ["/ready", "/ready/:network"]) app.route({ ...PROBE, url, handler });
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
