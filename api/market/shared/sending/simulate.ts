import { type Abi, type Address, encodeFunctionData, type PublicClient } from "viem";
import type { Payload } from "./mempool.ts";

export interface Call {
  address: Address;
  abi: Abi;
  functionName: string;
  args?: readonly unknown[];
}

const GAS_MARGIN_PERCENT = 25n;

/** Tries a call on the node, and gives the gas that it took and what to send. Throws if it reverts or takes too much. */
export async function simulate(
  client: PublicClient,
  call: Call,
  from: Address | undefined,
  maxGas: bigint,
): Promise<{ gas: bigint; payload: Payload }> {
  const gas = await client.estimateContractGas({ ...call, account: from });
  if (gas > maxGas) throw new Error(`it needs ${gas} gas, and --max-gas is ${maxGas}`);
  const withMargin = gas + (gas * GAS_MARGIN_PERCENT) / 100n;
  const limit = withMargin > maxGas ? maxGas : withMargin;
  return { gas, payload: { to: call.address, data: encodeFunctionData(call), gas: limit } };
}
