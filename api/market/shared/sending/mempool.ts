import {
  type Address,
  formatTransaction,
  type Hex,
  isAddressEqual,
  type PublicClient,
  type RpcTransaction,
  recoverTransactionAddress,
  serializeTransaction,
  type TransactionSerialized,
} from "viem";
import type { Fee } from "./fees.ts";

/** What a transaction does, whatever its nonce and fee. */
export interface Payload {
  to: Address;
  data?: Hex;
  value?: bigint;
  gas: bigint;
}

export interface Waiting {
  nonce: number;
  payload: Payload;
  fee: Fee;
}

type ByNonce = Record<string, RpcTransaction>;
type Pool<Content> = Partial<Record<"pending" | "queued", Content>>;

/**
 * The account's transactions in a node's mempool, by nonce: undefined for one that could not be signed again.
 * Most hosted nodes do not show theirs, and give none.
 */
export async function readMempool(
  client: PublicClient,
  account: Address,
): Promise<Map<number, Waiting | undefined>> {
  const ask = <Answer>(method: string, ...params: unknown[]): Promise<Answer> =>
    client.request({ method, params } as never);
  const own = (all: Record<string, ByNonce> = {}): ByNonce | undefined =>
    Object.entries(all).find(([from]) => from.toLowerCase() === account.toLowerCase())?.[1];
  const pool = await ask<Pool<ByNonce> | null>("txpool_contentFrom", account)
    .catch(async () => {
      const { pending, queued } = await ask<Pool<Record<string, ByNonce>>>("txpool_content");
      return { pending: own(pending), queued: own(queued) };
    })
    .catch(() => null);
  const found = Object.values({ ...pool?.pending, ...pool?.queued });
  const checked = await Promise.all(found.map((each) => ifSignedBy(account, each).catch(() => undefined)));
  return new Map(found.map(({ nonce }, index) => [Number(nonce), checked[index]]));
}

/** A replacement signs it again, so the node's word that it is ours is not enough. */
async function ifSignedBy(account: Address, found: RpcTransaction): Promise<Waiting | undefined> {
  const transaction = formatTransaction(found);
  const { nonce, to, input: data, value, gas, gasPrice, maxFeePerGas, maxPriorityFeePerGas } = transaction;
  const serializedTransaction = serializeTransaction({
    ...transaction,
    data,
  } as never) as TransactionSerialized;
  const signer = await recoverTransactionAddress({ serializedTransaction });
  if (!to || !isAddressEqual(signer, account)) return undefined;
  const fee = { most: maxFeePerGas ?? gasPrice ?? 0n, tip: maxPriorityFeePerGas };
  return { nonce, payload: { to, data, value, gas }, fee };
}
