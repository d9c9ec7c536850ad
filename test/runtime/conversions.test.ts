import assert from "node:assert/strict";
import { test } from "node:test";
import type { ClassIds } from "../../api/engine/runtime/classes.ts";
import { Heap } from "../../api/engine/runtime/heap.ts";
import type { Work } from "../../api/engine/runtime/work.ts";
import { CopyRows } from "../../api/engine/store/copy.ts";

/** COPY's header, the count of columns and the field's length. */
const FIELD_START = 19 + 2 + 4;

function newHeap(): Heap {
  let end = 12;
  const allocate = (size: number): number => {
    const start = end + 4;
    end += (size + 4 + 15) & ~15;
    return start;
  };
  const work = { spend() {} } as unknown as Work;
  return new Heap(new WebAssembly.Memory({ initial: 64 }), allocate, { Uint8Array: 6 } as ClassIds, work);
}

const copied = (scalar: "Bytes" | "BigInt", value: string | bigint): Buffer =>
  new CopyRows().beginRow(1).value(scalar, value).take().subarray(FIELD_START, -2);

test("integers beside each power of two reach a mapping and COPY unchanged", () => {
  const heap = newHeap();
  const powers = Array.from({ length: 600 }, (_, bits) => 2n ** BigInt(bits));
  const sizes = powers.flatMap((power) => [power - 1n, power, power + 1n]);
  for (const value of sizes.flatMap((size) => [size, -size])) {
    let length = 1;
    while (BigInt.asIntN(8 * length, value) !== value) length++;
    const bytes = Buffer.from(Array.from({ length }, (_, at) => Number((value >> BigInt(8 * at)) & 255n)));
    assert.deepEqual(heap.viewBytes(heap.newBigInt(value)), bytes);
    assert.equal(heap.readBigInt(heap.newBytes(`0x${bytes.toString("hex")}`)), value);

    const field = copied("BigInt", value);
    let size = 0n;
    for (let at = 8; at < field.length; at += 2) size = size * 10_000n + BigInt(field.readInt16BE(at));
    assert.equal(field.readInt16BE(4) === 0 ? size : -size, value);
  }
});

test("bytes of each length reach a mapping and COPY unchanged", () => {
  const heap = newHeap();
  // Longest first and with one last byte, so that each finds its predecessor's bytes in the cache's slot.
  for (let length = 260; length >= 0; length--) {
    const bytes = Buffer.from(Array.from({ length }, (_, at) => 255 - (length - 1 - at) * 7));
    const hex = `0x${bytes.toString("hex")}` as const;
    assert.deepEqual(heap.viewBytes(heap.newBytes(hex)), bytes);
    assert.deepEqual(copied("Bytes", hex), bytes);
  }
});
