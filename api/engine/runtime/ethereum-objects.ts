import type { BlockRef, ChainLog, Hex } from "../chain/types.ts";
import { AbiKind, type AbiShape, type AbiValue, itemShape } from "./abi-decoding.ts";
import type { Heap, Pointer } from "./heap.ts";

// Word positions in graph-ts's classes. The fields left out stay null: mappings use only logs and headers.
const BLOCK = { words: 15, hash: 0, number: 7, timestamp: 10 };
const TRANSACTION = { words: 9, hash: 0 };
const EVENT = { words: 8, address: 0, logIndex: 1, block: 4, transaction: 5, parameters: 6 };

export function newBlock(heap: Heap, block: BlockRef): Pointer {
  const hash = heap.newBytes(block.hash);
  const number = heap.newBigInt(BigInt(block.number));
  const timestamp = heap.newBigInt(BigInt(block.timestamp));
  const object = heap.newObject(heap.classes.EthereumBlock, BLOCK.words * 4);
  const at = object >>> 2;
  heap.words[at + BLOCK.hash] = hash;
  heap.words[at + BLOCK.number] = number;
  heap.words[at + BLOCK.timestamp] = timestamp;
  return object;
}

export function newEvent(
  heap: Heap,
  block: Pointer,
  log: ChainLog,
  shapes: AbiShape[],
  values: AbiValue[],
): Pointer {
  const { classes } = heap;
  // Generated bindings find a parameter by position, so its name is left null.
  const items = values.map((value, index) =>
    heap.newPair(classes.EventParam, 0, newAbiValue(heap, itemShape(shapes, index), value)),
  );
  const parameters = heap.newArray(classes.ArrayEventParam, items);
  const address = heap.newBytes(log.address);
  const logIndex = heap.newBigInt(BigInt(log.logIndex));
  const hash = heap.newBytes(log.transactionHash);
  const transaction = heap.newObject(classes.EthereumTransaction, TRANSACTION.words * 4);
  const event = heap.newObject(classes.EthereumEvent, EVENT.words * 4);
  const { words } = heap;
  const at = event >>> 2;
  words[(transaction >>> 2) + TRANSACTION.hash] = hash;
  words[at + EVENT.address] = address;
  words[at + EVENT.logIndex] = logIndex;
  words[at + EVENT.block] = block;
  words[at + EVENT.transaction] = transaction;
  words[at + EVENT.parameters] = parameters;
  return event;
}

export function newAbiValues(heap: Heap, shapes: AbiShape[], values: AbiValue[]): Pointer {
  const items = values.map((value, index) => newAbiValue(heap, itemShape(shapes, index), value));
  return heap.newArray(heap.classes.ArrayEthereumValue, items);
}

function newAbiValue(heap: Heap, { kind, children }: AbiShape, value: AbiValue): Pointer {
  let payload: number;
  if (typeof value === "bigint") payload = heap.newBigInt(value);
  else if (typeof value === "boolean") payload = Number(value);
  else if (Array.isArray(value)) payload = newAbiValues(heap, children, value);
  else if (kind === AbiKind.string) payload = heap.newString(hexToText(value));
  else payload = heap.newBytes(value);
  return heap.newValue(heap.classes.EthereumValue, kind, payload);
}

/** A list of `ethereum.Value`, as viem's encoder takes it. */
export function readAbiValues(heap: Heap, array: Pointer): unknown[] {
  return heap.readArray(array).map((value) => {
    const payload = heap.word(value, 2);
    switch (heap.word(value, 0)) {
      case AbiKind.int:
      case AbiKind.uint:
        return heap.readBigInt(payload);
      case AbiKind.bool:
        return payload !== 0;
      case AbiKind.string:
        return heap.readString(payload);
      case AbiKind.fixedArray:
      case AbiKind.array:
      case AbiKind.tuple:
        return readAbiValues(heap, payload);
      default:
        return heap.readBytes(payload);
    }
  });
}

/** Invalid UTF-8 becomes U+FFFD. */
export function hexToText(hex: Hex): string {
  return Buffer.from(hex.slice(2), "hex").toString("utf8");
}
