import { buffer } from "node:stream/consumers";
import { finished } from "node:stream/promises";
import { openDatabase } from "../../api/engine/store/database.ts";
import { marketSubgraph, withTemplatesFor } from "../../api/market/shared/subgraph.ts";
import type { Job } from "../engines/engine.ts";
import { SCHEMA } from "../engines/tollgraph.ts";
import { measure } from "../memory.ts";

const BLOCKS_PER_CALL = 250;
const TABLES = ["service_instance", "service_subscription", "deposit", "withdrawal"];

/** What any engine must spend: fetching and parsing the logs, then copying a synced index's rows into bare tables. */
export async function measureFloor(
  job: Job,
  databaseUrl: string,
): Promise<{ fetchSeconds: number; copySeconds: number }> {
  const { dataSources, templates } = withTemplatesFor(job.contracts, marketSubgraph());
  const kinds = [...dataSources.values()]
    .filter(({ name }) => name in job.contracts)
    .concat(...templates.values());
  const topics = [[...new Set(kinds.flatMap(({ handlers }) => [...handlers.keys()]))]];
  const fetched = await measure(async () => {
    for (let from = 0; from <= job.head; from += BLOCKS_PER_CALL) {
      const range = {
        fromBlock: `0x${from.toString(16)}`,
        toBlock: `0x${(from + BLOCKS_PER_CALL - 1).toString(16)}`,
      };
      const body = JSON.stringify({
        jsonrpc: "2.0",
        id: 1,
        method: "eth_getLogs",
        params: [{ ...range, topics }],
      });
      await (await fetch(job.rpcUrl, { method: "POST", body })).json();
    }
  });

  const sql = openDatabase(databaseUrl, { max: 1 });
  const dumps = new Map<string, Buffer>();
  for (const table of TABLES) {
    dumps.set(table, await buffer(await sql.unsafe(`copy ${SCHEMA}.${table} to stdout`).readable()));
    await sql.unsafe(`create table public.${table} (like ${SCHEMA}.${table})`);
  }
  const copied = await measure(async () => {
    for (const [table, rows] of dumps)
      await finished((await sql.unsafe(`copy public.${table} from stdin`).writable()).end(rows));
  });
  await sql.end();
  return { fetchSeconds: fetched.seconds, copySeconds: copied.seconds };
}
