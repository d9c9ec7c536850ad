import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../../engine/errors.ts";
import { resetDatabase } from "../../../engine/store/reset.ts";
import { listedContracts } from "../deploy/networks-file.ts";

/** The name of the demo's chain at an index: local, local2 and so on. */
export function demoNetwork(index: number): string {
  return index === 0 ? "local" : `local${index + 1}`;
}

export function demoNetworksFile(dataDir: string): string {
  return join(dataDir, "networks.json");
}

/**
 * Clears what an earlier demo left, since its chain is gone, and refuses anything else. The demo knows its
 * own by a list of its chains' first blocks, to which these are added.
 */
export async function claimDataFolder(
  dataDir: string,
  databaseUrl: string,
  genesisHashes: string[],
): Promise<void> {
  const record = join(dataDir, "demo-chains.txt");
  const ownChains = existsSync(record) ? readFileSync(record, "utf8").trim().split(/\s+/) : [];
  const refusal = (finding: string, flags: string): UserError =>
    new UserError(`${finding} that the demo did not make. Choose another ${flags}. Nothing was changed.`);

  const networks = demoNetworksFile(dataDir);
  for (const name of genesisHashes.map((_, index) => demoNetwork(index))) {
    if (Object.keys(listedContracts(networks, name)).length > 0 && ownChains.length === 0)
      throw refusal(`${networks} lists a network "${name}"`, "--data-dir");
  }
  await resetDatabase(databaseUrl, (chain) => {
    if (chain.genesisHash && ownChains.includes(chain.genesisHash)) return;
    throw refusal(`The database holds an index of chain ${chain.chainId}`, "--data-dir or --database-url");
  });
  appendFileSync(record, `${genesisHashes.join("\n")}\n`);
}
