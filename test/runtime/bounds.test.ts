import assert from "node:assert/strict";
import { describe, test } from "node:test";
import * as fc from "fast-check";
import {
  concat,
  encodeAbiParameters,
  maxUint256,
  pad,
  parseAbiParameters,
  toEventSelector,
  toHex,
} from "viem";
import { EntityCache } from "../../api/engine/indexer/entity-cache.ts";
import { silentLogger } from "../../api/engine/logger.ts";
import { dataDecoder } from "../../api/engine/runtime/abi-decoding.ts";
import { BlockMapper } from "../../api/engine/runtime/block-mapper.ts";
import { Unreadable } from "../../api/engine/runtime/host/document-tree.ts";
import { parseYaml } from "../../api/engine/runtime/host/yaml.ts";
import { Missing } from "../../api/engine/runtime/interruptions.ts";
import { TooMuchWork, Work } from "../../api/engine/runtime/work.ts";
import { marketModel } from "../../api/market/shared/model.ts";
import { marketSubgraph } from "../../api/market/shared/subgraph.ts";

const words = (...values) => concat(values.map((value) => toHex(value, { size: 32 })));
const decode = (types, data) => dataDecoder(parseAbiParameters(types)).decode(data);

describe("decoding", () => {
  test("gives back what was encoded, at any nesting", async () => {
    const types = "uint8[2] a, (bytes b, int16[] c)[] d, (bool e, bytes2[2] f) g, bytes[2] h, uint256[][] i";
    const bytes = fc.uint8Array({ maxLength: 70 }).map((array) => toHex(array));
    const pair = (item) => fc.array(item, { minLength: 2, maxLength: 2 });
    const values = fc.tuple(
      pair(fc.bigInt(0n, 255n)),
      fc.array(fc.tuple(bytes, fc.array(fc.bigInt(-300n, 300n)))),
      fc.tuple(fc.boolean(), pair(fc.constantFrom("0x0001", "0xff00"))),
      pair(bytes),
      fc.array(fc.array(fc.bigInt(0n, maxUint256))),
    );
    const property = fc.property(values, (given) => {
      assert.deepEqual(decode(types, encodeAbiParameters(parseAbiParameters(types), given)), given);
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });

  test("refuses offsets and lengths that leave the data", () => {
    for (const type of ["string", "uint256[]", "bytes[]", "(bytes, uint8)"]) {
      for (const far of [97n, 2n ** 31n, 2n ** 32n + 32n, 2n ** 64n + 32n, maxUint256]) {
        assert.equal(decode(type, words(far, 0n, 0n)), undefined, `${type} at ${far}`);
        assert.equal(decode(type, words(32n, far, 0n)), undefined, `${type} of ${far}`);
      }
    }
  });

  test("lets values share bytes, but not without end", () => {
    assert.deepEqual(decode("bytes, bytes", concat([words(64n, 64n, 1n), "0xab"])), ["0xab", "0xab"]);
    const offsets = Array(4000).fill(4000 * 32);
    const bomb = concat([words(32n, 4000n, ...offsets, 100_000n), toHex(new Uint8Array(100_000))]);
    assert.equal(decode("bytes[]", bomb), undefined);
  });
});

describe("YAML", () => {
  const parse = (text, steps) => () => parseYaml(text, new Work(steps));

  test("is given up at its first fault, however many follow", () => {
    for (const text of ["]".repeat(9e6), "[".repeat(9e6), "- ".repeat(4e6), `"${"\\q".repeat(4e6)}"`])
      assert.throws(parse(text, 1e7), Unreadable);
  });

  test("pays for its tokens before they are held, and for the text that aliases repeat", () => {
    const long = "1".repeat(100_000);
    const aliases = "\n- *x".repeat(100);
    for (const text of [`[${",".repeat(9e6)}]`, `- &x ${long}${aliases}`, `- &x !${long} a${aliases}`])
      assert.throws(parse(text, 1e8), TooMuchWork);
  });
});

/** Keeps the current rows as Postgres would, and every version's text by block. */
class MemoryWriter {
  current = new Map();
  versions = [];
  addVersion(_, row, from, to) {
    if (to === undefined) this.current.set(row[0], row);
    this.versions.push([row[0], row[1][0], from]);
  }
  endVersions() {}
  flush() {}
  async currentRows(_, { having: { id } = {}, limit }) {
    return [...this.current.values()].filter((row) => id === undefined || row[0] === id).slice(0, limit);
  }
}

describe("the entity cache", () => {
  const type = { name: "Note", immutable: false, fields: [{ name: "id" }] };
  const note = (id, letter) => [id, letter.repeat(100_000)];
  const ids = Array.from({ length: 100 }, (_, index) => toHex(index));

  function open() {
    const writer = new MemoryWriter();
    const cache = new EntityCache(writer, { rowsPerType: 50_000, startsEmpty: true, mostBytes: 2_000_000 });
    const held = () =>
      ids.filter((id) => {
        try {
          return cache.load(type, id);
        } catch (error) {
          assert.ok(error instanceof Missing);
          return false;
        }
      });
    async function load(id) {
      for (;;) {
        try {
          return cache.load(type, id);
        } catch (missing) {
          await missing.fetch();
        }
      }
    }
    return { writer, cache, held, load };
  }

  test("keeps to its size across blocks and within one that reads everything, and loses nothing", async () => {
    const { cache, held, load } = open();
    for (const [block, id] of ids.entries()) {
      cache.save(type, note(id, "a"));
      cache.endHandler();
      cache.endBlock(block);
      assert.ok(held().length <= 10);
    }
    cache.save(type, note("0x0", "b"));
    for (const id of ids) {
      assert.deepEqual(await load(id), note(id, id === "0x0" ? "b" : "a"));
      cache.endHandler();
      assert.ok(held().length <= 13);
    }
  });

  test("undoes a handler or a whole block, and makes one version of many saves", () => {
    const { writer, cache } = open();
    const save = (id, letter, ending) => {
      cache.save(type, [id, letter]);
      cache[ending]();
    };
    save("0x1", "a", "endHandler");
    save("0x1", "b", "endHandler");
    save("0x1", "c", "undoHandler");
    save("0x2", "d", "undoHandler");
    cache.endBlock(1);
    save("0x1", "e", "endHandler");
    save("0x3", "f", "undoBlock");
    cache.flush();
    assert.deepEqual(writer.versions, [["0x1", "b", 1]]);
    assert.deepEqual([cache.load(type, "0x1"), cache.load(type, "0x3")], [["0x1", "b"], null]);
  });
});

describe("a block", () => {
  const address = pad("0xaa", { size: 20 });
  const model = marketModel();

  async function map(logs, handlerBytes?) {
    const entities = new EntityCache(new MemoryWriter(), { rowsPerType: 50_000, startsEmpty: true });
    const mapper = new BlockMapper({
      subgraph: marketSubgraph(),
      model,
      contracts: { DeviceRental: { address, startBlock: 0 } },
      created: [],
      entities,
      chain: { call: async () => ({ kind: "reverted" }) },
      logger: silentLogger,
      handlerBytes,
    });
    const hash = pad("0x01");
    const placed = logs.map((log, logIndex) => ({
      ...log,
      address,
      logIndex,
      transactionHash: hash,
      transactionIndex: 0,
    }));
    return mapper.map({ number: 1, hash, timestamp: 1, logs: placed });
  }

  const topic = toEventSelector("DeviceDescribed(address,uint256,string)");
  const text = (bytes) => `${words(32n, bytes)}${"78".repeat(bytes)}`;
  const described = (id, data) => ({ topics: [topic, pad(address), words(id)], data });

  test("of 30,000 events gives way to the event loop", async (t) => {
    const data = text(10);
    let turns = 0;
    let next = setImmediate(function count() {
      turns++;
      next = setImmediate(count);
    });
    t.after(() => clearImmediate(next));
    const { events } = await map(Array.from({ length: 30_000 }, (_, id) => described(id, data)));
    assert.equal(events, 30_000);
    assert.ok(turns > 0);
  });

  test("of events that together outgrow the mappings' memory is mapped", async () => {
    assert.equal((await map(Array(32).fill(described(1, text(1_000_000))), 16 * 2 ** 20)).events, 32);
  });

  test("stops at a handler that outgrows it alone, and names it", async () => {
    await assert.rejects(
      map([described(1, text(10_000_000))], 16 * 2 ** 20),
      /handleDeviceDescribed failed on log 0 of block 1 .* outgrew the 16 MiB of memory/,
    );
  });
});
