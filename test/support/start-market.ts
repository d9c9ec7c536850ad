import { readFileSync } from "node:fs";
import { join } from "node:path";
import { startEmbeddedPostgres } from "../../api/engine/store/embedded/embedded-postgres.ts";
import { scratchFolder, spawnTollgraph } from "./command.ts";
import { freePorts } from "./ports.ts";

export interface Market {
  rpcUrl: string;
  /** Without a final slash. */
  apiUrl: string;
  graphqlUrl: string;
  databaseUrl: string;
  dataDir: string;
  /** The content of the demo's networks.json. */
  networks: { local: Record<string, { address: `0x${string}`; startBlock: number }> };
}

/** Runs `tollgraph demo --still` until it is ready. */
export async function startMarket(): Promise<{ market: Market; stop(): Promise<void> }> {
  const dataDir = scratchFolder();
  const [rpcPort] = await freePorts(1);
  const demo = spawnTollgraph(["demo", "--still", "--data-dir", dataDir, "--rpc-port", rpcPort, "--port", 0]);
  const apiUrl = await demo.ready();
  const postgres = await startEmbeddedPostgres(dataDir);
  const market = {
    rpcUrl: `http://127.0.0.1:${rpcPort}`,
    apiUrl,
    graphqlUrl: `${apiUrl}/graphql`,
    databaseUrl: postgres.url,
    dataDir,
    networks: JSON.parse(readFileSync(join(dataDir, "networks.json"), "utf8")),
  };
  async function stop() {
    await postgres.stop();
    await demo.stop();
  }
  return { market, stop };
}
