import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Registry } from "prom-client";
import type { Chain } from "../chain/types.ts";
import { Engine } from "../graphql/engine.ts";
import { LimitError, type Limits } from "../graphql/limits.ts";
import { LiveQueries } from "../graphql/live.ts";
import { type Logger, silentLogger } from "../logger.ts";
import { openDatabase } from "../store/database.ts";
import { HeadWatcher } from "../store/query/head-watcher.ts";
import { setCorsHeaders } from "./cors.ts";
import { exportRoutes } from "./export-routes.ts";
import { serveGraphql } from "./graphql-route.ts";
import { listen } from "./listen.ts";
import { ApiMetrics } from "./metrics.ts";
import { pageRoutes } from "./page-routes.ts";
import { RateLimit } from "./rate-limit.ts";
import { HttpError, refuse } from "./refusal.ts";
import { type ApiSettings, parseApiSettings } from "./settings.ts";
import { serveSockets, UpgradesToWebSocketOnly } from "./sockets.ts";
import { statusRoutes } from "./status-routes.ts";

export interface ApiOptions extends Partial<ApiSettings> {
  databaseUrl: string;
  host?: string;
  /** 0, the default, takes any free port. */
  port?: number;
  limits?: Partial<Limits>;
  logger?: Logger;
  /** Asked for the headers of old empty blocks, which the index does not store. */
  chain?: Pick<Chain, "header"> | undefined;
  /** Served at /metrics beside the API's own. */
  metrics?: Registry | undefined;
}

export interface RunningApi {
  /** Without a path, such as http://127.0.0.1:4000. */
  url: string;
  /** Lets running requests finish, for a few seconds at most. */
  close(): Promise<void>;
}

const GRACE_MS = 5000;
const HTTP_OPTIONS = {
  IncomingMessage: UpgradesToWebSocketOnly as typeof IncomingMessage,
  // Longer than the usual proxy's 60 seconds, so that it is the proxy that closes an idle connection.
  keepAliveTimeout: 65_000,
  // A query sent by GET is in the URL.
  maxHeaderSize: 65_536,
};

/** Serves whichever index the database holds. It keeps no state, and needs neither the index nor Postgres to start. */
export async function startApi(options: ApiOptions): Promise<RunningApi> {
  const { databaseUrl, host = "127.0.0.1", port = 0, logger = silentLogger, chain } = options;
  const settings = parseApiSettings({ ...options, ...options.limits });
  const { limits, cors } = settings;
  const patience = Math.max(limits.maxStatementMs, GRACE_MS) / 1000;
  const database = openDatabase(databaseUrl, {
    max: settings.databaseConnections,
    queue_timeout: patience,
    // Counts the wait behind a request's other statements too, so that many slow fields cannot hold a connection.
    query_timeout: 2 * patience,
    connection: { statement_timeout: limits.maxStatementMs },
  });
  const exportDatabase = openDatabase(databaseUrl, { max: limits.maxExports, idle_timeout: 60 });
  // Apart from the rest, so that probes and live queries hear of the head however busy the API is.
  const statusDatabase = openDatabase(databaseUrl, { max: 1, query_timeout: GRACE_MS / 1000 });
  const metrics = new ApiMetrics();
  const engine = new Engine({
    database,
    chain,
    limits,
    logger,
    onAnswer: (route, seconds) => metrics.queryDuration.observe({ route }, seconds),
    onRefusal: (limit) => metrics.refusals.inc({ limit }),
  });
  const rateLimit = new RateLimit(limits, settings.trustProxy);
  const server = createServer(HTTP_OPTIONS, (request, response) => {
    dispatch(request, response).catch((error) => refuse(response, error, engine.present(error)));
  });
  const live = new LiveQueries(engine, new HeadWatcher(statusDatabase));
  const sockets = serveSockets(server, { engine, live, limits, rateLimit, cors });
  const probes = [
    ...statusRoutes(statusDatabase, settings),
    metrics.route(statusDatabase, settings, sockets.count, options.metrics),
  ];
  const routes = new Map([...probes, ...exportRoutes, ...pageRoutes].map((route) => [route.path, route]));
  let runningExports = 0;

  async function dispatch(request: IncomingMessage, response: ServerResponse): Promise<void> {
    setCorsHeaders(request, response, cors);
    if (request.method === "OPTIONS") return void response.writeHead(204).end();
    const [path = ""] = (request.url ?? "").split("?", 1);
    const route = routes.get(path);
    if (!route || !probes.includes(route)) rateLimit.take(request);
    if (path === "/graphql" || path === "/graphql/") return serveGraphql(request, response, engine, limits);
    if (!route)
      throw new HttpError(404, `Not found. The routes are /graphql, ${[...routes.keys()].join(", ")}.`);
    if (request.method !== "GET" && request.method !== "HEAD")
      throw new HttpError(405, "Use GET.", { allow: "GET, HEAD" });
    const slots = route.isExport ? 1 : 0;
    if (runningExports + slots > limits.maxExports)
      throw new LimitError("maxExports", limits, "Try again shortly.");
    runningExports += slots;
    try {
      const url = new URL(request.url ?? "", "http://host");
      await route.handle({ request, response, url, database: exportDatabase, logger });
    } finally {
      runningExports -= slots;
    }
  }

  async function close(): Promise<void> {
    sockets.close(GRACE_MS);
    await drain(server);
    await engine.close();
    await Promise.all([database, exportDatabase, statusDatabase].map((pool) => pool.end({ timeout: 1 })));
  }

  let closing: Promise<void> | undefined;
  return {
    url: await listen(server, host, port),
    close() {
      closing ??= close();
      return closing;
    },
  };
}

async function drain(server: Server): Promise<void> {
  // A kept-alive connection turns idle only when its last request ends.
  const sweep = setInterval(() => server.closeIdleConnections(), 20);
  const deadline = setTimeout(() => server.closeAllConnections(), GRACE_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
}
