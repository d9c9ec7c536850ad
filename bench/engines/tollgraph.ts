import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { startChild } from "../../api/market/shared/demo/child.ts";
import { packagePath } from "../../api/paths.ts";
import { freePorts } from "../../test/support/ports.ts";
import { type Engine, readTotals, snakeCaseSources, waitUntilReady } from "./engine.ts";

/** The schema of a database's first index. */
export const SCHEMA = "tollgraph_1";

/** A built checkout's Tollgraph, under these options of Node's. */
export const tollgraphWith = (nodeFlags: string[], checkout: string = packagePath()): Engine => ({
  name: "Tollgraph",
  async sync({ rpcUrl, contracts }, databaseUrl) {
    const networks = packagePath(".cache/bench/networks.json");
    writeFileSync(networks, JSON.stringify({ local: contracts }));
    const [port] = await freePorts(1);
    const flags = [
      "--networks",
      networks,
      "--rpc-url",
      rpcUrl,
      "--database-url",
      databaseUrl,
      "--port",
      String(port),
    ];
    const child = startChild(
      process.execPath,
      [...nodeFlags, resolve(checkout, "dist/tollgraph.js"), "start", ...flags],
      {
        cwd: packagePath(".cache/bench"),
        env: {},
      },
    );
    // Polling all along would take a share of two cores, which Envio, known to be done by its exit, is spared.
    const caughtUp = new Promise((resolve) =>
      child.process.stderr.on("data", (text) => text.includes("Caught up") && resolve(text)),
    );
    await Promise.race([caughtUp, child.ended]);
    await waitUntilReady(child, `http://127.0.0.1:${port}/ready`);
    return {
      graphqlUrl: `http://127.0.0.1:${port}/graphql`,
      databaseUrl,
      totals: () => readTotals(databaseUrl, snakeCaseSources(SCHEMA, "block_to is null")),
      stop: child.stop,
    };
  },
});

export const tollgraph = tollgraphWith([]);
