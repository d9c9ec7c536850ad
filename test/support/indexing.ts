import { siteFor } from "../../api/cli/site.ts";
import { marketWorkload } from "../../api/cli/workload.ts";
import { connectChain } from "../../api/engine/chain/chain.ts";
import { startIndexer } from "../../api/engine/indexer/indexer.ts";
import { DEFAULT_CACHE_ROWS } from "../../api/engine/indexer/options.ts";
import { silentLogger } from "../../api/engine/logger.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { readIndexState } from "../../api/engine/store/index-state.ts";
import { startApi } from "../../api/http/server.ts";
import { readTables } from "../../api/market/shared/tables/typed-reader.ts";
import { Audit } from "../../api/market/shared/verify/audit.ts";
import { createDatabase } from "./postgres.ts";
import { until } from "./until.ts";

/**
 * Runs the real indexer in this process, into a fresh database unless `options.databaseUrl` names one.
 * It keeps following the chain: `await index.synced()` after each change, and `stop()` at the end.
 */
export async function startIndexing(rpcUrl: string, networks, options = {}) {
  const contracts = Object.values(networks)[0];
  const database = options.databaseUrl ? undefined : await createDatabase();
  const databaseUrl = options.databaseUrl ?? database.url;
  const connect = () => connectChain({ rpcUrls: [rpcUrl], pollInterval: 20 });
  const chain = connect();
  const indexer = await startIndexer({
    databaseUrl,
    chain,
    ...marketWorkload(contracts),
    confirmations: 0,
    cacheRows: DEFAULT_CACHE_ROWS,
    logger: silentLogger,
    observer: {},
    ...options,
  }).catch((error) => {
    chain.close();
    throw error;
  });
  const failure = indexer.done.then(() => new Promise(() => {}));
  failure.catch(() => {});
  const reader = connect();
  const sql = openDatabase(databaseUrl, { max: 2 });
  let api: ReturnType<typeof startApi> | undefined;

  return {
    databaseUrl,
    sql,
    /** Rejects with the reason when indexing stops by itself. */
    done: indexer.done,
    state: () => readIndexState(sql),
    /** Waits until the index is at the chain's present head, and returns its state. */
    async synced() {
      const { hash } = await reader.head();
      let waiting = true;
      const reached = until("the index is at the head", async () => {
        const state = waiting ? await readIndexState(sql) : undefined;
        return !waiting || (state?.backfilled && state.head?.hash === hash && state);
      });
      return Promise.race([reached, failure]).finally(() => {
        waiting = false;
      });
    },
    /** Prisma's typed tables; filter a mutable entity with `CURRENT`. */
    read: (read) => readTables(databaseUrl, read),
    /** Runs a protocol's `Check`; see the result's `differences` and `compared`. */
    audit: (check) =>
      readTables(databaseUrl, async (tables, head) => {
        const addresses = Object.entries(contracts).map(([name, { address }]) => [
          name,
          address?.toLowerCase(),
        ]);
        const audit = new Audit(reader, tables, head, Object.fromEntries(addresses));
        await check(audit);
        return audit;
      }),
    /** The GraphQL URL of an API on this index, started on first use. */
    async graphqlUrl() {
      api ??= startApi({ databaseUrl, siteFor, host: "127.0.0.1", port: 0, chain: reader });
      return new URL("/graphql", (await api).url).href;
    },
    async stop() {
      await (await api)?.close();
      await indexer.stop();
      reader.close();
      await sql.end();
      await database?.drop();
    },
  };
}
