import type { Receipt } from "../chain/details.ts";
import type { BlockRef, ChainLog, Hex } from "../chain/types.ts";
import { itemShape } from "./abi-decoding.ts";
import { newAbiValue } from "./abi-objects.ts";
import type { Heap, Pointer } from "./heap.ts";
import type { Trigger } from "./mapping-module.ts";
import { UNFETCHED } from "./wasm/function-checks.ts";

type EventTrigger = NonNullable<Trigger["event"]>;

// Word positions in graph-ts's classes. Later versions of the API only add fields at the ends.
const BLOCK = { words: 15, hash: 0, number: 7, timestamp: 10 };
const TRANSACTION = { words: 9, hash: 0, index: 1 };
const HAS_BASE_FEE_AND_NONCE = 6;
const HAS_RECEIPT = 7;

/** The offsets at which a block or a transaction has a field that is not known from logs and headers. */
export const LAZY_OFFSETS: ReadonlySet<number> = new Set(
  Array.from({ length: BLOCK.words }, (_, word) => word)
    .filter((word) => word !== BLOCK.hash && word !== BLOCK.timestamp)
    .map((word) => word * 4),
);

const orNull = (heap: Heap, value: Hex | bigint | null): Pointer =>
  value === null ? 0 : typeof value === "bigint" ? heap.newBigInt(value) : heap.newBytes(value);

function newUnfetched(heap: Heap, classId: number, count: number): Pointer {
  const object = heap.newObject(classId, count * 4);
  const { words } = heap;
  for (let index = 0; index < count; index++) words[(object >>> 2) + index] = UNFETCHED;
  return object;
}

/** The field is made before the heap's view is read, since making it may replace that view. */
function setField(heap: Heap, object: Pointer, index: number, field: Pointer): void {
  heap.words[(object >>> 2) + index] = field;
}

export function newBlock(heap: Heap, { block, blockDetails: details }: Trigger, apiVersion: number): Pointer {
  const object = newUnfetched(heap, heap.classes.EthereumBlock, BLOCK.words);
  if (details) {
    const { parentHash, unclesHash, author, stateRoot, transactionsRoot, receiptsRoot } = details;
    const { gasUsed, gasLimit, difficulty, totalDifficulty, size } = details;
    const baseFee = apiVersion >= HAS_BASE_FEE_AND_NONCE ? details.baseFeePerGas : null;
    const hashes = [null, parentHash, unclesHash, author, stateRoot, transactionsRoot, receiptsRoot];
    const numbers = [null, gasUsed, gasLimit, null, difficulty, totalDifficulty, size, baseFee];
    for (const [index, value] of [...hashes, ...numbers].entries())
      setField(heap, object, index, orNull(heap, value));
  }
  setField(heap, object, BLOCK.hash, heap.newBytes(block.hash));
  setField(heap, object, BLOCK.number, heap.newCount(block.number));
  setField(heap, object, BLOCK.timestamp, heap.newCount(block.timestamp));
  return object;
}

export function newTransaction(heap: Heap, { log, transaction }: EventTrigger, apiVersion: number): Pointer {
  const object = newUnfetched(heap, heap.classes.EthereumTransaction, TRANSACTION.words);
  if (transaction) {
    const { from, to, value, gasLimit, gasPrice, input } = transaction;
    const nonce = apiVersion >= HAS_BASE_FEE_AND_NONCE ? transaction.nonce : null;
    for (const [index, field] of [null, null, from, to, value, gasLimit, gasPrice, input, nonce].entries())
      setField(heap, object, index, orNull(heap, field));
  }
  setField(heap, object, TRANSACTION.hash, heap.newBytes(log.transactionHash));
  setField(heap, object, TRANSACTION.index, heap.newCount(log.transactionIndex));
  return object;
}

export function newEvent(
  heap: Heap,
  { block, event }: { block: BlockRef; event: EventTrigger },
  parts: { block: Pointer; transaction: Pointer },
  apiVersion: number,
): Pointer {
  const { classes } = heap;
  const { log, abi, shapes, values, receipt } = event;
  const parameters = values.map((value, index) =>
    heap.newPair(
      classes.EventParam,
      heap.newString(abi.inputs[index]?.name ?? ""),
      newAbiValue(heap, itemShape(shapes, index), value),
    ),
  );
  return heap.newRecord(classes.EthereumEvent, [
    heap.newBytes(log.address),
    heap.newCount(log.logIndex),
    // graph-node gives the index in the block as `transactionLogIndex` too, and no `logType`.
    heap.newCount(log.logIndex),
    0,
    parts.block,
    parts.transaction,
    heap.newArray(classes.ArrayEventParam, parameters),
    receipt && apiVersion >= HAS_RECEIPT ? newReceipt(heap, block, log, receipt) : 0,
  ]);
}

function newReceipt(heap: Heap, block: BlockRef, within: ChainLog, receipt: Receipt): Pointer {
  const { classes } = heap;
  const logs = receipt.logs.map(({ address, topics, data, logIndex }) =>
    heap.newRecord(classes.Log, [
      heap.newBytes(address),
      heap.newArray(
        classes.ArrayH256,
        topics.map((topic) => heap.newBytes(topic)),
      ),
      heap.newBytes(data),
      heap.newBytes(block.hash),
      heap.newCount(block.number),
      heap.newBytes(within.transactionHash),
      heap.newCount(within.transactionIndex),
      heap.newCount(logIndex),
      // Here it gives neither `transactionLogIndex` nor `logType`.
      0,
      0,
      heap.newRecord(classes.WrappedBool, [0]),
    ]),
  );
  return heap.newRecord(classes.TransactionReceipt, [
    heap.newBytes(within.transactionHash),
    heap.newCount(within.transactionIndex),
    heap.newBytes(block.hash),
    heap.newCount(block.number),
    heap.newBigInt(receipt.cumulativeGasUsed),
    heap.newBigInt(receipt.gasUsed),
    orNull(heap, receipt.contractAddress),
    heap.newArray(classes.ArrayLog, logs),
    orNull(heap, receipt.status),
    orNull(heap, receipt.root),
    heap.newBytes(receipt.logsBloom),
  ]);
}
