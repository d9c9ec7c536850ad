import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pad } from "viem";
import { stringify } from "yaml";
import { workloadsOf } from "../../api/cli/workload.ts";
import { silentLogger } from "../../api/engine/logger.ts";
import { loadSubgraph } from "../../api/engine/model/subgraph.ts";
import { scratchFolder, writeNetworks } from "../support/command.ts";

const workloadOf = (options, logger) => workloadsOf(options, logger)[0];

const scratch = scratchFolder();
const ADDRESS = `0x${"AB".repeat(20)}`;
const SCHEMA = "type Thing @entity { id: ID! }";
const ABI = [{ type: "event", name: "Made", inputs: [{ type: "address", name: "by", indexed: true }] }];

/** A project's folder, with a build whose manifest `change` has edited. */
function project(change = (_manifest, _source) => {}, files = {}): string {
  const source = {
    kind: "ethereum",
    name: "Maker",
    network: "mainnet",
    source: { abi: "Maker", address: ADDRESS, startBlock: 5, endBlock: 90 },
    mapping: {
      apiVersion: "0.0.7",
      file: "maker.wasm",
      abis: [{ name: "Maker", file: "maker.json" }],
      eventHandlers: [{ event: "Made(indexed address)", handler: "handleMade" }],
    },
  };
  const manifest = { specVersion: "1.0.0", schema: { file: "schema.graphql" }, dataSources: [source] };
  change(manifest, source);
  const folder = mkdtempSync(join(scratch, "project-"));
  mkdirSync(join(folder, "build"));
  const all = {
    "subgraph.yaml": stringify(manifest).replace(".wasm", ".ts"),
    "build/subgraph.yaml": stringify(manifest),
    "build/schema.graphql": SCHEMA,
    "build/maker.json": JSON.stringify(ABI),
    "build/maker.wasm": "\0asm\x01\0\0\0",
    ...files,
  };
  for (const [name, content] of Object.entries(all))
    if (content !== null) writeFileSync(join(folder, name), content);
  return folder;
}

test("a subgraph is found from its project, its build or either manifest", () => {
  const folder = project();
  const found = ["", "subgraph.yaml", "build", "build/subgraph.yaml"].map((path) =>
    loadSubgraph(join(folder, path)),
  );
  assert.equal(new Set(found.map(({ hash }) => hash)).size, 1);
  assert.deepEqual(found[0].places, {
    Maker: { address: ADDRESS.toLowerCase(), startBlock: 5, endBlock: 90 },
  });
  const saved = project(undefined, {
    "build/schema.graphql": `\uFEFF${SCHEMA}`,
    "build/maker.json": JSON.stringify({ abi: ABI }),
  });
  assert.deepEqual([...loadSubgraph(saved).model.entities.keys()], ["Thing"]);
});

test("a signature may leave out indexed, and a topic filter may be an address", () => {
  const folder = project((_, { mapping }) =>
    Object.assign(mapping.eventHandlers[0], { event: "Made(address)", topic1: [ADDRESS] }),
  );
  const [[handler]] = loadSubgraph(folder).dataSources.get("Maker").handlers.values();
  assert.deepEqual([...handler.topicFilters[0]], [pad(ADDRESS.toLowerCase())]);
});

const schemaOf = (text: string) => project(undefined, { "build/schema.graphql": text });
const REFUSALS: [RegExp, () => string][] = [
  [
    /support: call handlers \(Maker\)/,
    () => project((_, { mapping }) => Object.assign(mapping, { callHandlers: [{}] })),
  ],
  [
    /a call filter \(Maker\)/,
    () =>
      project((_, { mapping }) =>
        Object.assign(mapping, { blockHandlers: [{ handler: "h", filter: { kind: "call" } }] }),
      ),
  ],
  [
    /file data sources \(Art is of kind file\/ipfs\)/,
    () => project((it) => Object.assign(it, { templates: [{ kind: "file/ipfs", name: "Art" }] })),
  ],
  [
    /grafting; subgraph composition \(Maker\)/,
    () =>
      project(
        (it, source) => Object.assign(it, { graft: {} }) && Object.assign(source, { kind: "subgraph" }),
      ),
  ],
  [/kind near \(Maker\)/, () => project((_, source) => Object.assign(source, { kind: "near" }))],
  [/nonFatalErrors/, () => project((it) => Object.assign(it, { features: ["nonFatalErrors"] }))],
  [/API version 0.0.4/, () => project((_, { mapping }) => Object.assign(mapping, { apiVersion: "0.0.4" }))],
  [
    /"later" in the mapping of Maker/,
    () => project((_, { mapping }) => Object.assign(mapping, { later: [] })),
  ],
  [
    /Stats is a timeseries or an aggregation/,
    () => schemaOf('type Stats @aggregation(intervals: ["hour"], source: "Data") { id: Int8! }'),
  ],
  [/Data is a timeseries/, () => schemaOf("type Data @entity(timeseries: true) { id: Int8! }")],
  [/schema: Syntax Error.* on line 1/, () => schemaOf("type {")],
  [/name Query is reserved/, () => schemaOf("type Query @entity { id: ID! }")],
  [/name Subscription is reserved/, () => schemaOf("type Subscription @entity { id: ID! }")],
  [/Thing is defined twice/, () => schemaOf(`${SCHEMA} enum Thing { A }`)],
  [/Thing.size is defined twice/, () => schemaOf("type Thing @entity { id: ID! size: Int size: BigInt }")],
  [/enum Kind needs a value/, () => schemaOf(`${SCHEMA} enum Kind`)],
  [/"extend", which Thing has/, () => schemaOf(`${SCHEMA} extend type Thing { size: Int }`)],
  [/@fulltext needs a name/, () => schemaOf(`${SCHEMA} type _Schema_ @fulltext(language: en)`)],
  [/features must be a list/, () => project((it) => Object.assign(it, { features: 5 }))],
  [
    /each handler of Maker needs "handler"/,
    () =>
      project((_, { mapping }) => Object.assign(mapping, { blockHandlers: [{ filter: { kind: "once" } }] })),
  ],
  [
    /filter of a block handler of Maker needs a kind/,
    () =>
      project((_, { mapping }) =>
        Object.assign(mapping, { blockHandlers: [{ handler: "h", filter: "once" }] }),
      ),
  ],
  [
    /"receipt" in an event handler of Maker must be true or false/,
    () => project((_, { mapping }) => Object.assign(mapping.eventHandlers[0], { receipt: "true" })),
  ],
  [/Thing.weight has the type Float/, () => schemaOf("type Thing @entity { id: ID! weight: Float }")],
  [
    /has no event Gone\(\)/,
    () => project((_, { mapping }) => Object.assign(mapping.eventHandlers[0], { event: "Gone()" })),
  ],
  [
    /Maker.source.address must be 0x and 40/,
    () => project((_, { source }) => Object.assign(source, { address: "0x12" })),
  ],
  [
    /endBlock must be no lower than startBlock/,
    () => project((_, { source }) => Object.assign(source, { endBlock: 4 })),
  ],
  [
    /fee in the context of Maker/,
    () => project((_, source) => Object.assign(source, { context: { fee: { type: "Int", data: "x" } } })),
  ],
  [
    /two data sources or two templates named Maker/,
    () => project((it, source) => it.dataSources.push(structuredClone(source))),
  ],
  [/Run "graph build" in its project first/, () => project(undefined, { "build/subgraph.yaml": null })],
  [/maker.wasm is not a WebAssembly module/, () => project(undefined, { "build/maker.wasm": "(module)" })],
  [/maker.json: there is no such file/, () => project(undefined, { "build/maker.json": null })],
  [/is not valid YAML/, () => project(undefined, { "build/subgraph.yaml": "a: [" })],
  [/is not a subgraph's manifest/, () => project(undefined, { "build/subgraph.yaml": "" })],
  [/no such file or folder/, () => join(scratch, "absent")],
];

for (const [message, make] of REFUSALS) {
  test(`refused: ${message.source}`, () =>
    assert.throws(() => loadSubgraph(make()), { name: "UserError", message }));
}

test("networks.json gives the addresses and the network's name, and a new name is a new index", () => {
  const subgraph = project(undefined, {
    "networks.json": JSON.stringify({ base: { Maker: { address: pad("0x01", { size: 20 }) } } }),
  });
  const own = workloadOf({ subgraph }, silentLogger);
  const moved = workloadOf({ subgraph, networks: join(subgraph, "networks.json") }, silentLogger);
  assert.deepEqual([own.subgraph.network, moved.subgraph.network], ["mainnet", "base"]);
  assert.deepEqual(moved.contracts, {
    Maker: { address: pad("0x01", { size: 20 }), startBlock: 0, endBlock: 90 },
  });
  assert.notEqual(moved.subgraph.hash, own.subgraph.hash);
  assert.throws(
    () => workloadOf({ subgraph, network: ["base"] }, silentLogger),
    /built for mainnet.*--networks/,
  );
});

test("networks.json silences no data source unnoticed", () => {
  const subgraph = project((it, source) => it.dataSources.push({ ...source, name: "Other" }));
  const warnings = [];
  const placed = (place) => {
    const networks = writeNetworks({ base: { Maker: { address: ADDRESS, ...place } } });
    return workloadOf({ subgraph, networks }, { ...silentLogger, warn: (facts) => warnings.push(facts) });
  };
  assert.throws(
    () => placed({ startBlock: 91 }),
    /base.Maker starts at block 91, after the manifest's endBlock, 90/,
  );
  assert.equal(placed({ startBlock: 91, endBlock: 95 }).contracts.Maker.endBlock, 95);
  assert.deepEqual(warnings, [{ omitted: ["Other"] }]);
});
