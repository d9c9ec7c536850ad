import querystring from "node:querystring";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { type Holding, parsedBytes } from "../engine/graphql/budget/memory.ts";
import { takeTurn } from "../engine/graphql/budget/turns.ts";
import type { Answer, Engine } from "../engine/graphql/engine.ts";
import { REQUEST_BYTES_PER_MS } from "../engine/graphql/operation.ts";
import type { ServedNetworks } from "../engine/graphql/served-networks.ts";
import { closeSignal, EXCHANGE_BYTES } from "./connections.ts";
import { beginResponse, type Courier } from "./delivery.ts";
import { type BatchOptions, serveBatch } from "./graphql-batch.ts";
import { type Exchange, prepareOperation } from "./graphql-operation.ts";
import { readBody, requestInBody, requestInUrl, type SentRequest } from "./graphql-request.ts";
import { varyBy } from "./gzip.ts";
import { NOT_FOUND, PersistedQueries } from "./persisted-queries.ts";
import { clientOf } from "./rate-limit.ts";
import { HttpError } from "./refusal.ts";
import { etagOf, isHeld } from "./revalidation.ts";
import type { Sockets } from "./sockets.ts";
import { upgradeHead } from "./upgrades.ts";

export interface GraphqlRouteOptions extends BatchOptions {
  engine: Engine;
  networks: ServedNetworks;
  sockets: Sockets;
}

const GRAPHQL_RESPONSE = "application/graphql-response+json";
/** How every response that has errors begins. */
const ERRORS = Buffer.from('{"errors"');

/** GraphQL by GET, POST or WebSocket. */
export function addGraphqlRoute(app: FastifyInstance, options: GraphqlRouteOptions): void {
  const persisted = new PersistedQueries();
  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { engine, networks, sockets } = options;
    await networks.refresh();
    const network = networks.named((request.params as { network?: string }).network || undefined);
    const head = upgradeHead(request.raw);
    if (head) return sockets.accept(request, reply, head, network);
    const holding = options.memory.open();
    try {
      holding.add(EXCHANGE_BYTES);
      const asker = { client: clientOf(request), signal: closeSignal(request.raw.socket) };
      await serve(reply, { engine, persisted, network, asker }, holding, options);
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
  reply: FastifyReply,
  known: Omit<Exchange, "expectedMs">,
  holding: Holding,
  options: GraphqlRouteOptions,
): Promise<void> {
  const { engine, courier } = options;
  const mediaType = mediaTypeFor(reply.request.headers.accept);
  const { sent, expectedMs } = await receive(reply.request, known, holding, options);
  const exchange = { ...known, expectedMs };
  reply.type(`${mediaType}; charset=utf-8`).header("cache-control", "no-store");
  varyBy(reply, "Accept");
  if (Array.isArray(sent)) return serveBatch(reply, sent, exchange, options);
  const prepared = await prepareOperation(sent, exchange, holding);
  if (Buffer.isBuffer(prepared)) {
    // Under plain JSON a client reads errors from a 200, as it does from graph-node. An unknown hash is no mistake.
    reply.code(mediaType === GRAPHQL_RESPONSE && prepared !== NOT_FOUND ? 400 : 200);
    return courier.respond(reply, [prepared]);
  }
  const answer = await engine.answer(prepared, exchange.asker);
  try {
    await sendAnswer(reply, answer, courier);
  } finally {
    answer.release();
  }
}

/** Throws if the request is not GraphQL at all. */
async function receive(
  { method, url, raw }: FastifyRequest,
  { asker }: Pick<Exchange, "asker">,
  holding: Holding,
  { limits }: GraphqlRouteOptions,
): Promise<{ sent: SentRequest | unknown[]; expectedMs: number }> {
  const body = method === "POST" ? await readBody(raw, limits, holding) : undefined;
  holding.add(2 * url.length);
  const expectedMs = (body ?? url).length / REQUEST_BYTES_PER_MS;
  const sent = await takeTurn(asker.client, expectedMs, () => {
    asker.signal.throwIfAborted();
    holding.add(parsedBytes(body ?? Buffer.from(querystring.unescape(url))));
    return body ? requestInBody(body) : requestInUrl(url);
  });
  return { sent, expectedMs };
}

/** A cache may keep a GET's answer, but must ask before each use. It may keep no error, since many pass. */
async function sendAnswer(reply: FastifyReply, answer: Answer, courier: Courier): Promise<void> {
  const { method, headers } = reply.request;
  const { chunks, unavailable } = answer;
  if (unavailable) reply.code(503).header("retry-after", 1);
  if (method === "POST" || chunks[0]?.subarray(0, ERRORS.length).equals(ERRORS))
    return courier.respond(reply, chunks);
  const etag = await etagOf(String(reply.getHeader("content-type")), chunks);
  reply.headers({ etag, "cache-control": "no-cache" });
  if (!isHeld(headers["if-none-match"], etag)) return courier.respond(reply, chunks);
  varyBy(reply, "Accept-Encoding");
  beginResponse(reply.code(304).removeHeader("content-type"));
  reply.raw.end();
}

/** The first of the two that the client names; a wildcard means plain JSON. */
function mediaTypeFor(accept: string | undefined): string {
  if (!accept) return "application/json";
  const named = /application\/(graphql-response\+)?json/i.exec(accept);
  if (named || /(\*|application)\/\*/.test(accept)) return named?.[1] ? GRAPHQL_RESPONSE : "application/json";
  throw new HttpError(406, `Answers are application/json or ${GRAPHQL_RESPONSE}; accept one of them.`);
}
