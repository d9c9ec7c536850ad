import { mkdirSync, rmSync } from "node:fs";
import { startEmbeddedPostgres } from "../api/engine/store/embedded/embedded-postgres.ts";
import { packagePath } from "../api/paths.ts";

/** One server for every engine, with the product's own settings: durability is on. Gives the function that removes it. */
export async function startBenchPostgres(): Promise<() => Promise<void>> {
  const dataDir = packagePath(".cache/bench/postgres");
  mkdirSync(dataDir, { recursive: true });
  const postgres = await startEmbeddedPostgres(dataDir);
  process.env.TOLLGRAPH_TEST_POSTGRES = postgres.url;
  return async () => {
    await postgres.stop();
    rmSync(dataDir, { recursive: true });
  };
}
