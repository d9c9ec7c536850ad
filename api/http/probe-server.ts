import { createServer } from "node:http";
import type { Registry } from "prom-client";
import { listen } from "./listen.ts";
import type { RunningApi } from "./server.ts";

/** /health and /metrics alone, for a process that indexes and has no API. */
export async function startProbeServer(host: string, port: number, metrics: Registry): Promise<RunningApi> {
  const server = createServer(async (request, response) => {
    if (request.url === "/health")
      response.writeHead(200, { "content-type": "application/json" }).end('{"status":"ok"}');
    else if (request.url === "/metrics")
      response.writeHead(200, { "content-type": metrics.contentType }).end(await metrics.metrics());
    else response.writeHead(404).end("Not found. The routes are /health and /metrics.");
  });
  return {
    url: await listen(server, host, port),
    close: async () => void server.close().closeAllConnections(),
  };
}
