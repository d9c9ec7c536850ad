import { createRequire } from "node:module";
import { createPublicClient, http, type PublicClient } from "viem";
import { foundry } from "viem/chains";
import { UserError } from "../../../engine/errors.ts";
import { ACCOUNT_COUNT } from "./cast.ts";
import { startChild } from "./child.ts";

/** A local chain. It mines only when told to, until `evm_setAutomine`. */
export interface Anvil {
  rpcUrl: string;
  chainId: number;
  /** Requests made in the same tick travel as one batch. */
  client: PublicClient;
  /** Any JSON-RPC method, such as `evm_snapshot`. */
  rpc<Result = unknown>(method: string, ...params: unknown[]): Promise<Result>;
  /** Resolves, with the last of its output, when the process has ended. */
  ended: Promise<string>;
  stop(): Promise<void>;
}

export const FIRST_CHAIN_ID = foundry.id;

/** Each is a full copy of the state, in memory. Beyond this anvil drops the oldest. */
const STATES_KEPT = 1500;
const BLOCK_GAS_LIMIT = 1_000_000_000;

/** Starts anvil on loopback. Port 0 takes any free one. */
export async function startAnvil(
  port: number,
  genesisTime: number,
  chainId: number = FIRST_CHAIN_ID,
): Promise<Anvil> {
  const flags = {
    host: "127.0.0.1",
    port,
    "chain-id": chainId,
    timestamp: genesisTime,
    accounts: ACCOUNT_COUNT,
    hardfork: "cancun",
    "gas-limit": BLOCK_GAS_LIMIT,
    // Without this flag, old states are written under the home folder.
    "prune-history": STATES_KEPT,
  };
  const child = startChild(anvilBinary(), [
    ...Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`),
    "--no-mining",
    "--no-request-size-limit",
  ]);
  const rpcUrl = await new Promise<string>((resolve, reject) => {
    let banner = "";
    child.process.stdout.on("data", function findAddress(text: Buffer) {
      banner += text;
      const address = /Listening on (\S+)\s/.exec(banner)?.[1];
      if (!address) return;
      child.process.stdout.off("data", findAddress);
      resolve(`http://${address}`);
    });
    void child.ended.then((output) =>
      reject(new UserError(`The local chain did not start: ${output.split("\n").at(-1)}`)),
    );
  });

  const transport = http(rpcUrl, { batch: true, retryCount: 0, timeout: 120_000 });
  const client: PublicClient = createPublicClient({
    chain: { ...foundry, id: chainId },
    transport,
    cacheTime: 0,
  });
  const rpc: Anvil["rpc"] = (method, ...params) => client.request({ method, params } as never);
  await rpc("anvil_setLoggingEnabled", false);
  return { rpcUrl, chainId, client, rpc, ended: child.ended, stop: child.stop };
}

// The package's own launcher is a second Node process, and exits before anvil has.
function anvilBinary(): string {
  const platform = `${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
  const name = `@foundry-rs/anvil-${platform}`;
  try {
    const launcher = createRequire(import.meta.url).resolve("@foundry-rs/anvil/package.json");
    return createRequire(launcher).resolve(`${name}/bin/anvil${process.platform === "win32" ? ".exe" : ""}`);
  } catch (cause) {
    throw new UserError(`The local chain needs the optional package ${name}, which is not installed.`, {
      cause,
    });
  }
}
