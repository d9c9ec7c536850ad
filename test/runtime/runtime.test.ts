import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import * as fc from "fast-check";
import {
  encodeAbiParameters,
  encodeEventTopics,
  keccak256,
  parseAbiItem,
  parseAbiParameters,
  toHex,
} from "viem";
import { AbiKind, dataDecoder, logDecoder } from "../../api/engine/runtime/abi-decoding.ts";
import { classIds } from "../../api/engine/runtime/classes.ts";
import { encodeCall } from "../../api/engine/runtime/contract-functions.ts";
import { Heap } from "../../api/engine/runtime/heap.ts";
import { MappingModule } from "../../api/engine/runtime/mapping-module.ts";
import { checkMappings } from "../../api/engine/runtime/module-check.ts";
import { Work } from "../../api/engine/runtime/work.ts";
import { marketModel } from "../../api/market/shared/model.ts";
import { marketSubgraph } from "../../api/market/shared/subgraph.ts";
import { packagePath } from "../../api/paths.ts";
import { prismaSchema } from "../../scripts/prisma-schema.ts";

function newHeap() {
  const memory = new WebAssembly.Memory({ initial: 1 });
  const allocate = (size) => memory.grow(Math.ceil(size / 65536)) * 65536;
  const heap = new Heap(
    memory,
    allocate,
    classIds((id) => id),
    new Work(Infinity),
  );
  const bytesOf = (array) => [...new Uint8Array(memory.buffer, heap.word(array, 1), heap.word(array, 2))];
  return { heap, bytesOf };
}

test("integers are little-endian two's complement, as short as possible", () => {
  const { heap, bytesOf } = newHeap();
  const examples = [
    [0n, [0]],
    [127n, [0x7f]],
    [128n, [0x80, 0]],
    [-1n, [0xff]],
    [-128n, [0x80]],
    [-129n, [0x7f, 0xff]],
    [2n ** 63n, [0, 0, 0, 0, 0, 0, 0, 0x80, 0]],
    [2n ** 256n - 1n, [...Array(32).fill(0xff), 0]],
  ];
  for (const [value, bytes] of examples)
    assert.deepEqual(bytesOf(heap.newBigInt(value)), bytes, String(value));
});

test("a count has the bytes of the same integer", () => {
  const { heap, bytesOf } = newHeap();
  for (const count of [0, 1, 127, 128, 32_767, 32_768, 2 ** 23, 2 ** 31 - 1, 2 ** 31, 2 ** 40, -1, -129])
    assert.deepEqual(bytesOf(heap.newCount(count)), bytesOf(heap.newBigInt(BigInt(count))), String(count));
});

test("values read back from memory alone, however it has grown", async () => {
  const { heap } = newHeap();
  const nearPowerOfTwo = fc
    .tuple(fc.bigInt(0n, 700n), fc.bigInt(-1n, 1n), fc.constantFrom(1n, -1n))
    .map(([bits, offset, sign]) => sign * 2n ** bits + offset);
  const property = fc.property(fc.oneof(fc.bigInt(), nearPowerOfTwo), fc.uint8Array(), (number, bytes) => {
    const pointers = [heap.newBigInt(number), heap.newBytes(toHex(bytes)), heap.newString("é\0𝄞")];
    heap.forget();
    assert.equal(heap.readBigInt(pointers[0]), number);
    assert.equal(heap.readBytes(pointers[1]), toHex(bytes));
    assert.equal(heap.readString(pointers[2]), "é𝄞");
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a constant from top-level code keeps its value, whatever bytes a later event holds", () => {
  const { heap } = newHeap();
  const constants = Array.from({ length: 12 }, (_, index) => heap.newBigInt(BigInt(index)));
  for (const [index, constant] of constants.entries()) {
    for (let shift = 0; shift < 4; shift++) {
      heap.forget();
      heap.newBigInt(666n);
      // The constant's address and length, the first value's number, and the constant's content.
      const claim = [constant, 1, 0, index];
      const words = Int32Array.from({ length: 64 }, (_, at) => claim[(at + shift) % 4]);
      heap.newBytes(toHex(new Uint8Array(words.buffer)));
      assert.equal(heap.readBigInt(constant), BigInt(index));
    }
  }
});

test("an ABI may give every parameter components, empty or null", () => {
  for (const components of [[], null]) {
    const amount = { name: "amount", type: "uint256", components };
    const inputs = [amount, { name: "pairs", type: "tuple[]", components: [amount, amount] }];
    const values = [7n, [[8n, 9n]]];
    const data = encodeAbiParameters(parseAbiParameters("uint256, (uint256, uint256)[]"), values);
    assert.deepEqual(logDecoder({ inputs }).decode({ topics: ["0x"], data }), values);

    const abi = [{ type: "function", name: "tokenURI", inputs: [amount], outputs: inputs }];
    const call = encodeCall(
      { name: "Source", abis: new Map([["Token", abi]]) },
      {
        contract: "Token",
        signature: "tokenURI(uint256):(uint256,(uint256,uint256)[])",
        args: [{ kind: AbiKind.uint, value: 1n }],
      },
    );
    assert.equal(call.data, `0xc87b56dd${"1".padStart(64, "0")}`);
    assert.deepEqual(call.outputs.decode(data), values);
  }
});

test("nested data decodes, and data that is cut short does not", () => {
  const parameters = parseAbiParameters(
    "(int8 small, string text, uint256[] list) terms, bool flag, bytes4 tag",
  );
  const data = encodeAbiParameters(parameters, [
    { small: -5, text: "hi", list: [1n, 2n] },
    true,
    "0x01020304",
  ]);
  const { decode } = dataDecoder(parameters);
  assert.deepEqual(decode(data), [[-5n, "0x6869", [1n, 2n]], true, "0x01020304"]);
  assert.equal(decode(data.slice(0, -64)), undefined);
});

test("an indexed string is its hash, and a log with other indexing is another event", () => {
  const event = parseAbiItem("event Made(uint256 cost, address indexed owner, string indexed cid)");
  const owner = `0x${"ab".repeat(20)}`;
  const log = {
    topics: encodeEventTopics({ abi: [event], args: { owner, cid: "Qm" } }),
    data: toHex(7, { size: 32 }),
  };
  const { decode } = logDecoder(event);
  assert.deepEqual(decode(log), [7n, owner, keccak256(toHex("Qm"))]);
  assert.equal(decode({ ...log, topics: log.topics.slice(0, 2) }), undefined);
});

test("a module is refused by the name of what it imports or lacks", () => {
  const { wasm } = marketSubgraph().dataSources.get("ServiceManager");
  const renamed = (name, other) => {
    const copy = Buffer.from(wasm);
    copy.write(other, copy.indexOf(name));
    return copy;
  };
  const refusal = (message) => ({ name: "UserError", message });
  checkMappings(wasm, ["handleWithdrawn"]);
  assert.throws(() => checkMappings(wasm, ["handleNothing"]), refusal(/no handler named handleNothing/));
  assert.throws(() => checkMappings(wasm, ["memory"]), refusal(/no handler named memory/));
  assert.throws(() => checkMappings(wasm.subarray(0, 5000), []), refusal(/not valid WebAssembly/));
  assert.throws(
    () => checkMappings(renamed("id_of_type", "id_of_typo"), []),
    refusal(/not export id_of_type/),
  );
  assert.throws(
    () => checkMappings(renamed("store.get", "store.got"), []),
    refusal(/store\.got.*does not have/),
  );
  const withFiles = { wasm: renamed("store.get", "ipfs.cats"), apiVersion: 9 };
  assert.throws(
    () => new MappingModule(withFiles, marketModel(), {}, {}),
    refusal(/import ipfs\.cats, a host function that Tollgraph does not support/),
  );
});

test("the Prisma schema is the one that schema.graphql gives", () => {
  const committed = readFileSync(packagePath("prisma/schema.prisma"), "utf8");
  assert.equal(committed, prismaSchema(marketModel()), 'run "npm run migration -- NAME"');
});
