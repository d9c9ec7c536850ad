import { once } from "node:events";
import { Agent, createServer, request, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "../../api/market/shared/demo/random.ts";
import type { Faults, RpcCall } from "./faults/faults.ts";
import { FaultyNode, RpcError } from "./faults/faulty-node.ts";

export { type Faults, mixedFaults } from "./faults/faults.ts";

export interface FaultProxy {
  url: string;
  /** Change or replace these at any time. */
  faults: Faults;
  /** The count of calls by method, those in a batch one by one. */
  calls: Record<string, number>;
  /** The count of HTTP requests. */
  requests: number;
  stop(): Promise<void>;
}

const GATEWAY_PAGE = "<html><body><h1>Bad gateway</h1></body></html>";

/** A JSON-RPC proxy on loopback that misbehaves as told. `seed` drives the faults that are chances. */
export async function startFaultProxy(
  upstreamUrl: string,
  faults: Faults = {},
  seed: string | number = 1,
): Promise<FaultProxy> {
  const random = new Random(`proxy/${seed}`);
  const sightings = new Map<string, number>();
  const agent = new Agent({ keepAlive: true });

  async function upstream(method: string, params: unknown[]): Promise<unknown> {
    const outgoing = request(upstreamUrl, {
      method: "POST",
      agent,
      headers: { "content-type": "application/json" },
    });
    const [incoming] = await once(
      outgoing.end(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params })),
      "response",
    );
    const { result, error } = (await json(incoming)) as { result: unknown; error?: RpcError };
    if (error) throw new RpcError(error.code, error.message, error.data);
    return result;
  }

  async function serve(body: RpcCall | RpcCall[], response: ServerResponse): Promise<unknown> {
    const { faults } = proxy;
    const calls = [body].flat();
    proxy.requests++;
    for (const { method } of calls) proxy.calls[method] = (proxy.calls[method] ?? 0) + 1;
    if (faults.latency) await sleep(faults.latency);
    if (faults.down) return response.destroy();
    if (random.chance(faults.hang ?? 0)) return;
    if (random.chance(faults.http429 ?? 0)) return response.writeHead(429).end("easy there");
    if (random.chance(faults.html ?? 0)) return response.writeHead(random.pick([200, 502])).end(GATEWAY_PAGE);

    const { maxBatch = Number.POSITIVE_INFINITY, pastMaxBatch = "refuse", refuseWith } = faults;
    const overflow = new RpcError(-32600, "one thing at a time, please");
    const excess = Array.isArray(body) ? calls.slice(maxBatch) : [];
    if (excess.length > 0 && pastMaxBatch === "refuse") return reply(response, 200, failure(null, overflow));

    const node = new FaultyNode(upstream, faults, random, sightings);
    let refusal: RpcError | undefined;
    const answers = await Promise.all(
      calls.slice(0, calls.length - excess.length).map((call) =>
        node.answer(call).then(
          (result) => ({ jsonrpc: "2.0", id: call.id, result }),
          (error) => {
            if (!(error instanceof RpcError)) throw error;
            if (error.isRefusal) refusal = error;
            return failure(call.id, error);
          },
        ),
      ),
    );
    if (pastMaxBatch === "errors") answers.push(...excess.map(({ id }) => failure(id, overflow)));
    if (refusal && refuseWith === "silence") return;
    if (refusal && typeof refuseWith === "number") return reply(response, refuseWith, failure(null, refusal));
    if (random.chance(faults.cutConnection ?? 0)) {
      return response.write(JSON.stringify(answers).slice(0, 20), () => response.destroy());
    }
    if (!Array.isArray(body)) return reply(response, 200, answers[0]);
    return reply(response, 200, faults.shuffleBatches ? random.shuffle(answers) : answers);
  }

  const server = createServer((incoming, response) => {
    json(incoming)
      .then((body) => serve(body as RpcCall, response))
      .catch(() => response.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const proxy: FaultProxy = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    faults,
    calls: {},
    requests: 0,
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      agent.destroy();
      await closed;
    },
  };
  return proxy;
}

function failure(id: unknown, { code, message, data }: RpcError) {
  return { jsonrpc: "2.0", id, error: { code, message, data } };
}

function reply(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}
