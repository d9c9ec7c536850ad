import { createDatabase } from "../test/support/postgres.ts";
import type { Engine, Synced } from "./engines/engine.ts";
import { envio } from "./engines/envio.ts";
import { graphNode } from "./engines/graph-node.ts";
import { ponder } from "./engines/ponder.ts";
import { tollgraph, tollgraphWith } from "./engines/tollgraph.ts";
import { type FeeFigures, measureFees } from "./measures/fees.ts";
import { measureFloor } from "./measures/floor.ts";
import { openMarket } from "./measures/market.ts";
import { measureNeighbour, type NeighbourFigures } from "./measures/neighbour.ts";
import { measureNetworks, type NetworkFigures } from "./measures/networks.ts";
import {
  assertSameAnswers,
  computedQueries,
  feeQueries,
  measureQueries,
  orderQueries,
  type QueryFigures,
  type QueryMix,
  sampleAnswers,
  walletQueries,
} from "./measures/queries.ts";
import { soak as runSoak, type SoakFigures } from "./measures/soak.ts";
import { coldSync, type SyncFigures, syncOnce } from "./measures/sync.ts";
import { measure } from "./memory.ts";
import { openWorkload } from "./workload/workload.ts";

/** Everything measured so far. The inner keys are engines' names. */
export interface Results {
  sync: Record<string, SyncFigures>;
  hosted: Record<string, SyncFigures>;
  queries: Record<string, Record<string, QueryFigures>>;
  latencyP95Ms: Record<string, number>;
  floor?: { fetchSeconds: number; copySeconds: number };
  tenfold?: SyncFigures & { wallet: QueryFigures };
  fees: FeeFigures[];
  networks: NetworkFigures[];
  neighbour?: NeighbourFigures;
  soak?: SoakFigures & { megabytes: number; latencyP95Ms: number };
}

type Section = (results: Results, chosen: (engine: Engine) => boolean) => Promise<void>;

const firstAnswers = new Map<string, unknown[]>();

/** Measures one engine on one query, once its answers are known to equal the other engine's. */
async function race(
  results: Results,
  name: string,
  engine: Engine,
  { graphqlUrl }: Synced,
  mix: QueryMix,
): Promise<void> {
  if (!graphqlUrl) return;
  const answers = await sampleAnswers(graphqlUrl, mix);
  assertSameAnswers(firstAnswers.get(name) ?? answers, answers);
  firstAnswers.set(name, answers);
  results.queries[name] = { ...results.queries[name], [engine.name]: await measureQueries(graphqlUrl, mix) };
}

const sync: Section = async (results, chosen) => {
  const workload = await openWorkload(1);
  const { job } = workload;
  for (const engine of [tollgraph, envio, ponder, graphNode].filter(chosen)) {
    results.sync[engine.name] = await coldSync(engine, workload, job, async (synced) => {
      await race(results, "wallet", engine, synced, walletQueries(workload.users));
      if (engine === tollgraph) results.floor = await measureFloor(job, synced.databaseUrl);
      if (engine !== ponder) return;
      await synced.stop();
      const { synced: again, ...figures } = await syncOnce(ponder, workload, job, synced.databaseUrl);
      results.sync["Ponder, from its cache"] = figures;
      await again.stop();
    });
  }
  await workload.stop();
};

const hosted: Section = async (results, chosen) => {
  const workload = await openWorkload(1);
  for (const engine of [tollgraph, envio, ponder, graphNode].filter(chosen)) {
    results.hosted[engine.name] = await coldSync(engine, workload, workload.hostedJob);
  }
  await workload.stop();
};

const market: Section = async (results, chosen) => {
  const chain = await openMarket();
  for (const engine of [tollgraph, graphNode].filter(chosen)) {
    console.error(`  ${engine.name}`);
    const database = await createDatabase();
    const synced = await engine.sync(await chain.job(), database.url);
    await race(results, "orders", engine, synced, orderQueries(chain.times));
    await race(results, "fees", engine, synced, feeQueries(chain.times));
    results.latencyP95Ms[engine.name] = await chain.measureLatency(synced.graphqlUrl ?? "");
    if (engine === tollgraph)
      for (const rows of [100_000, 1_000_000]) results.fees.push(await measureFees(synced, rows));
    await synced.stop();
    await database.drop();
  }
  await chain.stop();
};

const tenfold: Section = async (results) => {
  const workload = await openWorkload(10);
  let wallet: QueryFigures | undefined;
  const figures = await coldSync(tollgraph, workload, workload.job, async ({ graphqlUrl = "" }) => {
    wallet = await measureQueries(graphqlUrl, walletQueries(workload.users));
  });
  results.tenfold = wallet && { ...figures, wallet };
  await workload.stop();
};

const SOAK_SECONDS = 60;
const SOAK_HEAP = "--max-old-space-size=512";

/** One process indexes and serves, so the time from mined to queryable shows whether clients hold up indexing. */
const soak: Section = async (results) => {
  const chain = await openMarket();
  const database = await createDatabase();
  const job = await chain.job();
  const mixes = { orders: orderQueries(chain.times), computed: computedQueries(chain.times) };
  const { result, megabytes } = await measure(async () => {
    const { graphqlUrl = "", stop } = await tollgraphWith([SOAK_HEAP]).sync(job, database.url);
    const [figures, latencyP95Ms] = await Promise.all([
      runSoak(graphqlUrl, mixes, SOAK_SECONDS),
      chain.measureLatency(graphqlUrl),
    ]);
    return { ...figures, latencyP95Ms, stop };
  });
  const { stop, ...figures } = result;
  results.soak = { ...figures, megabytes };
  await stop();
  await database.drop();
  await chain.stop();
};

/** Copies of the workload, whose backfill must outlast the measurement. */
const LARGE_NEIGHBOUR = 15;

const networks: Section = async (results) => {
  const chain = await openMarket();
  for (const count of [1, 10, 30]) results.networks.push(await measureNetworks(await chain.job(), count));
  const large = await openWorkload(LARGE_NEIGHBOUR);
  results.neighbour = await measureNeighbour(chain, large.job);
  await large.stop();
  await chain.stop();
};

export const SECTIONS: Record<string, Section> = { sync, tenfold, market, hosted, soak, networks };
