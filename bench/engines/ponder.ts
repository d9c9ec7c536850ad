import { startChild } from "../../api/market/shared/demo/child.ts";
import { packagePath } from "../../api/paths.ts";
import { freePorts } from "../../test/support/ports.ts";
import { type Engine, peerEnvironment, readTotals, snakeCaseSources, waitUntilReady } from "./engine.ts";

let runs = 0;

/** A second sync on one database makes new tables, from Ponder's cache of the node's answers. */
export const ponder: Engine = {
  name: "Ponder",
  async sync(job, databaseUrl) {
    const [port] = await freePorts(1);
    const schema = `run_${++runs}`;
    const command = [packagePath("bench/peers/node_modules/.bin/ponder"), "start"];
    const flags = ["--schema", schema, "--hostname", "127.0.0.1", "--port", String(port)];
    const child = startChild(process.execPath, [...command, ...flags], {
      cwd: packagePath("bench/peers/ponder"),
      env: { ...peerEnvironment(job), DATABASE_URL: databaseUrl, PONDER_TELEMETRY_DISABLED: "1" },
    });
    await waitUntilReady(child, `http://127.0.0.1:${port}/ready`);
    // It is ready before it has the last blocks, which are not yet final.
    await waitUntilReady(child, `http://127.0.0.1:${port}/status`, `"number":${job.head},`);
    return { databaseUrl, totals: () => readTotals(databaseUrl, snakeCaseSources(schema)), stop: child.stop };
  },
};
