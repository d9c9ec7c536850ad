import { createServer, type IncomingMessage } from "node:http";
import fastifyCors from "@fastify/cors";
import type { FastifyInstance } from "fastify";
import type { Limits } from "../engine/graphql/limits.ts";
import { MOST_HEAD_BYTES } from "./connections.ts";
import { createFastify } from "./fastify.ts";
import { HttpError, type Present, refuse } from "./refusal.ts";
import type { ApiSettings } from "./settings.ts";
import { UpgradesToWebSocketOnly } from "./upgrades.ts";

const EXPOSED_HEADERS =
  "Content-Disposition, ETag, Retry-After, Tollgraph-Block-Number, Tollgraph-Block-Hash, Tollgraph-Block-Timestamp";
const PREFLIGHT_SECONDS = 7200;
/** A short header takes ten times its length in memory. */
const MOST_HEADERS = 128;

/** Fastify with CORS, and with deadlines for clients that send slowly. It has no routes yet. */
export async function createApp(
  { cors, trustProxy, limits }: ApiSettings & { limits: Limits },
  present: Present,
): Promise<FastifyInstance> {
  const serverOptions = {
    IncomingMessage: UpgradesToWebSocketOnly as typeof IncomingMessage,
    // Longer than the usual proxy's 60 seconds, so that it is the proxy that closes an idle connection.
    keepAliveTimeout: 65_000,
    maxHeaderSize: MOST_HEAD_BYTES,
    // Checked below, since what Node answers itself is hidden from the bounds on a connection.
    requireHostHeader: false,
    headersTimeout: limits.maxStallMs,
    requestTimeout: 2 * limits.maxStallMs,
    connectionsCheckingInterval: Math.min(limits.maxStallMs, 1000),
  };
  const app = createFastify({
    serverFactory: (handle) => createServer(serverOptions, handle),
    trustProxy: trustProxy && ((_address, hop) => hop === 0),
    frameworkErrors: (error, _request, reply) => refuse(reply, error, present),
    exposeHeadRoutes: false,
    // A network's name is a parameter, and may be long.
    routerOptions: { maxParamLength: 1000 },
  });
  app.setErrorHandler((error, _request, reply) => refuse(reply, error, present));
  // One more than is allowed: some versions of Node leave out the rest in silence, and that must be noticed.
  app.server.maxHeadersCount = MOST_HEADERS + 1;
  app.addHook("onRequest", ({ raw }, _reply, done) => done(faultOfHead(raw)));
  // The route that takes a body checks its type and reads it itself, to pay for each chunk as it comes.
  for (const method of app.supportedMethods)
    app.addHttpMethod(method, { hasBody: false, overrideExisting: true });
  await app.register(fastifyCors, {
    // A function, since with a list a stranger's preflight would still be told the methods and headers.
    origin: cors.includes("*") ? "*" : (origin, allow) => allow(null, cors.includes(origin ?? "")),
    methods: "GET, HEAD, POST",
    exposedHeaders: EXPOSED_HEADERS,
    maxAge: PREFLIGHT_SECONDS,
    strictPreflight: false,
  });
  return app;
}

function faultOfHead({ rawHeaders, headers, httpVersion }: IncomingMessage): HttpError | undefined {
  const closing = { connection: "close" };
  if (rawHeaders.length > 2 * MOST_HEADERS)
    return new HttpError(431, `Send at most ${MOST_HEADERS} headers.`, closing);
  if (httpVersion === "1.1" && headers.host === undefined)
    return new HttpError(400, "Send a Host header.", closing);
  return undefined;
}

/** Call before any route is added. A known path gets 405 for another method, and any other 404. */
export function refuseUnknownRoutes(app: FastifyInstance): void {
  const paths = new Set<string>();
  app.addHook("onRoute", ({ url }) => void paths.add(url));
  app.setNotFoundHandler(({ url, method }, reply) => {
    if (method === "OPTIONS") return void reply.code(204).send();
    const methods = (["GET", "HEAD", "POST"] as const).filter((each) => app.findRoute({ method: each, url }));
    if (methods.length > 0) {
      const usual = methods.filter((each) => each !== "HEAD");
      throw new HttpError(405, `Use ${usual.join(" or ")}.`, { allow: methods.join(", ") });
    }
    const shown = [...paths]
      .filter((path) => !/.\/$/.test(path))
      .map((path) => path.replace(/:name|:network|\*/, "NAME"));
    throw new HttpError(404, `Not found. The routes are ${shown.join(", ")}.`);
  });
}
