import { existsSync, readdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import type { IgnitionModule } from "@nomicfoundation/ignition-core";
import { type Address, BaseError, createPublicClient, type PublicClient } from "viem";
import type { RpcHeader } from "../../../engine/chain/access.ts";
import { viemTransport } from "../../../engine/chain/viem-transport.ts";
import type { Network } from "../../../engine/config/networks.ts";
import { describeError, redactUrl, UserError } from "../../../engine/errors.ts";
import { accountOfKey } from "../private-key.ts";
import type { Protocol } from "../protocol.ts";
import { contractNames } from "../subgraph.ts";
import { runModule } from "./ignition.ts";
import { discardIfNothingSent, firstBlock } from "./journal.ts";
import { checkNetworkName } from "./manifest.ts";
import { addContracts, listedContracts } from "./networks-file.ts";
import { checkFunds, checkSameChain, checkToken } from "./preflight.ts";
import { chooseProtocols, loadModules, parameterNames, readParameters } from "./protocols.ts";
import { signingProvider } from "./signer.ts";

export interface DeployOptions {
  protocols: string[];
  rpcUrl: string;
  headers?: RpcHeader[];
  /** The deployer's private key. */
  key: string;
  /** The `networks.json` to merge into, and the network's name there. */
  networks: string;
  network?: string;
  dataDir: string;
  token?: string;
  /** A JSON file of module parameters, by protocol. */
  parameters?: string;
  confirmations?: number;
  replace?: boolean;
}

export const KEY_VARIABLE = "TOLLGRAPH_DEPLOYER_KEY";

const DEVELOPMENT_CHAIN_ID = 31337;
const POLLING_MS = 200;
/** Neither of these trades in a token. */
const ACCESSORIES = ["ServiceToken", "ServiceDirectory"];

/** Deploys protocols and lists them in `networks.json`. Run again after an interruption, it carries on. */
export async function deployMarket(
  known: readonly Protocol[],
  options: DeployOptions,
  print: (line: string) => void,
): Promise<void> {
  const account = accountOfKey(options.key, KEY_VARIABLE);
  const protocols = chooseProtocols(known, options.protocols);
  const modules = await loadModules(known);
  const moduleOf = (part: string): IgnitionModule => modules.get(part) as IgnitionModule;
  const parameters = options.parameters ? readParameters(options.parameters, modules) : {};
  const { client, chainId } = await connect(options);
  const network = chooseNetworkName(options.network, chainId);
  const kept = contractsToKeep({ ...options, network }, protocols.map(moduleOf));
  const makesToken =
    options.token === undefined &&
    protocols.some((protocol) => parameterNames(moduleOf(protocol)).includes("token"));
  if (makesToken && Object.keys(kept).every((name) => ACCESSORIES.includes(name))) delete kept.ServiceToken;

  const journals = join(options.dataDir, "deployments", `${network}-${chainId}`);
  const unfinished = join(journals, "unfinished");
  const contracts: Network["contracts"] = {};

  async function deployPart(part: string, token: Address | undefined): Promise<Record<string, Address>> {
    print(`Deploying ${part}`);
    const journalDir = join(unfinished, part);
    const addresses = await runModule(moduleOf(part), {
      provider: signingProvider(client, account, chainId),
      from: account.address,
      parameters: { ...parameters[part], ...(token && { token }) },
      config: {
        blockPollingInterval: POLLING_MS,
        ...(options.confirmations && { requiredConfirmations: options.confirmations }),
      },
      journalDir,
    }).catch(async (error) => {
      await discardIfNothingSent(journalDir);
      throw error;
    });
    const startBlock = await firstBlock(client, journalDir);
    for (const [name, address] of Object.entries(addresses)) {
      print(`  ${name.padEnd(22)}${address}`);
      if (contractNames().includes(name)) contracts[name] = { address, startBlock };
    }
    return addresses;
  }

  try {
    await checkSameChain(client, options.networks, { name: network, contracts: kept });
    await checkFunds(client, account.address);
    let token = options.token === undefined ? undefined : await checkToken(client, options.token);
    if (makesToken) {
      token = (await deployPart("token", undefined)).ServiceToken;
      if (kept.ServiceToken) {
        delete contracts.ServiceToken;
        print(
          "  The ServiceToken that is listed already stays listed, since other contracts may trade in it.",
        );
      }
    }
    for (const protocol of protocols) await deployPart(protocol, token);
  } catch (cause) {
    const advice =
      existsSync(unfinished) && readdirSync(unfinished).length > 0
        ? ` Run it again to carry on, or delete ${unfinished} to start over.`
        : "";
    throw new UserError(`${oneLine(cause)}.${advice}`, { cause });
  }

  addContracts(options.networks, { name: network, contracts });
  const finished = join(journals, new Date().toISOString().replaceAll(":", "-"));
  renameSync(unfinished, finished);
  print(`Listed in ${options.networks} under "${network}". Ignition's journals are in ${finished}.`);
}

function chooseNetworkName(name: string | undefined, chainId: number): string {
  if (name === undefined && chainId !== DEVELOPMENT_CHAIN_ID) {
    throw new UserError(`Name chain ${chainId} with --network, as graph-node knows it: "base-sepolia", say.`);
  }
  checkNetworkName(name ?? "local");
  return name ?? "local";
}

/** The network's listed contracts that this deployment leaves in place. */
function contractsToKeep(
  { networks, network, replace }: DeployOptions & { network: string },
  modules: IgnitionModule[],
): Network["contracts"] {
  const listed = Object.entries(listedContracts(networks, network));
  const made = modules.flatMap(({ results }) => Object.keys(results));
  const [taken] = listed.find(([name]) => made.includes(name)) ?? [];
  if (taken && !replace) {
    throw new UserError(
      `${networks} already lists ${network}.${taken}. To list a new one instead, add --replace.`,
    );
  }
  return Object.fromEntries(listed.filter(([name]) => !made.includes(name)));
}

async function connect({
  rpcUrl,
  headers,
}: DeployOptions): Promise<{ client: PublicClient; chainId: number }> {
  if (!URL.canParse(rpcUrl) || !/^https?:/i.test(rpcUrl)) {
    throw new UserError("--rpc-url must be an http:// or https:// URL.");
  }
  const client = createPublicClient({ transport: viemTransport(rpcUrl, headers, 60_000), cacheTime: 0 });
  try {
    return { client, chainId: await client.getChainId() };
  } catch (cause) {
    throw new UserError(`Cannot reach the node at ${redactUrl(rpcUrl)}: ${oneLine(cause)}.`, { cause });
  }
}

function oneLine(error: unknown): string {
  const text = describeError(error instanceof BaseError ? error.details || error.shortMessage : error);
  return text.replace(/\s+/g, " ").replace(/\.\s*$/, "");
}
