import type { Command } from "commander";
import { setting } from "../engine/config/flags.ts";
import { describeError } from "../engine/errors.ts";
import type { Logger } from "../engine/logger.ts";
import { API_SETTINGS, parseApiSettings } from "../http/settings.ts";
import type { Visitor } from "../http/visitor-routes.ts";
import { ApiThread } from "./api-thread.ts";
import { Lifetime } from "./lifetime.ts";
import { createLogger } from "./logging.ts";
import {
  addDatabaseOptions,
  addExamples,
  addIndexingOptions,
  addNodeOptions,
  addStoredNetworkOptions,
  addSubgraphOption,
  type DatabaseOptions,
  type IndexingOptions,
  portNumber,
} from "./options.ts";

export interface ServingOptions {
  host: string;
  port: number;
}

export function registerServices(program: Command): void {
  const start = program
    .command("start")
    .description("index a market, or any subgraph, and serve it")
    .action(untilStopped(indexAndServe));
  addServingOptions(addDatabaseOptions(addIndexingOptions(start)));
  addExamples(
    start,
    "start --networks networks.json --rpc-url http://127.0.0.1:8545",
    "start --networks networks.json --network base --rpc-url https://a.example https://b.example --confirmations 5",
    "start --networks networks.json --network base,gnosis --rpc-url base=https://a.example gnosis=https://c.example",
    "start --subgraph ./my-subgraph --rpc-url https://node.example",
  );

  const index = program
    .command("index")
    .description("index without serving; a second one stands by")
    .action(untilStopped(indexOnly));
  addDatabaseOptions(addIndexingOptions(index))
    .addOption(hostOption())
    .addOption(
      setting("--port <port>", "serve /health and /metrics here")
        .env("TOLLGRAPH_INDEX_PORT")
        .argParser(portNumber),
    );
  addExamples(
    index,
    "index --networks networks.json --rpc-url https://node.example --database-url postgres://user@primary/tollgraph",
  );

  const serve = program
    .command("serve")
    .description("serve an index without writing; a read-only replica will do")
    .action(untilStopped(serveOnly));
  addServingOptions(
    addDatabaseOptions(addNodeOptions(addSubgraphOption(addStoredNetworkOptions(serve)), [])),
  );
  addExamples(serve, "serve --database-url postgres://user@replica/tollgraph --host 0.0.0.0");
}

export function addServingOptions(command: Command): Command {
  command
    .addOption(hostOption())
    .addOption(
      setting("--port <port>", "where to serve; 0 takes a free one").argParser(portNumber).default(4000),
    );
  for (const { flag, description, default: fallback } of API_SETTINGS) {
    command.addOption(
      setting(`${flag} <value>`, description)
        .default(fallback, fallback)
        .helpGroup("API settings and limits:"),
    );
  }
  return command;
}

const hostOption = () => setting("--host <address>", "the address to listen on").default("127.0.0.1");

function untilStopped<Options extends DatabaseOptions>(
  begin: (lifetime: Lifetime, options: Options, logger: Logger) => Promise<unknown>,
): (options: Options) => Promise<void> {
  return (options) =>
    Lifetime.run(async (lifetime) => {
      const logger = createLogger(options);
      lifetime.catchSignals();
      await begin(lifetime, options, logger);
      await lifetime.interrupted;
      logger.info({}, "Stopping");
    });
}

/** Both halves, for as long as `lifetime` lasts. If indexing fails, `caughtUp` rejects and the API goes on. */
export async function indexAndServe(
  lifetime: Lifetime,
  options: DatabaseOptions & IndexingOptions & ServingOptions,
  logger: Logger,
  visitors?: ReadonlyMap<string, Visitor>,
): Promise<{ url: string; caughtUp: Promise<void> }> {
  const settings = parseApiSettings({ ...options });
  lifetime.leaveFormatAlone();
  lifetime.checkEarly(options);
  const api = new ApiThread();
  // Twice: it must end if indexing never starts, and otherwise before the database does.
  lifetime.defer(() => api.close());
  api.failed.catch((error) => lifetime.fail(error));
  const { beginIndexing } = await import("./indexing.ts");
  const indexing = await beginIndexing(lifetime, options, logger, (...news) => api.setProblem(...news));
  const { databaseUrl, names: networks, problems, schema, header, metrics, caughtUp, done } = indexing;
  lifetime.defer(() => api.close());
  done.catch((error) =>
    logger.error({ reason: describeError(error) }, "Indexing stopped; the API goes on serving"),
  );

  // Only now, so that /ready never speaks for an index that has yet to learn it is behind.
  const { host, port } = options;
  const url = await api.start(
    { ...settings, databaseUrl, networks, problems, initialSchema: schema, host, port, visitors },
    { header, metrics: () => metrics.metrics() },
    logger,
  );
  logger.info({ url }, "Serving");
  const ready = Promise.race([caughtUp, lifetime.interrupted]);
  ready.catch(() => {});
  return { url, caughtUp: ready };
}

async function indexOnly(
  lifetime: Lifetime,
  options: DatabaseOptions & IndexingOptions & { host: string; port?: number },
  logger: Logger,
): Promise<void> {
  lifetime.leaveFormatAlone();
  lifetime.checkEarly(options);
  const { beginIndexing } = await import("./indexing.ts");
  const { metrics, done } = await beginIndexing(lifetime, options, logger);
  const ended = Promise.race([done, lifetime.interrupted]);
  ended.catch(() => {});
  if (options.port !== undefined) {
    const { startProbeServer } = await import("../http/probe-server.ts");
    const { url, close } = await startProbeServer(options.host, options.port, metrics);
    lifetime.defer(close);
    logger.info({ url }, "Serving /health and /metrics");
  }
  await ended;
}

const serveOnly: typeof import("./serving.ts").serveOnly = async (...given) =>
  (await import("./serving.ts")).serveOnly(...given);
