import { UserError } from "../engine/errors.ts";
import { DEFAULT_CACHE_ROWS } from "../engine/indexer/options.ts";
import type { Logger } from "../engine/logger.ts";
import { parseApiSettings } from "../http/settings.ts";
import { PROTOCOLS } from "../market/index.ts";
import { keepActive } from "../market/shared/demo/activity.ts";
import { claimDataFolder, DEMO_NETWORK, demoNetworksFile } from "../market/shared/demo/data-folder.ts";
import { checkPortFree } from "../market/shared/demo/free-port.ts";
import { playStories, startHistoryChain } from "../market/shared/demo/history.ts";
import { type Activity, DAY, HISTORY_DAYS, Stage } from "../market/shared/demo/stage.ts";
import { addContracts } from "../market/shared/deploy/networks-file.ts";
import type { Lifetime } from "./lifetime.ts";
import { CLEAR_LINE, createLogger } from "./logging.ts";
import type { DatabaseOptions } from "./options.ts";
import { indexAndServe, type ServingOptions } from "./services.ts";

export interface DemoOptions extends DatabaseOptions, ServingOptions {
  rpcPort: number;
  still?: boolean;
  seed: number;
}

export async function runDemo(lifetime: Lifetime, options: DemoOptions): Promise<void> {
  const logger = createLogger(options);
  // A mistake in the settings, like a busy port, is told before the slow part.
  parseApiSettings({ ...options });
  await checkPortFree("127.0.0.1", options.rpcPort, "--rpc-port");
  const chain = await startHistoryChain(options.rpcPort);
  lifetime.defer(chain.stop);
  await checkPortFree(options.host, options.port, "--port");
  lifetime.leaveFormatAlone();
  const databaseUrl = await lifetime.database(options, logger);
  await claimDataFolder(options.dataDir, databaseUrl, (await chain.client.getBlock()).hash);

  const chainLost = chain.ended.then((): never => {
    throw new UserError("The local chain has stopped.");
  });
  const cutShort = Promise.race([
    chainLost,
    lifetime.interrupted.then(() => Promise.reject(lifetime.signal.reason)),
  ]);
  const unlessCutShort = <Result>(work: Promise<Result>): Promise<Result> => Promise.race([work, cutShort]);

  const stage = await unlessCutShort(Stage.open(chain));
  const activities = await unlessCutShort(playHistory(stage, options.seed, logger));
  const networks = demoNetworksFile(options.dataDir);
  addContracts(networks, { name: DEMO_NETWORK, contracts: stage.contracts });

  const source = { networks, network: DEMO_NETWORK, rpcUrl: [chain.rpcUrl] };
  const settings = { ...options, ...source, databaseUrl, confirmations: 0, cacheRows: DEFAULT_CACHE_ROWS };
  const { url, caughtUp } = await indexAndServe(lifetime, settings, logger);
  await unlessCutShort(caughtUp);
  console.log(welcome(url, chain.rpcUrl, networks, stage));

  if (!options.still) {
    const stopping = new AbortController();
    const active = keepActive(stage, activities, stopping.signal, logger);
    lifetime.defer(() => {
      stopping.abort();
      return active;
    });
  }
  await cutShort;
}

async function playHistory(stage: Stage, seed: number, logger: Logger): Promise<Activity[]> {
  const { isTTY } = process.stderr;
  const startedAt = performance.now();
  const showProgress = (): void => {
    const day = Math.max(0, Math.floor((stage.now - stage.day(0)) / DAY));
    const transactions = stage.transactionCount;
    if (!isTTY) logger.info({ day, of: HISTORY_DAYS, transactions }, "Playing the history");
    else
      process.stderr.write(
        `${CLEAR_LINE}Playing day ${day} of ${HISTORY_DAYS}  ${transactions} transactions`,
      );
  };
  showProgress();
  const timer = setInterval(showProgress, isTTY ? 100 : 5000).unref();
  try {
    const activities = await playStories(
      stage,
      await Promise.all(PROTOCOLS.map(({ loadStory }) => loadStory())),
      seed,
    );
    await stage.goLive();
    const seconds = Number(((performance.now() - startedAt) / 1000).toFixed(1));
    logger.info({ transactions: stage.transactionCount, seconds }, "Played the history");
    return activities;
  } finally {
    clearInterval(timer);
    if (isTTY) process.stderr.write(CLEAR_LINE);
  }
}

function welcome(url: string, rpcUrl: string, networks: string, { cast }: Stage): string {
  const wallet = cast.users[0]?.address.toLowerCase();
  const query = `{ account(id: "${wallet}") { subscriptions { protocol status instance { balance { user runsOutAt } } } } }`;
  return `
Tollgraph is ready. Ctrl-C stops it.

  Dashboard  ${url}/
  GraphQL    ${url}/graphql
  GraphiQL   ${url}/graphiql
  Chain      ${rpcUrl}
  Contracts  ${networks}

Try one wallet's subscriptions:

  curl ${url}/graphql -H 'content-type: application/json' -d '${JSON.stringify({ query })}'
`;
}
