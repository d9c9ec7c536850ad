import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../../engine/errors.ts";
import { resetDatabase } from "../../../engine/store/reset.ts";
import { listedContracts } from "../deploy/networks-file.ts";

export const DEMO_NETWORK = "local";

export function demoNetworksFile(dataDir: string): string {
  return join(dataDir, "networks.json");
}

/**
 * Clears what an earlier demo left, since its chain is gone, and refuses anything else. The demo knows its
 * own by a list of its chains' first blocks, to which this one is added.
 */
export async function claimDataFolder(
  dataDir: string,
  databaseUrl: string,
  genesisHash: string,
): Promise<void> {
  const record = join(dataDir, "demo-chains.txt");
  const ownChains = existsSync(record) ? readFileSync(record, "utf8").trim().split(/\s+/) : [];
  const refusal = (finding: string, flags: string): UserError =>
    new UserError(`${finding} that the demo did not make. Choose another ${flags}. Nothing was changed.`);

  const networks = demoNetworksFile(dataDir);
  if (Object.keys(listedContracts(networks, DEMO_NETWORK)).length > 0 && ownChains.length === 0) {
    throw refusal(`${networks} lists a network "${DEMO_NETWORK}"`, "--data-dir");
  }
  await resetDatabase(databaseUrl, (chain) => {
    if (chain.genesisHash && ownChains.includes(chain.genesisHash)) return;
    throw refusal(`The database holds an index of chain ${chain.chainId}`, "--data-dir or --database-url");
  });
  appendFileSync(record, `${genesisHash}\n`);
}
