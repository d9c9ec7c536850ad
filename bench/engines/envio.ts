import { buildSync } from "esbuild";
import { startChild } from "../../api/market/shared/demo/child.ts";
import { packagePath } from "../../api/paths.ts";
import { freePorts } from "../../test/support/ports.ts";
import { type Engine, peerEnvironment, readTotals } from "./engine.ts";

// Given TypeScript, Envio would spend timed seconds checking its types.
buildSync({
  entryPoints: [packagePath("bench/peers/envio/handlers.ts")],
  outdir: packagePath("bench/peers/envio/generated"),
  bundle: true,
  format: "esm",
  packages: "external",
});

/** Envio over RPC, without Hasura. Given an end block, it builds its indexes there and exits. */
export const envio: Engine = {
  name: "Envio",
  async sync(job, databaseUrl) {
    const { hostname, port, username, password, pathname } = new URL(databaseUrl);
    const env = {
      ...peerEnvironment(job),
      ENVIO_HASURA: "false",
      ENVIO_TUI: "false",
      ENVIO_INDEXER_HOST: "127.0.0.1",
      ENVIO_INDEXER_PORT: String((await freePorts(1))[0]),
      ENVIO_PG_HOST: hostname,
      ENVIO_PG_PORT: port,
      ENVIO_PG_USER: username,
      ENVIO_PG_PASSWORD: password,
      ENVIO_PG_DATABASE: pathname.slice(1),
    };
    const command = [packagePath("bench/peers/node_modules/envio/bin.mjs"), "start"];
    const child = startChild(process.execPath, command, { cwd: packagePath("bench/peers/envio"), env });
    const output = await child.ended;
    if (child.process.exitCode !== 0) throw new Error(`Envio failed:\n${output}`);
    const sources = {
      instances: 'select *, "endTime" as end_time, "runsOutAt" as runs_out_at from "ServiceInstance"',
      deposits: 'select * from "Deposit"',
      withdrawals: 'select * from "Withdrawal"',
    };
    return { databaseUrl, totals: () => readTotals(databaseUrl, sources), stop: child.stop };
  },
};
