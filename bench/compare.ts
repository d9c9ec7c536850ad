import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { startChild } from "../api/market/shared/demo/child.ts";
import { freePorts } from "../test/support/ports.ts";
import { waitUntilReady } from "./engines/engine.ts";
import { computedQueries, measureQueries, orderQueries, type QueryMix } from "./measures/queries.ts";
import { median } from "./statistics.ts";

const ROUNDS = 3;
const DAY = 86_400;

const { args: folders } = new Command("node scripts/node.mjs bench/compare.ts")
  .description("Compares the small queries a second of built checkouts, each serving its own demo.")
  .argument("<folders...>")
  .parse();

const now = Math.floor(Date.now() / 1000);
const times = Array.from({ length: 60 }, (_, days) => now - days * DAY);
const MIXES: Record<string, QueryMix> = {
  tokens: { query: "{ tokens { symbol } }", variables: [{}] },
  orders: orderQueries(times),
  computed: computedQueries(times),
};

const stops: (() => Promise<void>)[] = [];

async function startDemo(folder: string): Promise<string> {
  const dataDir = mkdtempSync(join(tmpdir(), "tollgraph-compare-"));
  const [port, rpcPort] = await freePorts(2);
  const flags = ["--still", "--data-dir", dataDir, "--port", String(port), "--rpc-port", String(rpcPort)];
  const child = startChild(process.execPath, [resolve(folder, "dist/tollgraph.js"), "demo", ...flags], {
    cwd: dataDir,
    env: { PATH: process.env.PATH },
  });
  stops.push(() => child.stop().then(() => rmSync(dataDir, { recursive: true, force: true })));
  await waitUntilReady(child, `http://127.0.0.1:${port}/ready`);
  return `http://127.0.0.1:${port}/graphql`;
}

try {
  const urls = await Promise.all(folders.map(startDemo));
  for (const [name, mix] of Object.entries(MIXES)) {
    const rates = urls.map((): number[] => []);
    // In turn, so that a change in the machine's load falls on all alike.
    for (let round = 0; round < ROUNDS; round++)
      for (const [index, url] of urls.entries())
        rates[index]?.push((await measureQueries(url, mix)).perSecond);
    for (const [index, folder] of folders.entries())
      console.log(`${name}, ${folder}: ${median(rates[index] ?? []).toFixed(0)} a second`);
  }
} finally {
  await Promise.all(stops.map((stop) => stop()));
}
