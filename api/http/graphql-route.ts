import querystring from "node:querystring";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { UserError } from "../engine/errors.ts";
import { type Holding, type MemoryPool, parsedBytes } from "../engine/graphql/budget/memory.ts";
import { takeTurn } from "../engine/graphql/budget/turns.ts";
import type { Asker, Engine } from "../engine/graphql/engine.ts";
import { type Limits, OverloadError } from "../engine/graphql/limits.ts";
import { type Operation, REQUEST_BYTES_PER_MS } from "../engine/graphql/operation.ts";
import type { ServedNetwork } from "../engine/graphql/served-network.ts";
import type { ServedNetworks } from "../engine/graphql/served-networks.ts";
import { closeSignal, EXCHANGE_BYTES } from "./connections.ts";
import type { Courier } from "./delivery.ts";
import { readBody, requestInBody, requestInUrl } from "./graphql-request.ts";
import { clientOf } from "./rate-limit.ts";
import { HttpError } from "./refusal.ts";
import type { Sockets } from "./sockets.ts";
import { upgradeHead } from "./upgrades.ts";

export interface GraphqlRouteOptions {
  engine: Engine;
  networks: ServedNetworks;
  limits: Limits;
  memory: MemoryPool;
  courier: Courier;
  sockets: Sockets;
}

interface Exchange {
  network: ServedNetwork;
  holding: Holding;
}

const GRAPHQL_RESPONSE = "application/graphql-response+json";

/** GraphQL by GET, POST or WebSocket. */
export function addGraphqlRoute(app: FastifyInstance, options: GraphqlRouteOptions): void {
  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { networks, sockets } = options;
    await networks.refresh();
    const network = networks.named((request.params as { network?: string }).network || undefined);
    const head = upgradeHead(request.raw);
    if (head) return sockets.accept(request, reply, head, network);
    const holding = options.memory.open();
    try {
      holding.add(EXCHANGE_BYTES);
      await serve(request, reply, { network, holding }, options);
    } finally {
      holding.release();
    }
  }
  // A client of graph-node changes only the host: any name or id leads to the first network.
  for (const url of [
    "/graphql",
    "/graphql/",
    "/graphql/:network",
    "/graphql/:network/",
    "/subgraphs/name/*",
    "/subgraphs/id/*",
  ])
    app.route({ method: ["GET", "HEAD", "POST"], url, handler });
}

async function serve(
  request: FastifyRequest,
  reply: FastifyReply,
  exchange: Exchange,
  options: GraphqlRouteOptions,
): Promise<void> {
  const { engine, courier } = options;
  const mediaType = mediaTypeFor(request.headers.accept);
  const contentType = `${mediaType}; charset=utf-8`;
  const asker = { client: clientOf(request), signal: closeSignal(request.raw.socket) };
  const prepared = await prepare(request, asker, exchange, options);
  if (Buffer.isBuffer(prepared)) {
    // Under plain JSON a client reads errors from a 200, as it does from graph-node.
    reply.code(mediaType === GRAPHQL_RESPONSE ? 400 : 200);
    return courier.respond(reply.type(contentType), [prepared]);
  }
  const answer = await engine.answer(prepared, asker);
  try {
    if (answer.unavailable) reply.code(503).header("retry-after", 1);
    await courier.respond(reply.type(contentType), answer.chunks);
  } finally {
    answer.release();
  }
}

/** The operation, or the response that says why it is invalid. Throws if the request is not GraphQL at all. */
async function prepare(
  { method, url, raw }: FastifyRequest,
  asker: Asker,
  { network, holding }: Exchange,
  { engine, limits }: GraphqlRouteOptions,
): Promise<Operation | Buffer> {
  const body = method === "POST" ? await readBody(raw, limits, holding) : undefined;
  holding.add(2 * url.length);
  const expectedMs = (body ?? url).length / REQUEST_BYTES_PER_MS;
  const request = await takeTurn(asker.client, expectedMs, () => {
    asker.signal.throwIfAborted();
    holding.add(parsedBytes(body ?? Buffer.from(querystring.unescape(url))));
    return body ? requestInBody(body) : requestInUrl(url);
  });
  try {
    const operation = await engine.prepare({ network, request }, asker, expectedMs, holding);
    if (operation.type !== "subscription") return operation;
    throw new UserError("A subscription needs a WebSocket: connect to this URL with graphql-ws.");
  } catch (error) {
    if (error instanceof OverloadError) throw error;
    return Buffer.from(JSON.stringify({ errors: engine.present(error) }));
  }
}

/** The first of the two that the client names; a wildcard means plain JSON. */
function mediaTypeFor(accept: string | undefined): string {
  if (!accept) return "application/json";
  const named = /application\/(graphql-response\+)?json/i.exec(accept);
  if (named || /(\*|application)\/\*/.test(accept)) return named?.[1] ? GRAPHQL_RESPONSE : "application/json";
  throw new HttpError(406, `Answers are application/json or ${GRAPHQL_RESPONSE}; accept one of them.`);
}
