import { existsSync, readFileSync } from "node:fs";
import { type BuildStep, filesUnder, runTool, writeOutput } from "./step.ts";

interface Artifact {
  contractName: string;
  sourceName: string;
  abi: unknown[];
}

/** Compiles the Solidity, and writes each artifact by its bare name and each ABI as a typed constant. */
export const contracts: BuildStep = {
  name: "contracts",
  inputs: ["contracts", "hardhat.config.ts", "scripts/build/contracts.ts"],
  outputs: ["build/contracts", "generated/abis.ts"],
  async run() {
    await runTool("hardhat", ["build", "--no-tests"]);
    const constants: string[] = [];
    for (const file of filesUnder(".cache/hardhat/artifacts")) {
      if (!/\.sol\/\w+\.json$/.test(file)) continue;
      const text = readFileSync(file, "utf8");
      const { contractName, sourceName, abi } = JSON.parse(text) as Artifact;
      const output = `build/contracts/${contractName}.json`;
      if (existsSync(output)) throw new Error(`${sourceName}: another contract is named ${contractName}`);
      writeOutput(output, text);
      constants.push(`export const ${contractName}Abi = ${JSON.stringify(abi)} as const;\n`);
    }
    writeOutput("generated/abis.ts", constants.join(""));
  },
};
