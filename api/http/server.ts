import type { Server } from "node:http";
import { availableParallelism } from "node:os";
import type { Registry } from "prom-client";
import { MemoryPool } from "../engine/graphql/budget/memory.ts";
import { Engine } from "../engine/graphql/engine.ts";
import { HeadWatcher } from "../engine/graphql/head-watcher.ts";
import { fitLimits, type Limits } from "../engine/graphql/limits.ts";
import { LiveQueries } from "../engine/graphql/live.ts";
import type { OfferFor } from "../engine/graphql/offers.ts";
import type { ReadingSources } from "../engine/graphql/reading.ts";
import { type NetworkChoice, ServedNetworks } from "../engine/graphql/served-networks.ts";
import { type Logger, silentLogger } from "../engine/logger.ts";
import { isOnThisMachine, parseTarget } from "../engine/store/connection/target.ts";
import { openDatabase } from "../engine/store/database.ts";
import { RenewingPool } from "../engine/store/query/renewing-pool.ts";
import { createApp, refuseUnknownRoutes } from "./app.ts";
import { boundConnections } from "./connections.ts";
import { Courier } from "./delivery.ts";
import { addExportRoutes } from "./export-routes.ts";
import { addGraphqlRoute } from "./graphql-route.ts";
import { listen } from "./listen.ts";
import { ApiMetrics } from "./metrics.ts";
import { nativeSymbolOf } from "./native-symbols.ts";
import { addPageRoutes } from "./page-routes.ts";
import { limitRate } from "./rate-limit.ts";
import { whyNotReady } from "./readiness.ts";
import type { Present } from "./refusal.ts";
import { type ApiSettings, parseApiSettings } from "./settings.ts";
import type { Site } from "./site.ts";
import { createSockets } from "./sockets.ts";
import { addStatusRoutes } from "./status-routes.ts";
import { routeUpgrades } from "./upgrades.ts";

export interface ApiOptions extends Partial<ApiSettings>, NetworkChoice {
  databaseUrl: string;
  siteFor: OfferFor<Site>;
  /** Why the indexers of some networks have not started, by name. */
  problems?: ReadonlyMap<string, string>;
  host?: string;
  /** 0, the default, takes any free port. */
  port?: number;
  limits?: Partial<Limits>;
  logger?: Logger;
  /** Served at /metrics beside the API's own. */
  metrics?: Pick<Registry, "metrics"> | undefined;
}

export interface RunningApi {
  /** Without a path, such as http://127.0.0.1:4000. */
  url: string;
  /** Replaces one of `problems`; undefined says that the indexer has started. */
  setProblem(network: string, problem: string | undefined): void;
  /** Lets running requests finish, for a few seconds at most. */
  close(): Promise<void>;
}

const GRACE_MS = 5000;

/** Serves whichever indexes the database holds. It keeps no state, and needs neither an index nor Postgres to start. */
export async function startApi(options: ApiOptions): Promise<RunningApi> {
  const { databaseUrl, host = "127.0.0.1", port = 0, logger = silentLogger } = options;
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
  const networks = new ServedNetworks(statusDatabase, options.siteFor, options, nativeSymbolOf);
  for (const [name, problem] of options.problems ?? []) networks.setProblem(name, problem);
  const sources: ReadingSources = {
    pool,
    networks,
    whyNotReady: ({ problem }, state) => problem ?? whyNotReady(state, settings),
  };
  const metrics = new ApiMetrics();
  const memory = new MemoryPool(limits);
  const engine = new Engine({
    ...sources,
    connections: settings.databaseConnections,
    sharedCores: isOnThisMachine(parseTarget(databaseUrl)) ? availableParallelism() : undefined,
    memory,
    limits,
    logger,
    onAnswer: (route, seconds) => metrics.queryDuration.observe({ route }, seconds),
    onRefusal: (limit) => metrics.refusals.inc({ limit }),
  });
  const present: Present = (error) => engine.present(error);
  const courier = new Courier(limits, memory);
  const live = new LiveQueries(engine, new HeadWatcher(statusDatabase, sources));

  const app = await createApp(settings, present);
  const { server } = app;
  boundConnections(server, limits);
  const countRequest = await limitRate(app, limits);
  routeUpgrades(app);
  refuseUnknownRoutes(app);
  const sockets = createSockets({ engine, live, limits, memory, courier, countRequest, cors: settings.cors });
  addGraphqlRoute(app, { engine, networks, limits, memory, courier, sockets, countRequest });
  addStatusRoutes(app, statusDatabase, networks, settings);
  metrics.addRoute(app, {
    ...sources,
    database: statusDatabase,
    openSockets: sockets.count,
    heldBytes: () => memory.heldBytes,
    others: options.metrics,
  });
  addExportRoutes(app, { database: exportDatabase, networks, limits, present });
  await addPageRoutes(app, networks, limits);
  await app.ready();

  async function close(): Promise<void> {
    sockets.close(GRACE_MS);
    await drain(server);
    await Promise.all([pool.current, exportDatabase, statusDatabase].map((each) => each.end({ timeout: 1 })));
  }

  const url = await listen(server, host, port);
  // So that the first probe does not wait for a connection.
  void networks.refresh();
  let closing: Promise<void> | undefined;
  return {
    url,
    setProblem: (name, problem) => networks.setProblem(name, problem),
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
