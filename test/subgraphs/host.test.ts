import assert from "node:assert/strict";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import {
  encodeAbiParameters,
  encodeFunctionData,
  encodeFunctionResult,
  keccak256,
  pad,
  toEventSelector,
  zeroAddress,
} from "viem";
import { parse, stringify } from "yaml";
import { EntityCache } from "../../api/engine/indexer/entity-cache.ts";
import { silentLogger } from "../../api/engine/logger.ts";
import { loadSubgraph } from "../../api/engine/model/subgraph.ts";
import { BlockMapper } from "../../api/engine/runtime/block-mapper.ts";
import { MappingModule } from "../../api/engine/runtime/mapping-module.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import { packagePath } from "../../api/paths.ts";
import { startChain } from "../support/chain.ts";
import { assertSameEntities, readEntities } from "../support/entities.ts";
import { needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { deployEmitter } from "../support/log-emitter.ts";
import { buildSubgraph, indexSubgraph, startBothEngines } from "../support/subgraphs.ts";
import { abiRuns, byteRuns, documentRuns, numberRuns } from "./host-cases/pure.ts";
import { abi, hex, type Run, run } from "./host-cases/runs.ts";
import { CONTEXT, FAILURES, OLDEST, SPOILERS, STORE_BLOCKS, UNSTORABLE } from "./host-cases/stateful.ts";

const ABI = JSON.parse(readFileSync(packagePath("test/subgraphs/host/probe.json"), "utf8"));
const RUNS_PER_TRANSACTION = 50;

let project: string;
let chain;
before(async () => {
  [project, chain] = await Promise.all([buildSubgraph("test/subgraphs/host"), startChain()]);
});
after(() => chain?.stop());

/** Mines the runs, and returns the last block. */
async function mine(emitter, runs: Run[]): Promise<number> {
  for (let first = 0; first < runs.length; first += RUNS_PER_TRANSACTION)
    emitter.emitRaw(
      ...runs.slice(first, first + RUNS_PER_TRANSACTION).map((each) => emitter.log("Run", ...each)),
    );
  await chain.stage.mine();
  return chain.head();
}

/** Maps one run with no database, and with a node that has no details to give. */
function mapAlone(emitter, given: Run, limits = {}) {
  const subgraph = loadSubgraph(project);
  const kind = subgraph.dataSources.get("Probe");
  subgraph.dataSources = new Map([["Probe", { ...kind, blockHandlers: {} }]]);
  subgraph.templates = new Map();
  const mapper = new BlockMapper({
    subgraph,
    contracts: { Probe: { address: emitter.address, startBlock: 0 } },
    created: [],
    entities: new EntityCache({}, { rowsPerType: 1000, startsEmpty: true }),
    chain: {},
    logger: silentLogger,
    ...limits,
  });
  const hash = pad("0x01");
  const log = { ...emitter.log("Run", ...given), address: emitter.address, transactionHash: hash };
  const logs = [{ ...log, logIndex: 0, transactionIndex: 0 }];
  mapper.parts.missing = (part) => new Error(`it lacks the ${part}`);
  return mapper.map({ number: 1, hash, timestamp: 1, logs });
}

function answerCalls(emitter): Run[] {
  const answer = (index: number, args: unknown[], result: unknown) => {
    const only = [ABI.filter(({ type }) => type === "function")[index]];
    const data = [encodeFunctionData({ abi: only, args }), encodeFunctionResult({ abi: only, result })];
    chain.stage.send(chain.stage.cast.admin, emitter.contract, "setAnswer", data);
  };
  const [who, key] = [pad("0xab", { size: 20 }), pad("0x07")];
  answer(0, [5n], 2n ** 255n);
  answer(1, [who], "of an address");
  answer(2, [255, -32768, "0x01020000"], true);
  answer(3, [{ amount: 9n, memo: "é" }, [key, key]], [{ sign: -1, data: "0x0a" }, [who, zeroAddress]]);
  answer(4, [[1, 2]], ["left", "right"]);
  return [
    run("call", "value(uint256):(uint256)", [abi.uint(5n)]),
    run("call", "value(uint256):(uint256)", [abi.uint(6n)]),
    run("call", "value(address):(string)", [abi.address(who)]),
    run("call", "small(uint8,int16,bytes4):(bool)", [
      abi.uint(255n),
      abi.int(-32768n),
      abi.fixedBytes("0x0102"),
    ]),
    run("call", "pair((uint256,string),bytes32[]):((int8,bytes),address[])", [
      abi.tuple([abi.uint(9n), abi.string("é")]),
      abi.array([abi.fixedBytes(key), abi.fixedBytes(key)]),
    ]),
    run("call", "corners(uint8[2]):(string[2])", [abi.fixedArray([abi.uint(1n), abi.uint(2n)])]),
  ];
}

test("every host function gives what graph-node's gives", needsGraphNode, async (t) => {
  const { stage } = chain;
  const [probe, plain, withContext] = [
    await deployEmitter(stage, ABI),
    await deployEmitter(stage, ABI),
    await deployEmitter(stage, ABI),
  ];
  const startBlock = await chain.head();
  const random = new Random(14);
  const pure = [numberRuns, byteRuns, documentRuns, abiRuns].map((make) => make(random));
  for (const runs of [...pure, ...STORE_BLOCKS, SPOILERS]) await mine(probe, runs);

  const fields = [
    "known",
    "hasRecipient",
    "hasBaseFee",
    "block",
    "transaction",
    "newer",
    "noReceipt",
    "source",
  ];
  const accounts = [probe.address, stage.cast.admin.address, pad("0xabcdef", { size: 20 })];
  await mine(probe, [
    ...answerCalls(probe),
    ...fields.map((operation) => run(operation)),
    ...accounts.map((address) => run("account", address)),
    run("log", "one two"),
    run("create", plain.address),
    run("createWithContext", withContext.address, CONTEXT),
  ]);
  const items = [{ who: plain.address, data: "0x01", pair: [1, 255] }];
  const shapes = {
    topics: [toEventSelector(ABI[1]), keccak256("0x01"), keccak256("0x02"), pad("0xfffffb", { size: 32 })],
    data: encodeAbiParameters(ABI[1].inputs.slice(3), [items, "0x010203", true, "a\0é"]),
  };
  probe.emitRaw(probe.log("Run", ...run("known")), shapes);
  for (const child of [plain, withContext]) child.emit("Run", ...run("any"));
  await mine(probe, [run("set", "Thing watched", { name: [0, "now"] })]);
  const head = await mine(plain, [run("any")]);

  const engines = await startBothEngines(project, chain.rpcUrl, {
    Probe: { address: probe.address, startBlock },
  });
  t.after(engines.stop);
  const { Outcome } = await engines.assertSameAt(head);
  const outputs = (operation: string) =>
    Outcome.filter((outcome) => outcome.operation === operation).map(({ output }) => output);
  assert.ok(Outcome.length > pure.flat().length);
  assert.equal(outputs("call").filter((output) => output === "reverted").length, 1);
  assert.equal(new Set(outputs("child")).size, 3);
  assert.equal(outputs("receipt").length, 1);
  assert.equal(outputs("blockHandler").length, head - startBlock + 1);
});

describe("beside graph-node", { ...needsGraphNode, timeout: 400_000 }, () => {
  let probe;
  let graphNode;
  let contracts;
  let oldest: number;
  let head: number;

  const asOldest = (manifest) => {
    const [{ mapping }] = manifest.dataSources;
    manifest.templates = [];
    mapping.apiVersion = "0.0.5";
    mapping.eventHandlers.length = 1;
  };
  const onlyAt = (block: number) => (manifest) => {
    const [{ mapping, source }] = manifest.dataSources;
    manifest.templates = [];
    delete mapping.blockHandlers;
    Object.assign(source, { startBlock: block, endBlock: block });
  };

  before(async () => {
    probe = await deployEmitter(chain.stage, ABI);
    const failing = [];
    for (const [failure] of FAILURES) failing.push(await mine(probe, [failure]));
    oldest = await mine(probe, OLDEST);
    head = await mine(probe, []);
    contracts = { Probe: { address: probe.address, startBlock: oldest } };
    graphNode = await startGraphNode(
      chain.rpcUrl,
      { local: contracts },
      {
        build: join(project, "build"),
        model: loadSubgraph(project).model,
        variants: [asOldest, ...failing.map(onlyAt)],
      },
    );
  });
  after(() => graphNode?.stop());

  test("API version 0.0.5 gives the same", async (t) => {
    const folder = mkdtempSync(join(tmpdir(), "tollgraph-oldest-"));
    t.after(() => rmSync(folder, { recursive: true }));
    cpSync(join(project, "build"), folder, { recursive: true });
    const manifest = parse(readFileSync(join(folder, "subgraph.yaml"), "utf8"));
    asOldest(manifest);
    writeFileSync(join(folder, "subgraph.yaml"), stringify(manifest));
    const index = await indexSubgraph(folder, chain.rpcUrl, contracts);
    t.after(index.stop);
    const [expected] = await Promise.all([graphNode.entities(head), index.synced()]);
    assertSameEntities(
      await readEntities(await index.graphqlUrl(), head, loadSubgraph(folder).model),
      expected,
    );
    assert.equal(expected.Outcome.length, OLDEST.length + head - oldest + 1);
  });

  for (const [index, [failure, words]] of FAILURES.entries()) {
    test(`both stop at ${failure[0]}: ${words.source}`, async () => {
      await assert.rejects(mapAlone(probe, failure), words);
      await assert.rejects(graphNode.waitForBlock(head, index + 1), /graph-node failed/);
    });
  }
});

describe("a handler", () => {
  let probe;
  before(async () => {
    probe = await deployEmitter(chain.stage, ABI);
  });

  test("asks for a block or a transaction only when it reads one, even to test for null", async () => {
    for (const operation of ["known", "noReceipt", "spoil"]) await mapAlone(probe, run(operation));
    const parts = {
      block: "block",
      hasBaseFee: "block",
      transaction: "transaction",
      hasRecipient: "transaction",
    };
    for (const [operation, part] of Object.entries(parts))
      await assert.rejects(mapAlone(probe, run(operation)), new RegExp(`lacks the ${part}`));
  });

  test("asks for neither when its data looks like an unfetched field", async () => {
    for (const padding of ["", "00", "0000", "000000"])
      await mapAlone(probe, run("integers", hex(padding + "f30f52f4".repeat(16)), hex("01")));
    await mapAlone(probe, run("set", "Thing x", { name: [0, "x"], int: [1, -0x0badf00d] }));
  });

  test("of blocks does not take its data for the last event's transaction", () => {
    const { dataSources, model } = loadSubgraph(project);
    const logged = [];
    const host = { lack: assert.fail, log: (level) => logged.push(level) };
    const handler = new MappingModule(dataSources.get("Probe"), model, host, {}).handler("handleLookalike");
    const hash = pad("0x01");
    const block = { number: 1, hash, timestamp: 1 };
    const log = { address: zeroAddress, transactionHash: hash, logIndex: 0, transactionIndex: 0 };
    handler({ block, event: { log, abi: { inputs: [] }, shapes: [], values: [] } });
    handler({ block });
    assert.deepEqual(logged, [-0x0badf00d, -0x0badf00d]);
  });

  test("that never ends is stopped, wherever it spends its time", async () => {
    for (const operation of ["loop", "branch", "loopOnHost", "loopOnLog"]) {
      await assert.rejects(
        mapAlone(probe, run(operation), { handlerSteps: 10_000_000 }),
        /handleRun failed on log 0 of block 1 .* more than the 10,000,000 steps/,
      );
    }
    await assert.rejects(mapAlone(probe, run("square")), /more than 435411 bits/);
  });

  test("may loop a hundred million times, but not for ever", async () => {
    await mapAlone(probe, run("count", hex("00e1f505")));
    await assert.rejects(mapAlone(probe, run("loop")), /more than the 10,000,000,000 steps/);
  });

  test("that saves what Postgres would refuse is stopped", async () => {
    for (const [failure, words] of UNSTORABLE) await assert.rejects(mapAlone(probe, failure), words);
  });

  test("that outgrows its memory is stopped", async () => {
    await assert.rejects(
      mapAlone(probe, run("grow"), { handlerBytes: 2 ** 24 }),
      /outgrew the 16 MiB of memory/,
    );
  });

  test("survives YAML whose aliases multiply, and types without end", async () => {
    const levels = Array.from({ length: 30 }, (_, level) => `- &a${level + 1} [*a${level}, *a${level}]`);
    await mapAlone(probe, run("yaml", ["- &a0 x", ...levels].join("\n")));
    for (const type of ["(".repeat(50_000), `uint8${"[]".repeat(50_000)}`, "uint8[4000000000][4000000000]"])
      await mapAlone(probe, run("decode", type, hex("00".repeat(64))));
  });
});
