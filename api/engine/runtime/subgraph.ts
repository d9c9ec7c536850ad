import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Abi, AbiEvent } from "viem";
import { toEventSelector, toEventSignature } from "viem/utils";
import { builtPath } from "../../paths.ts";
import type { Hex } from "../chain/types.ts";

export interface EventHandler {
  /** The name that the module exports. */
  name: string;
  event: AbiEvent;
}

/** A data source or template of the manifest, without an address. */
export interface SourceKind {
  name: string;
  /** The compiled mappings, shared by the kinds of one protocol. */
  wasm: Uint8Array;
  abis: ReadonlyMap<string, Abi>;
  /** By first topic. */
  handlers: ReadonlyMap<Hex, EventHandler>;
}

/** What `graph build` made, with its manifest rewritten as JSON. */
export interface Subgraph {
  /** Changes with the schema, manifest, ABIs or mappings. */
  hash: string;
  dataSources: ReadonlyMap<string, SourceKind>;
  templates: ReadonlyMap<string, SourceKind>;
  /** `Contract.0xselector` for each call whose answer never changes. */
  constantCalls: ReadonlySet<string>;
}

interface ManifestSource {
  name: string;
  source: { abi: string };
  mapping: {
    file: string;
    abis: { name: string; file: string }[];
    eventHandlers: { event: string; handler: string }[];
  };
}

interface Manifest {
  schema: { file: string };
  dataSources: ManifestSource[];
  templates?: ManifestSource[];
}

export function loadSubgraph(folder: string = builtPath("subgraph")): Subgraph {
  const hash = createHash("sha256");
  const files = new Map<string, Buffer>();
  const read = (file: string): Buffer => {
    let content = files.get(file);
    if (!content) {
      content = readFileSync(join(folder, file));
      files.set(file, content);
      hash.update(content);
    }
    return content;
  };
  const kindsOf = (sources: ManifestSource[] = []): Map<string, SourceKind> =>
    new Map(sources.map((source) => [source.name, toSourceKind(source, read)]));

  const manifest = JSON.parse(read("subgraph.yaml").toString()) as Manifest;
  read(manifest.schema.file);
  return {
    dataSources: kindsOf(manifest.dataSources),
    templates: kindsOf(manifest.templates),
    constantCalls: new Set(JSON.parse(read("constant-calls.json").toString()) as string[]),
    hash: hash.digest("hex"),
  };
}

function toSourceKind({ name, source, mapping }: ManifestSource, read: (file: string) => Buffer): SourceKind {
  const abis = new Map(mapping.abis.map((abi) => [abi.name, JSON.parse(read(abi.file).toString()) as Abi]));
  const handlers = new Map<Hex, EventHandler>();
  for (const { event: signature, handler } of mapping.eventHandlers) {
    const wanted = signature.replaceAll("indexed ", "");
    const event = abis
      .get(source.abi)
      ?.find((item): item is AbiEvent => item.type === "event" && toEventSignature(item) === wanted);
    if (!event) throw new Error(`The ABI of ${name} has no event ${signature}`);
    handlers.set(toEventSelector(event), { name: handler, event });
  }
  return { name, wasm: read(mapping.file), abis, handlers };
}
