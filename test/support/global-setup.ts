import { startPostgres } from "./postgres.ts";
import { startMarket } from "./start-market.ts";

// One Postgres and one demo serve every test file. A file that is run alone starts its own.
const starting = Promise.all([startPostgres(), startMarket()]);

export async function globalSetup() {
  const [postgres, { market }] = await starting;
  process.env.TOLLGRAPH_TEST_POSTGRES = postgres.url;
  process.env.TOLLGRAPH_TEST_MARKET = JSON.stringify(market);
}

export async function globalTeardown() {
  const [postgres, demo] = await starting;
  await demo.stop();
  postgres.remove();
}
