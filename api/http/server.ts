import type { Server } from "node:http";
import type { Registry } from "prom-client";
import type { Chain } from "../engine/chain/types.ts";
import { MemoryPool } from "../engine/graphql/budget/memory.ts";
import { Engine } from "../engine/graphql/engine.ts";
import { fitLimits, type Limits } from "../engine/graphql/limits.ts";
import { LiveQueries } from "../engine/graphql/live.ts";
import { type OfferFor, ServedSchema } from "../engine/graphql/served-schema.ts";
import { type Logger, silentLogger } from "../engine/logger.ts";
import { openDatabase } from "../engine/store/database.ts";
import { HeadWatcher } from "../engine/store/query/head-watcher.ts";
import { RenewingPool } from "../engine/store/query/renewing-pool.ts";
import { createApp, refuseUnknownRoutes } from "./app.ts";
import { boundConnections } from "./connections.ts";
import { Courier } from "./delivery.ts";
import { addExportRoutes } from "./export-routes.ts";
import { addGraphqlRoute } from "./graphql-route.ts";
import { listen } from "./listen.ts";
import { ApiMetrics } from "./metrics.ts";
import { addPageRoutes } from "./page-routes.ts";
import { limitRate } from "./rate-limit.ts";
import type { Present } from "./refusal.ts";
import { type ApiSettings, parseApiSettings } from "./settings.ts";
import type { Site } from "./site.ts";
import { createSockets } from "./sockets.ts";
import { addStatusRoutes } from "./status-routes.ts";
import { routeUpgrades } from "./upgrades.ts";

export interface ApiOptions extends Partial<ApiSettings> {
  databaseUrl: string;
  siteFor: OfferFor<Site>;
  /** The `schema.graphql` to offer until the database has an index; by default the built-in one. */
  initialSchema?: string | undefined;
  host?: string;
  /** 0, the default, takes any free port. */
  port?: number;
  limits?: Partial<Limits>;
  logger?: Logger;
  /** Asked for the headers of old empty blocks, which the index does not store. */
  chain?: Pick<Chain, "header"> | undefined;
  /** Served at /metrics beside the API's own. */
  metrics?: Pick<Registry, "metrics"> | undefined;
}

export interface RunningApi {
  /** Without a path, such as http://127.0.0.1:4000. */
  url: string;
  /** Lets running requests finish, for a few seconds at most. */
  close(): Promise<void>;
}

const GRACE_MS = 5000;

/** Serves whichever index the database holds. It keeps no state, and needs neither the index nor Postgres to start. */
export async function startApi(options: ApiOptions): Promise<RunningApi> {
  const { databaseUrl, host = "127.0.0.1", port = 0, logger = silentLogger, chain } = options;
  const settings = parseApiSettings({ ...options, ...options.limits });
  const limits = fitLimits(settings.limits);
  const patience = Math.max(limits.maxStatementMs, GRACE_MS) / 1000;
  const pool = new RenewingPool(() =>
    openDatabase(databaseUrl, {
      max: settings.databaseConnections,
      // A quick statement must wait for a free connection, never behind a slow one.
      max_pipeline: 1,
      queue_timeout: patience,
      // For when Postgres goes silent, and its own limit is never heard of.
      query_timeout: 2 * patience,
      connection: { statement_timeout: limits.maxStatementMs },
    }),
  );
  const exportDatabase = openDatabase(databaseUrl, { max: limits.maxExports, idle_timeout: 60 });
  // Apart from the rest, so that probes and live queries hear of the head however busy the API is.
  const statusDatabase = openDatabase(databaseUrl, { max: 1, query_timeout: GRACE_MS / 1000 });
  const served = new ServedSchema(statusDatabase, options.siteFor, options.initialSchema);
  const metrics = new ApiMetrics();
  const memory = new MemoryPool(limits);
  const engine = new Engine({
    pool,
    served,
    connections: settings.databaseConnections,
    memory,
    chain,
    limits,
    logger,
    onAnswer: (route, seconds) => metrics.queryDuration.observe({ route }, seconds),
    onRefusal: (limit) => metrics.refusals.inc({ limit }),
  });
  const present: Present = (error) => engine.present(error);
  const courier = new Courier(limits, memory);
  const live = new LiveQueries(engine, new HeadWatcher(statusDatabase));

  const app = await createApp(settings, present);
  const { server } = app;
  boundConnections(server, limits);
  const countRequest = await limitRate(app, limits);
  routeUpgrades(app);
  refuseUnknownRoutes(app);
  const sockets = createSockets({ engine, live, limits, memory, courier, countRequest, cors: settings.cors });
  addGraphqlRoute(app, { engine, limits, memory, courier, sockets });
  addStatusRoutes(app, statusDatabase, settings);
  metrics.addRoute(app, {
    database: statusDatabase,
    settings,
    openSockets: sockets.count,
    heldBytes: () => memory.heldBytes,
    others: options.metrics,
  });
  addExportRoutes(app, { database: exportDatabase, served, limits, present });
  await addPageRoutes(app, served, limits);
  await app.ready();

  async function close(): Promise<void> {
    sockets.close(GRACE_MS);
    await drain(server);
    await engine.close();
    await Promise.all([pool.current, exportDatabase, statusDatabase].map((each) => each.end({ timeout: 1 })));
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
