import { writeFileSync } from "node:fs";
import { startChild } from "../../api/market/shared/demo/child.ts";
import { packagePath } from "../../api/paths.ts";
import { freePorts } from "../../test/support/ports.ts";
import { createDatabase } from "../../test/support/postgres.ts";
import { type Job, waitUntilReady } from "../engines/engine.ts";
import type { Market } from "./market.ts";

/** The p95 of milliseconds from mined to queryable on one network, by what the other network of its process is doing. */
export interface NeighbourFigures {
  backfilling: number;
  idle: number;
}

export async function measureNeighbour(market: Market, large: Job): Promise<NeighbourFigures> {
  const jobs = Object.entries({ live: await market.job(), large });
  const file = packagePath(".cache/bench/networks.json");
  writeFileSync(file, JSON.stringify(Object.fromEntries(jobs.map(([name, job]) => [name, job.contracts]))));
  const [database, [port]] = await Promise.all([createDatabase(), freePorts(1)]);
  const base = `http://127.0.0.1:${port}`;
  const child = startChild(process.execPath, [
    ...[packagePath("dist/tollgraph.js"), "start", "--networks", file, "--database-url", database.url],
    ...["--port", String(port), "--rpc-url", ...jobs.map(([name, job]) => `${name}=${job.rpcUrl}`)],
  ]);
  try {
    await waitUntilReady(child, `${base}/ready/live`);
    const backfilling = await market.measureLatency(`${base}/graphql/live`);
    if ((await fetch(`${base}/ready/large`)).ok)
      throw new Error("The backfill ended before the measurement did");
    await waitUntilReady(child, `${base}/ready`);
    return { backfilling, idle: await market.measureLatency(`${base}/graphql/live`) };
  } finally {
    await child.stop();
    await database.drop();
  }
}
