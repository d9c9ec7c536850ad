import type { Address, Hex, LocalAccount } from "viem";

export interface MetaTransaction {
  req: { from: Address; nonce: bigint; executor: Address };
  sig: Hex;
}

export interface SigningRequest {
  chainId: number;
  /** The signer's smart wallet, which need not be deployed yet. */
  wallet: Address;
  req: MetaTransaction["req"];
  /** Given, it makes the request a RelayRequest for this call. */
  callHash?: Hex;
}

const ForwardRequest = [
  { name: "from", type: "address" },
  { name: "nonce", type: "uint256" },
  { name: "executor", type: "address" },
] as const;
const RelayRequest = [...ForwardRequest, { name: "callHash", type: "bytes32" }] as const;

export async function signRequest(
  signer: Pick<LocalAccount, "signTypedData">,
  { chainId, wallet, req, callHash }: SigningRequest,
): Promise<MetaTransaction> {
  const domain = { name: "RSK RIF GATEWAY", version: "1", chainId, verifyingContract: wallet };
  const types = { ForwardRequest, RelayRequest };
  const sig = await (callHash
    ? signer.signTypedData({ domain, types, primaryType: "RelayRequest", message: { ...req, callHash } })
    : signer.signTypedData({ domain, types, primaryType: "ForwardRequest", message: req }));
  return { req, sig };
}
