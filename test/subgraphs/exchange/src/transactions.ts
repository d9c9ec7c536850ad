import { ByteArray, Bytes, crypto, ethereum } from "@graphprotocol/graph-ts";
import { Transaction } from "../generated/schema";

const TRADED = crypto.keccak256(ByteArray.fromUTF8("Traded(address,bool,uint256,uint256)"));

export function actionId(event: ethereum.Event): string {
  return `${event.transaction.hash.toHexString()}#${event.logIndex}`;
}

/** The caller saves it. */
export function transactionOf(event: ethereum.Event): Transaction {
  const sent = event.transaction;
  const known = Transaction.loadInBlock(sent.hash.toHexString());
  if (known) return known;
  const transaction = new Transaction(sent.hash.toHexString());
  transaction.blockNumber = event.block.number;
  transaction.index = sent.index;
  transaction.from = sent.from;
  transaction.to = sent.to;
  transaction.nonce = sent.nonce;
  transaction.gasLimit = sent.gasLimit;
  transaction.gasPrice = sent.gasPrice;
  transaction.selector = Bytes.fromUint8Array(sent.input.subarray(0, 4));
  transaction.swaps = [];
  transaction.mints = [];
  transaction.burns = [];
  return transaction;
}

export function routeOf(receipt: ethereum.TransactionReceipt): Bytes[] {
  return receipt.logs
    .filter((log) => log.topics.length > 0 && TRADED.equals(log.topics[0]))
    .map<Bytes>((log) => log.address);
}
