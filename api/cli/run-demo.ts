import { UserError } from "../engine/errors.ts";
import { DEFAULT_CACHE_ROWS } from "../engine/indexer/options.ts";
import type { Logger } from "../engine/logger.ts";
import { parseApiSettings } from "../http/settings.ts";
import { PROTOCOLS } from "../market/index.ts";
import { keepActive } from "../market/shared/demo/activity.ts";
import { type Anvil, FIRST_CHAIN_ID } from "../market/shared/demo/anvil.ts";
import { pageVisitor } from "../market/shared/demo/cast.ts";
import { claimDataFolder, demoNetwork, demoNetworksFile } from "../market/shared/demo/data-folder.ts";
import { checkPortFree } from "../market/shared/demo/free-port.ts";
import { playStories, startHistoryChain } from "../market/shared/demo/history.ts";
import { type Activity, DAY, HISTORY_DAYS, Stage } from "../market/shared/demo/stage.ts";
import { addContracts } from "../market/shared/deploy/networks-file.ts";
import type { Lifetime } from "./lifetime.ts";
import { CLEAR_LINE, createLogger } from "./logging.ts";
import type { DatabaseOptions } from "./options.ts";
import { loggerFor } from "./per-network.ts";
import { indexAndServe, type ServingOptions } from "./services.ts";
import { readNetworks } from "./stored-networks.ts";

export interface DemoOptions extends DatabaseOptions, ServingOptions {
  rpcPort: number;
  chains: number;
  still?: boolean;
  seed: number;
}

interface Market {
  name: string;
  rpcUrl: string;
  stage: Stage;
  activities: Activity[];
}

const LAST_PORT = 65_535;

export async function runDemo(lifetime: Lifetime, options: DemoOptions): Promise<void> {
  const logger = createLogger(options);
  // A mistake in the settings, like a busy port, is told before the slow part.
  parseApiSettings({ ...options });
  const chains = await startChains(lifetime, options);
  await checkPortFree(options.host, options.port, "--port");
  lifetime.leaveFormatAlone();
  const databaseUrl = await lifetime.database(options, logger);
  const firstBlocks = await Promise.all(chains.map(({ client }) => client.getBlock()));
  await claimDataFolder(
    options.dataDir,
    databaseUrl,
    firstBlocks.map(({ hash }) => hash),
  );

  const chainLost = Promise.race(chains.map(({ ended }) => ended)).then((): never => {
    throw new UserError("The local chain has stopped.");
  });
  const cutShort = Promise.race([
    chainLost,
    lifetime.interrupted.then(() => Promise.reject(lifetime.signal.reason)),
  ]);
  const unlessCutShort = <Result>(work: Promise<Result>): Promise<Result> => Promise.race([work, cutShort]);

  const networks = demoNetworksFile(options.dataDir);
  const markets: Market[] = [];
  for (const [index, chain] of chains.entries()) {
    const name = demoNetwork(index);
    const stage = await unlessCutShort(Stage.open(chain));
    const activities = await unlessCutShort(
      playHistory(stage, options.seed + index, loggerFor(name, chains.length, logger)),
    );
    addContracts(networks, { name, contracts: stage.contracts });
    markets.push({ name, rpcUrl: chain.rpcUrl, stage, activities });
  }

  const network = markets.map(({ name }) => name);
  const rpcUrl = markets.map(({ name, rpcUrl }) => ({ network: name, value: rpcUrl }));
  const settings = { ...options, networks, network, rpcUrl, databaseUrl, cacheRows: DEFAULT_CACHE_ROWS };
  const visitors = new Map(
    markets.map(({ name, rpcUrl, stage }) => [name, { rpcUrl, account: pageVisitor(stage.cast).address }]),
  );
  const { url, caughtUp } = await indexAndServe(lifetime, settings, logger, visitors);
  await unlessCutShort(caughtUp);
  console.log(welcome(url, networks, markets));

  if (!options.still) {
    const stopping = new AbortController();
    const stored = await readNetworks(databaseUrl);
    const active = markets.map(({ name, rpcUrl, stage, activities }) =>
      keepActive(stage, activities, {
        rpcUrl,
        databaseUrl,
        home: stored.find((each) => each.name === name)?.home,
        logger: loggerFor(name, markets.length, logger),
        signal: stopping.signal,
      }),
    );
    lifetime.defer(() => {
      stopping.abort();
      return Promise.all(active);
    });
  }
  await cutShort;
}

async function startChains(lifetime: Lifetime, { chains: count, rpcPort }: DemoOptions): Promise<Anvil[]> {
  if (rpcPort + count - 1 > LAST_PORT)
    throw new UserError(`${count} chains need ${count} ports from --rpc-port on.`);
  const chains: Anvil[] = [];
  for (let index = 0; index < count; index++) {
    const port = rpcPort === 0 ? 0 : rpcPort + index;
    await checkPortFree("127.0.0.1", port, "--rpc-port");
    const chain = await startHistoryChain(port, undefined, FIRST_CHAIN_ID + index);
    lifetime.defer(chain.stop);
    chains.push(chain);
  }
  return chains;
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

function welcome(url: string, networks: string, markets: Market[]): string {
  const wallet = markets[0]?.stage.cast.users[0]?.address.toLowerCase();
  const account = `account(id: "${wallet}") { subscriptions { protocol status instance { balance { user runsOutAt } } } }`;
  const isOnly = markets.length === 1;
  const query = isOnly ? `{ ${account} }` : `{ networks { name query { ${account} } } }`;
  const chains = markets.map(
    ({ name, rpcUrl }) => `  Chain      ${rpcUrl}${isOnly ? "" : `, served at /graphql/${name}`}`,
  );
  return `
Tollgraph is ready. Ctrl-C stops it.

  Dashboard  ${url}/
  Services   ${url}/services
  GraphQL    ${url}/graphql
  GraphiQL   ${url}/graphiql
${chains.join("\n")}
  Contracts  ${networks}

Try one wallet's subscriptions:

  curl ${url}/graphql -H 'content-type: application/json' -d '${JSON.stringify({ query })}'
`;
}
