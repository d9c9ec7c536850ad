import assert from "node:assert/strict";
import { network } from "hardhat";
import { type Abi, type Address, parseAbiItem, size } from "viem";

export const { viem, ignition, networkHelpers } = await network.create();
export const client = await viem.getPublicClient();
export const wallets = await viem.getWalletClients();
export const accounts = wallets.map((wallet) => wallet.account);

/** EIP-170's limit on deployed code. */
const MAX_CODE_BYTES = 24_576;

/** Call options that send from `account`. */
export const by = (account) => ({ account });

export const reverts = (call, contract, error, args = []) =>
  viem.assertions.revertWithCustomErrorWithArgs(call, contract, error, args);

export const emits = (call, contract, event, args) =>
  viem.assertions.emitWithArgs(call, contract, event, args);

/** Whether a transaction goes through. Only a revert counts as a refusal. */
export const succeeds = (call: Promise<unknown>) =>
  call.then(
    () => true,
    (error) => {
      assert.match(error.message, /reverted/);
      return false;
    },
  );

/** The ABI has each event with exactly these names, types and indexing. */
export function assertDeclaresEvents(abi: Abi, signatures: string[]): void {
  const shape = (event) => event?.inputs.map(({ name, type, indexed }) => [name, type, Boolean(indexed)]);
  for (const expected of signatures.map((signature) => parseAbiItem(signature))) {
    const declared = abi.find((item) => item.type === "event" && item.name === expected.name);
    assert.deepEqual(shape(declared), shape(expected), expected.name);
  }
}

export async function assertFitsSizeLimit(address: Address): Promise<void> {
  const bytes = size(await client.getCode({ address }));
  assert.ok(bytes <= MAX_CODE_BYTES, `${bytes} bytes of code`);
}
