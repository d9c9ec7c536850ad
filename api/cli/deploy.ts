import type { Command } from "commander";
import { parseRpcHeader } from "../engine/chain/access.ts";
import { setting, wholeNumber } from "../engine/config/flags.ts";
import { UserError } from "../engine/errors.ts";
import { PROTOCOLS } from "../market/index.ts";
import type { DeployOptions } from "../market/shared/deploy/deploy.ts";
import { addExamples, LOCAL_NODE, rpcHeaderOption } from "./options.ts";

type Options = Omit<DeployOptions, "protocols" | "key" | "headers"> & { rpcHeader?: string[] };

export function registerDeploy(program: Command): void {
  const command = program
    .command("deploy")
    .description("deploy protocols, which are unaudited, and list them in networks.json")
    .argument("<protocols...>", `${PROTOCOLS.map(({ name }) => name).join(", ")}, directory, or all`)
    .addOption(setting("--rpc-url <url>", "a JSON-RPC node of the chain").default(LOCAL_NODE))
    .addOption(rpcHeaderOption())
    .addOption(setting("--networks <file>", "the file to merge the addresses into").default("networks.json"))
    .addOption(setting("--network <name>", 'the chain\'s name there (default for chain 31337: "local")'))
    .option("--token <address>", "the ERC-20 to trade in (default: deploy a ServiceToken)")
    .option("--parameters <file>", 'JSON such as { "rental": { "feeBps": 250 } }')
    .option("--confirmations <blocks>", "to wait for (default: 5, or 1 with automining)", wholeNumber(1))
    .option("--replace", "deploy a protocol that the file already lists, and list the new one")
    .addOption(setting("--data-dir <folder>", "where Ignition's journals are kept").default(".tollgraph"))
    .addHelpText("after", "\nThe private key in TOLLGRAPH_DEPLOYER_KEY pays for gas and owns the contracts.")
    .action(async (protocols: string[], options: Options) => {
      const { deployMarket, KEY_VARIABLE } = await import("../market/shared/deploy/deploy.ts");
      const key = process.env[KEY_VARIABLE];
      if (!key) throw new UserError(`Set ${KEY_VARIABLE} to the deployer's private key.`);
      const headers = options.rpcHeader?.map(parseRpcHeader);
      await deployMarket(PROTOCOLS, { ...options, protocols, key, headers }, console.log);
    });
  addExamples(
    command,
    "deploy all",
    "deploy metered rental --network sepolia --rpc-url https://node.example --token 0x…",
  );
}
