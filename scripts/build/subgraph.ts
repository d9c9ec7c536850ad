import { existsSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { type Abi, type AbiEvent, type AbiFunction, parseAbi, toFunctionSelector, zeroAddress } from "viem";
import { formatAbiParams } from "viem/utils";
import { parse, stringify } from "yaml";
import { marketModel } from "../../api/market/shared/model.ts";
import { type BuildStep, filesUnder, runTool, writeOutput } from "./step.ts";

/** One protocol's `manifest.yaml`: sources by contract name. Signatures come from the ABIs. */
interface ProtocolManifest {
  dataSources?: Record<string, SourceEntry>;
  templates?: Record<string, SourceEntry>;
}

interface SourceEntry {
  /** The contract that gives the ABI, when it is not the source's name. */
  abi?: string;
  /** Handlers by event name; `Contract.Event` takes the event from another contract's ABI. */
  events: Record<string, string>;
  /** The view functions that handlers call, by contract; `Contract as Name` binds them under another name. */
  calls?: Record<string, string[]>;
  /** As `calls`, for answers that never change, which a pruned node may give at its head. */
  constantCalls?: Record<string, string[]>;
}

const TOKEN_ABIS: Record<string, Abi> = {
  TokenMetadata: parseAbi([
    "function symbol() view returns (string)",
    "function decimals() view returns (uint256)",
  ]),
  TokenBytes32Symbol: parseAbi(["function symbol() view returns (bytes32)"]),
};
const TOKEN_CALLS = { TokenMetadata: ["symbol", "decimals"], TokenBytes32Symbol: ["symbol"] };

/** Joins the protocols' manifests into one, then has graph-cli compile it. Addresses are filled in later. */
export const subgraph: BuildStep = {
  name: "subgraph",
  inputs: ["subgraph", "schema.graphql", "generated/abis.ts", "scripts/build/subgraph.ts"],
  outputs: ["build/subgraph", "subgraph/generated", "subgraph/subgraph.yaml"],
  async run() {
    const manifest = {
      specVersion: "1.2.0",
      schema: { file: "../schema.graphql" },
      indexerHints: { prune: "never" },
      dataSources: [] as object[],
      templates: [] as object[],
    };
    const constantCalls = new Set<string>();
    for (const file of filesUnder("subgraph").filter((path) => path.endsWith("/manifest.yaml"))) {
      const protocol = dirname(file).replace("subgraph/", "");
      const sources = parse(readFileSync(file, "utf8")) as ProtocolManifest;
      for (const kind of ["dataSources", "templates"] as const) {
        for (const [name, entry] of Object.entries(sources[kind] ?? {})) {
          const location = kind === "dataSources" ? { address: zeroAddress, startBlock: 0 } : {};
          manifest[kind].push({
            kind: "ethereum",
            name,
            network: "local",
            source: { abi: entry.abi ?? name, ...location },
            mapping: mappingOf(protocol, name, entry),
          });
          for (const call of constantCallsOf(entry)) constantCalls.add(call);
        }
      }
    }
    writeOutput(
      "subgraph/subgraph.yaml",
      stringify(manifest, { aliasDuplicateObjects: false, lineWidth: 0 }),
    );
    const target = ["subgraph/subgraph.yaml", "--skip-migrations", "--output-dir"];
    await runTool("graph", ["codegen", ...target, "subgraph/generated"]);
    await runTool("graph", ["build", ...target, "build/subgraph"]);
    // JSON is YAML too, and loads a hundred times faster.
    const built = "build/subgraph/subgraph.yaml";
    writeOutput(built, JSON.stringify(parse(readFileSync(built, "utf8"))));
    writeOutput("build/subgraph/constant-calls.json", JSON.stringify([...constantCalls].sort()));
  },
};

function mappingOf(protocol: string, name: string, entry: SourceEntry): object {
  const own = entry.abi ?? name;
  const handlers = Object.entries(entry.events).map(([key, handler]) => {
    const [name = key, contract = own] = key.split(".").reverse();
    return { event: member<AbiEvent>(contract, "event", name), handler };
  });
  // Each ABI is cut down to what is used, so that a change elsewhere in a contract forces no reindexing.
  const abis = new Map<string, Abi>([[own, handlers.map(({ event }) => event)]]);
  for (const [contract, functions] of [TOKEN_CALLS, entry.calls, entry.constantCalls].flatMap(callEntries)) {
    abis.set(contract, [...(abis.get(contract) ?? []), ...functions]);
  }
  return {
    kind: "ethereum/events",
    apiVersion: "0.0.9",
    language: "wasm/assemblyscript",
    file: `${protocol}/index.ts`,
    entities: [...marketModel().entities.keys()],
    abis: [...abis].map(([contract, abi]) => {
      const file = `generated/abis/${name}/${contract}.json`;
      writeOutput(`subgraph/${file}`, JSON.stringify(abi));
      return { name: contract, file };
    }),
    eventHandlers: handlers.map(({ event, handler }) => ({ event: signatureOf(event), handler })),
  };
}

function constantCallsOf(entry: SourceEntry): string[] {
  return [TOKEN_CALLS, entry.constantCalls]
    .flatMap(callEntries)
    .flatMap(([contract, functions]) => functions.map((item) => `${contract}.${toFunctionSelector(item)}`));
}

function callEntries(calls: Record<string, string[]> | undefined): [string, AbiFunction[]][] {
  return Object.entries(calls ?? {}).map(([key, names]) => {
    const [contract = key, binding = contract] = key.split(" as ");
    return [binding, names.map((name) => member<AbiFunction>(contract, "function", name))];
  });
}

function member<Item extends AbiEvent | AbiFunction>(
  contract: string,
  type: Item["type"],
  name: string,
): Item {
  const artifact = `build/contracts/${contract}.json`;
  const abi = existsSync(artifact)
    ? (JSON.parse(readFileSync(artifact, "utf8")) as { abi: Abi }).abi
    : TOKEN_ABIS[contract];
  const matches = (abi ?? []).filter((item) => item.type === type && item.name === name);
  if (matches.length !== 1) throw new Error(`${contract} has ${matches.length} ${type}s named ${name}`);
  return matches[0] as Item;
}

function signatureOf({ name, inputs }: AbiEvent): string {
  return `${name}(${inputs.map((input) => (input.indexed ? "indexed " : "") + formatAbiParams([input]))})`;
}
