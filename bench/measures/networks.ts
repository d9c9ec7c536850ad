import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { openDatabase } from "../../api/engine/store/database.ts";
import { startChild } from "../../api/market/shared/demo/child.ts";
import { packagePath } from "../../api/paths.ts";
import { queryGraphql } from "../../test/support/entities.ts";
import { freePorts } from "../../test/support/ports.ts";
import { createDatabase } from "../../test/support/postgres.ts";
import { type Job, waitUntilReady } from "../engines/engine.ts";
import { measure } from "../memory.ts";

export interface NetworkFigures {
  networks: number;
  seconds: number;
  megabytes: number;
  connections: { peak: number; idle: number };
  idleCallsPerSecond: number;
}

const IDLE_SECONDS = 10;
const SAMPLE_MS = 50;
const CLIENTS = 16;
/** What a remote node gets at its fastest. One on loopback would be polled far more often. */
const POLL_MS = 1000;
const EVERYWHERE =
  "{ networks { query { feesConnection { totalCount } serviceSubscriptions(first: 10) { status balance } } } }";

/** Indexes one chain under `count` names at once, lets it idle, and then asks all of them from many clients. */
export async function measureNetworks({ rpcUrl, contracts }: Job, count: number): Promise<NetworkFigures> {
  const names = Array.from({ length: count }, (_, index) => `network${index + 1}`);
  const file = packagePath(".cache/bench/networks.json");
  writeFileSync(file, JSON.stringify(Object.fromEntries(names.map((name) => [name, contracts]))));
  const [database, [port]] = await Promise.all([createDatabase(), freePorts(1)]);
  const base = `http://127.0.0.1:${port}`;
  const sql = openDatabase(database.url, { max: 1 });
  const countConnections = async (): Promise<number> => {
    const [row] =
      await sql`select count(*)::int - 1 as count from pg_stat_activity where datname = current_database() and backend_type = 'client backend'`;
    return row?.count;
  };
  let peak = 0;
  const sampler = setInterval(async () => {
    const now = await countConnections();
    peak = Math.max(peak, now);
  }, SAMPLE_MS);

  const { result, megabytes } = await measure(async () => {
    const startedAt = performance.now();
    const child = startChild(process.execPath, [
      ...[packagePath("dist/tollgraph.js"), "start", "--networks", file, "--database-url", database.url],
      ...["--port", String(port), "--poll-interval", String(POLL_MS)],
      ...["--rpc-url", ...names.map((name) => `${name}=${rpcUrl}`)],
    ]);
    await waitUntilReady(child, `${base}/ready`);
    const seconds = (performance.now() - startedAt) / 1000;
    const before = await countCalls(base);
    await sleep(1000 * IDLE_SECONDS);
    const idleCallsPerSecond = ((await countCalls(base)) - before) / IDLE_SECONDS;
    const idle = await countConnections();
    const answers = await Promise.all(
      Array.from({ length: CLIENTS }, () => queryGraphql(`${base}/graphql`, EVERYWHERE)),
    );
    const distinct = new Set(
      answers.flatMap(({ networks }) => networks.map((each: object) => JSON.stringify(each))),
    );
    if (distinct.size !== 1) throw new Error("Networks with the same contracts gave different answers");
    return { child, seconds, idle, idleCallsPerSecond };
  });
  clearInterval(sampler);
  const { child, idle, ...figures } = result;
  await Promise.all([child.stop(), sql.end()]);
  await database.drop();
  return { networks: count, megabytes, connections: { peak, idle }, ...figures };
}

async function countCalls(base: string): Promise<number> {
  const metrics = await (await fetch(`${base}/metrics`)).text();
  const counts = [...metrics.matchAll(/^tollgraph_rpc_requests_total\S* (\d+)$/gm)];
  return counts.reduce((sum, [, count]) => sum + Number(count), 0);
}
