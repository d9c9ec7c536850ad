import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Abi, AbiEvent } from "viem";
import { toEventSelector, toEventSignature } from "viem/utils";
import { parse } from "yaml";
import type { Hex } from "../chain/types.ts";
import type { EntityModel } from "./entity-model.ts";
import { parseSchema } from "./schema.ts";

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
  /** The last number of its API version, 5 to 9. */
  apiVersion: number;
  abis: ReadonlyMap<string, Abi>;
  /** By first topic. */
  handlers: ReadonlyMap<Hex, EventHandler>;
}

/** What `graph build` made, with its manifest rewritten as JSON. */
export interface Subgraph {
  /** Changes with the schema, manifest, ABIs or mappings. */
  hash: string;
  /** The text of its `schema.graphql`. */
  schema: string;
  model: EntityModel;
  dataSources: ReadonlyMap<string, SourceKind>;
  templates: ReadonlyMap<string, SourceKind>;
  /** `Contract.0xselector` for each call whose answer never changes. */
  constantCalls: ReadonlySet<string>;
}

interface ManifestSource {
  name: string;
  source: { abi: string };
  mapping: {
    apiVersion: string;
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

export function loadSubgraph(folder: string): Subgraph {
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

  const manifest = parse(read("subgraph.yaml").toString()) as Manifest;
  const schema = read(manifest.schema.file).toString();
  return {
    schema,
    model: parseSchema(schema),
    dataSources: kindsOf(manifest.dataSources),
    templates: kindsOf(manifest.templates),
    constantCalls: new Set(),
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
  return {
    name,
    wasm: read(mapping.file),
    apiVersion: Number(mapping.apiVersion.split(".")[2]),
    abis,
    handlers,
  };
}
