import {
  type Address,
  decodeErrorResult,
  formatTransactionReceipt,
  type Hash,
  type Hex,
  type RpcTransactionReceipt,
  type TransactionReceipt,
  toHex,
} from "viem";
import { allErrors } from "../deploy/artifacts.ts";
import type { Anvil } from "./anvil.ts";

export interface Transaction {
  /** Names it in an error. */
  label: string;
  request: { from: Address; to?: Address; data?: Hex; value?: Hex };
}

/** Enough for any of our contracts, so that nothing needs estimating. */
export const GAS = toHex(12_000_000);
const LOWEST_GAS_PRICE = 2_000_000_000;

/** Mines the transactions, in their order, as one block. Automining must be off. */
export async function mineBlock(
  { rpc, client }: Anvil,
  transactions: Transaction[],
  timestamp: number,
): Promise<TransactionReceipt[]> {
  const senders = [...new Set(transactions.map(({ request }) => request.from))];
  const nonces = new Map(
    await Promise.all(
      senders.map(async (address) => [address, await client.getTransactionCount({ address })] as const),
    ),
  );
  const hashes = await Promise.all(
    transactions.map(({ request }, index) => {
      const nonce = nonces.get(request.from) ?? 0;
      nonces.set(request.from, nonce + 1);
      // Anvil mines the best payer first, so falling prices fix the order whichever arrives first.
      const gasPrice = toHex(LOWEST_GAS_PRICE + transactions.length - index);
      return rpc<Hash>("eth_sendTransaction", { ...request, gas: GAS, gasPrice, nonce: toHex(nonce) });
    }),
  ).catch(async (error) => {
    await rpc("anvil_dropAllTransactions");
    throw error;
  });
  await rpc("evm_mine", timestamp);
  const mined = await rpc<RpcTransactionReceipt[]>("eth_getBlockReceipts", "latest");
  const receipts = new Map(mined.map((receipt) => [receipt.transactionHash, receipt]));
  return hashes.map((hash, index) => {
    const receipt = receipts.get(hash);
    if (!receipt) throw new Error(`${transactions[index]?.label} did not fit in its block`);
    return formatTransactionReceipt(receipt);
  });
}

/** Sends the transactions one by one to a chain that mines by itself, and which others may be using. */
export async function sendInTurn({ rpc }: Anvil, transactions: Transaction[]): Promise<TransactionReceipt[]> {
  const receipts: TransactionReceipt[] = [];
  for (const { request } of transactions) {
    const receipt = await rpc<RpcTransactionReceipt>("eth_sendTransactionSync", { ...request, gas: GAS });
    receipts.push(formatTransactionReceipt(receipt));
  }
  return receipts;
}

/** Why a mined transaction failed, such as `ERC20InsufficientBalance(0x…, 0, 5)`. */
export async function revertReason({ rpc }: Anvil, hash: Hash): Promise<string> {
  const trace = await rpc<{ output?: Hex; error?: string }>("debug_traceTransaction", hash, {
    tracer: "callTracer",
  });
  try {
    const { errorName, args } = decodeErrorResult({ abi: allErrors(), data: trace.output ?? "0x" });
    return `${errorName}(${(args ?? []).join(", ")})`;
  } catch {
    return `${trace.error ?? "no reason given"} (${trace.output ?? "no data"})`;
  }
}
