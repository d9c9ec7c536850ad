import { readFileSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";
import { encodeFunctionData, getAddress, getContract } from "viem";
import { client, viem, wallets } from "../support/hardhat.ts";

/** By contract, the ABI at commit 592432f, and for those that tests deploy, the bytecode. Never regenerate it. */
export const RELEASED = JSON.parse(
  brotliDecompressSync(readFileSync(new URL("fixtures/released.json.br", import.meta.url))).toString(),
);

const releasedAt = (name: string, address) =>
  getContract({ abi: RELEASED[name].abi, address, client: { public: client, wallet: wallets[0] } });

export async function deployReleased(name: string, args = []) {
  const hash = await wallets[0].deployContract({ ...RELEASED[name], args });
  return releasedAt(name, getAddress((await client.getTransactionReceipt({ hash })).contractAddress));
}

/** A proxy of the released code. It keeps the released ABI after an upgrade, as its clients do. */
export async function deployReleasedProxy(name: string, args) {
  const { abi, address } = await deployReleased(name);
  const initialize = encodeFunctionData({ abi, functionName: "initialize", args });
  return releasedAt(
    name,
    getAddress((await viem.deployContract("ERC1967Proxy", [address, initialize])).address),
  );
}

/** Moves a proxy to today's code, and gives it under today's ABI. */
export async function upgrade(name: string, proxy, account = wallets[0].account) {
  const { address } = await viem.deployContract(name);
  await proxy.write.upgradeToAndCall([address, "0x"], { account });
  return viem.getContractAt(name, proxy.address);
}
