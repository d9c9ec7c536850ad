// What became of a transaction. A wallet may replace one under a new hash, so its nonce is what counts.

import {
  type Address,
  type Client,
  type Hash,
  type Transaction,
  TransactionNotFoundError,
  type TransactionReceipt,
  TransactionReceiptNotFoundError,
} from "viem";
import {
  getBlock,
  getBlockNumber,
  getTransaction,
  getTransactionCount,
  getTransactionReceipt,
} from "viem/actions";
import { Problem } from "../problem.ts";
import type { Step } from "../wallet/jobs.ts";

export type Fate =
  | { is: "mined"; receipt: TransactionReceipt }
  | { is: "waiting"; nonce: number }
  /** Its nonce went to another call, so it can never be mined. */
  | { is: "replaced" }
  | { is: "unknown" };

const MOST_NONCES = 16;
const CANNOT_TELL =
  "This account has sent something since, and the page cannot tell whether it was this step. Look in your wallet's history, then discard this.";

export async function fateOf(client: Client, address: Address, step: Step): Promise<Fate> {
  const { hash } = step;
  const receipt = hash && (await receiptOf(client, hash));
  if (receipt) return { is: "mined", receipt };
  const known = hash && (await getTransaction(client, { hash }).catch(unless(TransactionNotFoundError)));
  const nonce = known?.nonce ?? step.nonce;
  const count = await getTransactionCount(client, { address });
  if (count <= nonce) {
    // With no hash to go by, whatever the account has waiting may be this step.
    const isWaiting = hash
      ? known
      : (await getTransactionCount(client, { address, blockTag: "pending" })) > nonce;
    return isWaiting ? { is: "waiting", nonce } : { is: "unknown" };
  }
  // The wallet may have given it a later nonce than the page expected.
  const last = known ? nonce : count - 1;
  if (last - nonce >= MOST_NONCES) throw new Problem(CANNOT_TELL);
  for (let each = nonce; each <= last; each++) {
    const mined = await minedWith(client, address, each, step.after).catch(() => undefined);
    if (!mined) throw new Problem(CANNOT_TELL);
    if (mined.input !== step.data || mined.to?.toLowerCase() !== step.to?.toLowerCase()) continue;
    const found = await receiptOf(client, mined.hash);
    return found ? { is: "mined", receipt: found } : { is: "waiting", nonce: each };
  }
  return { is: "replaced" };
}

function receiptOf(client: Client, hash: Hash): Promise<TransactionReceipt | undefined> {
  return getTransactionReceipt(client, { hash }).catch(unless(TransactionReceiptNotFoundError));
}

/** Searches the blocks since `after` for the one in which the account's count passed `nonce`. */
async function minedWith(
  client: Client,
  address: Address,
  nonce: number,
  after: bigint,
): Promise<Transaction | undefined> {
  let [low, high] = [after, await getBlockNumber(client)];
  while (high - low > 1n) {
    const blockNumber = (low + high) / 2n;
    if ((await getTransactionCount(client, { address, blockNumber })) > nonce) high = blockNumber;
    else low = blockNumber;
  }
  const { transactions } = await getBlock(client, { blockNumber: high, includeTransactions: true });
  return transactions.find((each) => each.from.toLowerCase() === address && each.nonce === nonce);
}

function unless(kind: abstract new (...args: never[]) => Error): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof kind) return undefined;
    throw error;
  };
}
