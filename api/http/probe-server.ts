import type { Registry } from "prom-client";
import { createFastify } from "./fastify.ts";
import { listen } from "./listen.ts";
import type { RunningApi } from "./server.ts";

/** /health and /metrics alone, for a process that indexes and has no API. */
export async function startProbeServer(
  host: string,
  port: number,
  metrics: Registry,
): Promise<Pick<RunningApi, "url" | "close">> {
  const app = createFastify({ requestTimeout: 30_000, connectionTimeout: 120_000 });
  app.get("/health", () => ({ status: "ok" }));
  app.get("/metrics", (_request, reply) => {
    reply.type(metrics.contentType);
    return metrics.metrics();
  });
  app.setNotFoundHandler((_request, reply) =>
    reply.code(404).send("Not found. The routes are /health and /metrics."),
  );
  await app.ready();
  return {
    url: await listen(app.server, host, port),
    close: async () => void app.server.close().closeAllConnections(),
  };
}
