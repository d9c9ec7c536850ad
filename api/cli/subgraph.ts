import type { Command } from "commander";
import { setting } from "../engine/config/flags.ts";
import { loadNetwork } from "../engine/config/networks.ts";
import { addExamples, networksFileOption } from "./options.ts";

export function registerSubgraph(program: Command): void {
  const command = program
    .command("subgraph")
    .description('write the subgraph for one network, ready for "graph deploy"')
    .option("--out <folder>", "where to write it (default: subgraph-NETWORK)")
    .action(async (options: { networks?: string; network?: string; out?: string }) => {
      const { writeSubgraphProject } = await import("../market/shared/deploy/subgraph-project.ts");
      const { contractNames } = await import("../market/shared/subgraph.ts");
      const network = loadNetwork(options.networks ?? "networks.json", contractNames(), options.network);
      const folder = options.out ?? `subgraph-${network.name}`;
      writeSubgraphProject(folder, network);
      console.log(`Wrote the subgraph for ${Object.keys(network.contracts).join(", ")}. To deploy it:\n`);
      console.log(`  cd ${folder}\n  npm install\n  npx graph deploy NAME --node URL --ipfs URL`);
    });
  addExamples(
    command
      .addOption(networksFileOption())
      .addOption(setting("--network <name>", "which of the file's networks, if it has several")),
    "subgraph",
    "subgraph --networks networks.json --network sepolia",
  );
}
