import {
  type DeployConfig,
  type DeploymentResult,
  DeploymentResultType,
  deploy,
  type EIP1193Provider,
  type IgnitionModule,
  type ModuleParameters,
} from "@nomicfoundation/ignition-core";
import type { Address } from "viem";
import { UserError } from "../../../engine/errors.ts";
import { artifactResolver } from "./artifacts.ts";

/** A module's contracts, under the keys that it returns them by. */
export type ModuleAddresses<Module extends IgnitionModule> = Record<keyof Module["results"], Address>;

export interface ModuleRun {
  /** It must sign for `from`. */
  provider: EIP1193Provider;
  from: Address;
  /** Given to the module and to each that it uses. */
  parameters: ModuleParameters;
  config?: Partial<DeployConfig>;
  /** Where Ignition keeps the journal from which an interrupted run resumes. */
  journalDir?: string;
}

/** Runs an Ignition module on the built artifacts. It needs neither Hardhat nor a compiler. */
export async function runModule<Module extends IgnitionModule>(
  module: Module,
  run: ModuleRun,
): Promise<ModuleAddresses<Module>> {
  const result = await deploy({
    ignitionModule: module,
    provider: run.provider,
    accounts: [run.from],
    deploymentParameters: { $global: run.parameters },
    deploymentDir: run.journalDir,
    config: run.config,
    artifactResolver,
  });
  if (result.type !== DeploymentResultType.SUCCESSFUL_DEPLOYMENT) {
    throw new UserError(`Deploying ${module.id} failed: ${problemsOf(result).join("; ")}`);
  }
  const addresses = Object.entries(module.results).map(([key, { id }]) => [
    key,
    result.contracts[id]?.address,
  ]);
  return Object.fromEntries(addresses);
}

function problemsOf(result: Exclude<DeploymentResult, { contracts: unknown }>): string[] {
  if (result.type !== DeploymentResultType.EXECUTION_ERROR) {
    return Object.entries(result.errors).map(([future, errors]) => `${future}: ${errors.join(", ")}`);
  }
  return [
    ...result.failed.map(({ futureId, error }) => `${futureId}: ${error}`),
    ...result.held.map(({ futureId, reason }) => `${futureId}: ${reason}`),
    ...result.timedOut.map(({ futureId }) => `${futureId}: its transaction was not mined in time`),
  ];
}
