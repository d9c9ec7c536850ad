import type { EIP1193Provider } from "@nomicfoundation/ignition-core";
import { BaseError, type Hex, type LocalAccount, type PublicClient, RpcRequestError } from "viem";

type Fees = { gasPrice: Hex } | { maxFeePerGas: Hex; maxPriorityFeePerGas: Hex };
type Request = { to?: Hex; data: Hex; value: Hex; nonce: Hex; gas: Hex } & Fees;

/** A provider for Ignition that signs here, so that the key never reaches the node. */
export function signingProvider(
  client: PublicClient,
  account: LocalAccount,
  chainId: number,
): EIP1193Provider {
  function sign({ to, data, value, nonce, gas, ...fees }: Request): Promise<Hex> {
    const price =
      "gasPrice" in fees
        ? { gasPrice: BigInt(fees.gasPrice) }
        : {
            maxFeePerGas: BigInt(fees.maxFeePerGas),
            maxPriorityFeePerGas: BigInt(fees.maxPriorityFeePerGas),
          };
    const amounts = { value: BigInt(value), nonce: Number(nonce), gas: BigInt(gas) };
    return account.signTransaction({ chainId, to, data, ...amounts, ...price });
  }

  return {
    async request({ method, params }) {
      try {
        if (method !== "eth_sendTransaction") return await client.request({ method, params } as never);
        const [request] = params as [Request];
        return await client.sendRawTransaction({ serializedTransaction: await sign(request) });
      } catch (error) {
        // Ignition reads the node's own message and revert data, which viem wraps.
        const answer = error instanceof BaseError && error.walk((cause) => cause instanceof RpcRequestError);
        if (!(answer instanceof RpcRequestError)) throw error;
        throw Object.assign(new Error(answer.details), { code: answer.code, data: answer.data });
      }
    },
  };
}
