import { spawnSync } from "node:child_process";
import type { HttpNetworkConfig, ResolvedConfigurationVariable } from "hardhat/types/config";
import type { HardhatRuntimeEnvironment } from "hardhat/types/hre";
import { packagePath } from "../api/paths.ts";

/** Hardhat's `deploy` task: unlocks the key, then runs the one deploy command with it. */
export default async function deploy(
  { args }: { args: string[] },
  hre: HardhatRuntimeEnvironment,
): Promise<void> {
  const [key] = (hre.config.networks.deployer as HttpNetworkConfig)
    .accounts as ResolvedConfigurationVariable[];
  const { status } = spawnSync(process.execPath, [packagePath("api/cli/main.ts"), "deploy", ...args], {
    env: { ...process.env, TOLLGRAPH_DEPLOYER_KEY: await key?.get() },
    stdio: "inherit",
  });
  process.exitCode = status ?? 1;
}
