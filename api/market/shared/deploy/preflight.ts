import { type Address, erc20Abi, getAddress, isAddress, type PublicClient } from "viem";
import type { Network } from "../../../engine/config/networks.ts";
import { UserError } from "../../../engine/errors.ts";

export async function checkToken(client: PublicClient, text: string): Promise<Address> {
  if (!isAddress(text.toLowerCase())) throw new UserError("--token must be 0x and 40 hexadecimal digits.");
  const address = getAddress(text.toLowerCase());
  if (!(await client.getCode({ address })))
    throw new UserError(`--token ${address} has no code on this chain.`);
  await client.readContract({ address, abi: erc20Abi, functionName: "totalSupply" }).catch((cause) => {
    throw new UserError(`--token ${address} is not an ERC-20: it does not answer totalSupply().`, { cause });
  });
  return address;
}

export async function checkFunds(client: PublicClient, address: Address): Promise<void> {
  // Some private chains charge nothing.
  if ((await client.getBalance({ address })) === 0n && (await client.getGasPrice()) > 0n) {
    throw new UserError(`The deployer ${address} has nothing to pay for gas with on this chain.`);
  }
}

/** Catches a `--network` and an `--rpc-url` that mean different chains. */
export async function checkSameChain(client: PublicClient, file: string, kept: Network): Promise<void> {
  for (const [contract, { address }] of Object.entries(kept.contracts)) {
    if (await client.getCode({ address })) continue;
    throw new UserError(
      `${file}: ${kept.name}.${contract} has no code on this chain. Check --rpc-url, or name another --network.`,
    );
  }
}
