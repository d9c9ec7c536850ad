import type { BlockDetails, Receipt, TransactionDetails, TransactionRef } from "./details.ts";
import { NodeFault, Replaced } from "./faults.ts";
import { expectBlock, isOnChain, readHeaderAtOrBelow, toQuantity } from "./headers.ts";
import { parseLog, type RpcLog } from "./log-blocks.ts";
import { readHeadersAt } from "./range.ts";
import type { RpcNode } from "./rpc-node.ts";
import type { Call } from "./transport.ts";
import type { BlockRef, Hex } from "./types.ts";

type Json = Record<string, unknown>;

/** How to get one thing of a transaction: by its hash, or from all of its block's. */
interface Source {
  what: string;
  method: string;
  hashKey: string;
  wholeBlock(block: BlockRef): Call;
}

const ZERO_ADDRESS: Hex = `0x${"00".repeat(20)}`;
const ZERO_HASH: Hex = `0x${"00".repeat(32)}`;
const EMPTY_BLOOM: Hex = `0x${"00".repeat(256)}`;

const TRANSACTIONS: Source = {
  what: "transaction",
  method: "eth_getTransactionByHash",
  hashKey: "hash",
  wholeBlock: ({ hash }) => ({ method: "eth_getBlockByHash", params: [hash, true] }),
};

const RECEIPTS: Source = {
  what: "receipt of",
  method: "eth_getTransactionReceipt",
  hashKey: "transactionHash",
  wholeBlock: ({ number }) => ({ method: "eth_getBlockReceipts", params: [toQuantity(number)] }),
};

export async function readAncestors(
  node: RpcNode,
  heights: number[],
  witness: BlockRef,
): Promise<BlockRef[]> {
  const headers = await readHeadersAt(node, [...heights, witness.number]);
  // Seen with the headers and again after them, since the calls of a batch run in any order.
  expectBlock(witness, headers.get(witness.number));
  expectBlock(witness, await readHeaderAtOrBelow(node, witness.number));
  return heights.flatMap((number) => {
    const header = headers.get(number);
    return header?.number === number ? { number, hash: header.hash, timestamp: header.timestamp } : [];
  });
}

/** A field that the chain's headers lack is zero, as on graph-node. */
export async function readBlockDetails(node: RpcNode, blocks: BlockRef[]): Promise<BlockDetails[]> {
  const outcomes = await node.sendAll(
    blocks.map(({ hash }) => ({ method: "eth_getBlockByHash", params: [hash, false] })),
  );
  const details: BlockDetails[] = [];
  for (const [index, block] of blocks.entries()) {
    const json: Json = Object(outcomes[index]?.result);
    if (hex(json.hash) !== block.hash) throw await absence(node, block, "header", outcomes[index]?.fault);
    details.push({
      parentHash: hex(json.parentHash) ?? ZERO_HASH,
      unclesHash: hex(json.sha3Uncles) ?? ZERO_HASH,
      author: hex(json.miner) ?? ZERO_ADDRESS,
      stateRoot: hex(json.stateRoot) ?? ZERO_HASH,
      transactionsRoot: hex(json.transactionsRoot) ?? ZERO_HASH,
      receiptsRoot: hex(json.receiptsRoot) ?? ZERO_HASH,
      gasUsed: quantity(json.gasUsed) ?? 0n,
      gasLimit: quantity(json.gasLimit) ?? 0n,
      difficulty: quantity(json.difficulty) ?? 0n,
      totalDifficulty: quantity(json.totalDifficulty) ?? 0n,
      size: quantity(json.size),
      baseFeePerGas: quantity(json.baseFeePerGas),
    });
  }
  return details;
}

export async function readTransactions(
  node: RpcNode,
  wanted: TransactionRef[],
): Promise<TransactionDetails[]> {
  // Celo logs its epoch rewards under the block's own hash, with no transaction.
  const real = wanted.filter(({ hash, block }) => hash !== block.hash);
  const found = await readEach(node, real, TRANSACTIONS);
  return wanted.map(({ hash }) => {
    const json = found.get(hash) ?? { from: ZERO_ADDRESS, input: "0x" };
    return {
      from: required(hex(json.from), "a transaction without its sender"),
      to: hex(json.to),
      value: quantity(json.value) ?? 0n,
      gasLimit: quantity(json.gas) ?? 0n,
      gasPrice: quantity(json.gasPrice) ?? 0n,
      input: required(hex(json.input ?? json.data), "a transaction without its input"),
      nonce: quantity(json.nonce) ?? 0n,
    };
  });
}

export async function readReceipts(node: RpcNode, wanted: TransactionRef[]): Promise<Receipt[]> {
  const found = await readEach(node, wanted, RECEIPTS);
  return wanted.map(({ hash }) => {
    const json = found.get(hash) as Json;
    // It is asked for because of one of its logs.
    const logs = Array.isArray(json.logs) && json.logs.length > 0 ? (json.logs as RpcLog[]) : null;
    return {
      cumulativeGasUsed: quantity(json.cumulativeGasUsed) ?? 0n,
      gasUsed: required(quantity(json.gasUsed), "a receipt without its gas"),
      contractAddress: hex(json.contractAddress),
      status: quantity(json.status),
      root: hex(json.root),
      logsBloom: hex(json.logsBloom) ?? EMPTY_BLOOM,
      logs: required(logs, "a receipt without its logs").map(parseLog),
    };
  });
}

/** Nodes forget where old transactions are long before they drop the blocks that hold them. */
async function readEach(node: RpcNode, wanted: TransactionRef[], source: Source): Promise<Map<Hex, Json>> {
  const blockHashes = new Map(wanted.map(({ hash, block }) => [hash, block.hash]));
  const found = new Map<Hex, Json>();
  function keep(answer: unknown): void {
    const json: Json = Object(answer);
    const hash = hex(json[source.hashKey]);
    if (hash && blockHashes.has(hash) && hex(json.blockHash) === blockHashes.get(hash)) found.set(hash, json);
  }
  for (const { result } of await node.sendAll(
    wanted.map(({ hash }) => ({ method: source.method, params: [hash] })),
  ))
    keep(result);
  for (const { hash, block } of wanted) {
    if (found.has(hash)) continue;
    const { result, fault } = await node.send(source.wholeBlock(block));
    const all: unknown = Array.isArray(result) ? result : Object(result).transactions;
    if (Array.isArray(all)) all.forEach(keep);
    if (!found.has(hash)) throw await absence(node, block, `${source.what} ${hash}`, fault);
  }
  return found;
}

async function absence(
  node: RpcNode,
  block: BlockRef,
  what: string,
  fault: NodeFault | undefined,
): Promise<Error> {
  if (!(await isOnChain(node, block))) return new Replaced();
  const reason = fault?.message ?? "it may have pruned its history";
  return new NodeFault(
    fault?.kind ?? "error",
    `the node does not give the ${what} in block ${block.number}: ${reason}`,
  );
}

function hex(value: unknown): Hex | null {
  if (value == null) return null;
  const isBytes = typeof value === "string" && value.length % 2 === 0 && /^0x[0-9a-f]*$/i.test(value);
  return required(isBytes ? (value.toLowerCase() as Hex) : null, "bytes that are not hexadecimal");
}

function quantity(value: unknown): bigint | null {
  if (value == null) return null;
  const text = value === "0x" ? "0" : String(value);
  return required(/^(0x[0-9a-f]+|\d+)$/i.test(text) ? BigInt(text) : null, "a quantity that is no number");
}

function required<Value>(value: Value | null, otherwise: string): Value {
  if (value === null) throw new NodeFault("malformed", `the node gave ${otherwise}`);
  return value;
}
