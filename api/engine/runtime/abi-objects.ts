import type { Hex } from "../chain/types.ts";
import { AbiKind, type AbiShape, type AbiValue, itemShape } from "./abi-decoding.ts";
import type { AbiToken } from "./abi-encoding.ts";
import { type Heap, type Pointer, present } from "./heap.ts";

/** An `ethereum.Value`. */
export function newAbiValue(heap: Heap, { kind, children }: AbiShape, value: AbiValue): Pointer {
  let payload: number;
  if (typeof value === "bigint") payload = heap.newBigInt(value);
  else if (typeof value === "boolean") payload = Number(value);
  else if (Array.isArray(value)) payload = newAbiValues(heap, children, value);
  else if (kind === AbiKind.string) payload = heap.newString(Buffer.from(value.slice(2), "hex").toString());
  else payload = heap.newBytes(value);
  return heap.newValue(heap.classes.EthereumValue, kind, payload);
}

export function newAbiValues(heap: Heap, shapes: AbiShape[], values: AbiValue[]): Pointer {
  const items = values.map((value, index) => newAbiValue(heap, itemShape(shapes, index), value));
  return heap.newArray(heap.classes.ArrayEthereumValue, items);
}

export function readAbiTokens(heap: Heap, array: Pointer, depth = 0): AbiToken[] {
  return heap.readArray(array, depth).map((value) => readAbiToken(heap, value, depth + 1));
}

export function readAbiToken(heap: Heap, value: Pointer, depth = 0): AbiToken {
  const kind = heap.word(present(value), 0);
  return { kind, value: readPayload(heap, kind, heap.word(value, 2), depth) };
}

function readPayload(heap: Heap, kind: number, payload: number, depth: number): AbiToken["value"] {
  switch (kind) {
    case AbiKind.address:
      return readAddress(heap, payload);
    case AbiKind.bytes:
      return heap.readBytes(payload);
    case AbiKind.fixedBytes: {
      const bytes = heap.readBytes(payload);
      if (bytes.length > 66) throw new Error("a value of fixed bytes has more than 32");
      return bytes;
    }
    case AbiKind.int:
    case AbiKind.uint: {
      const integer = heap.readBigInt(payload);
      const least = kind === AbiKind.int ? -(2n ** 255n) : 0n;
      if (integer >= least && integer < 2n ** 256n) return integer;
      throw new Error(`a BigInt does not fit in ${kind === AbiKind.int ? "an int256" : "a uint256"}`);
    }
    case AbiKind.bool:
      return payload !== 0;
    case AbiKind.string:
      return `0x${Buffer.from(heap.readString(payload)).toString("hex")}`;
    case AbiKind.fixedArray:
    case AbiKind.array:
    case AbiKind.tuple:
      return readAbiTokens(heap, payload, depth);
    default:
      throw new Error(`an ethereum.Value is of the unknown kind ${kind}`);
  }
}

export function readAddress(heap: Heap, bytes: Pointer): Hex {
  const address = heap.readBytes(bytes);
  if (address.length !== 42) throw new Error(`an address has ${address.length / 2 - 1} bytes`);
  return address;
}
