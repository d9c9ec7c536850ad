import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Abi } from "viem";
import type { Hex } from "../chain/types.ts";
import { parseJson } from "../config/json.ts";
import { readPlace } from "../config/networks.ts";
import { readTextFile } from "../config/text-file.ts";
import { describeError, UserError } from "../errors.ts";
import { parseContext, type SourceContext } from "./context.ts";
import type { Contracts } from "./contracts.ts";
import type { EntityModel } from "./entity-model.ts";
import { type BlockHandlers, blockHandlersOf, type EventHandler, eventHandlersOf } from "./handlers.ts";
import { type ManifestSource, readManifest, sourcesOf } from "./manifest.ts";
import { parseSchema } from "./schema.ts";

/** A data source or template of the manifest, without an address. */
export interface SourceKind {
  name: string;
  /** The compiled mappings. Kinds with the same bytes share this object. */
  wasm: Uint8Array;
  /** The last number of its API version, 5 to 9. */
  apiVersion: number;
  abis: ReadonlyMap<string, Abi>;
  /** By first topic. */
  handlers: ReadonlyMap<Hex, EventHandler[]>;
  blockHandlers: BlockHandlers;
  context: SourceContext | undefined;
}

/** What `graph build` made. */
export interface Subgraph {
  /** Changes with the schema, manifest, ABIs or mappings. */
  hash: string;
  /** The text of its `schema.graphql`. */
  schema: string;
  model: EntityModel;
  /** What `dataSource.network()` gives. */
  network: string;
  /** Where the manifest puts the data sources. */
  places: Contracts;
  dataSources: ReadonlyMap<string, SourceKind>;
  templates: ReadonlyMap<string, SourceKind>;
  /** `Contract.0xselector` for each call whose answer never changes, so that a pruned node may give it at its head. */
  constantCalls: ReadonlySet<string>;
}

const WASM_MAGIC = "\0asm";

/** `path` is a built manifest, its folder, or its project's. What Tollgraph cannot run is refused by name. */
export function loadSubgraph(path: string): Subgraph {
  const { file, text, manifest } = readManifest(path);
  const files = new BuildFiles(dirname(file), text);
  const kindsOf = (sources: ManifestSource[]): Map<string, SourceKind> => {
    const kinds = new Map(sources.map((source) => [source.name, toSourceKind(source, files)]));
    const repeated = sources.find(
      ({ name }, index) => sources.findIndex((other) => other.name === name) < index,
    );
    if (repeated)
      throw new UserError(`${file} has two data sources or two templates named ${repeated.name}.`);
    return kinds;
  };
  const networks = new Set(sourcesOf(manifest).flatMap(({ network }) => network ?? []));
  if (networks.size > 1)
    throw new UserError(`${file} names several networks (${[...networks].join(", ")}). A subgraph has one.`);
  const places = manifest.dataSources.map(({ name, source: { abi: _, ...place }, mapping }) => {
    if (place.address === undefined && mapping.blockHandlers?.length)
      throw new UserError(`${file}: ${name} has block handlers, and so needs an address.`);
    return [name, readPlace(place, `${file}: ${name}.source`, true)];
  });
  const schema = files.text(manifest.schema.file);
  return {
    schema,
    model: parseSchema(schema),
    network: String([...networks][0] ?? ""),
    places: Object.fromEntries(places),
    dataSources: kindsOf(manifest.dataSources),
    templates: kindsOf(manifest.templates ?? []),
    constantCalls: new Set(),
    hash: files.hash(),
  };
}

/** The same subgraph for a network of another name, which its mappings may act on. */
export function onNetwork(subgraph: Subgraph, network: string): Subgraph {
  if (network === subgraph.network) return subgraph;
  return {
    ...subgraph,
    network,
    hash: createHash("sha256").update(`${subgraph.hash} ${network}`).digest("hex"),
  };
}

function toSourceKind(entry: ManifestSource, files: BuildFiles): SourceKind {
  const { name, source, mapping, context } = entry;
  const abis = new Map(mapping.abis.map((abi) => [abi?.name, files.abi(String(abi?.file))]));
  const own = abis.get(source.abi);
  if (!own) throw new UserError(`The mapping of ${name} lists no ABI named ${source.abi}.`);
  return {
    name,
    wasm: files.wasm(mapping.file),
    apiVersion: Number(mapping.apiVersion.split(".")[2]),
    abis,
    handlers: eventHandlersOf(entry, own),
    blockHandlers: blockHandlersOf(entry),
    context: context ? parseContext(context, name) : undefined,
  };
}

/** Reads the files that a manifest names, and hashes all that it has read. */
class BuildFiles {
  readonly #folder: string;
  readonly #hash = createHash("sha256");
  readonly #modules: Buffer[] = [];

  constructor(folder: string, manifestText: string) {
    this.#folder = folder;
    this.#hash.update(manifestText);
  }

  hash(): string {
    return this.#hash.digest("hex");
  }

  text(name: string): string {
    const text = readTextFile(this.#pathOf(name));
    this.#hash.update(text);
    return text;
  }

  abi(name: string): Abi {
    const parsed = parseJson(this.text(name), this.#pathOf(name));
    // A compiler's artifact holds its ABI beside much else.
    const items: unknown = Array.isArray(parsed) ? parsed : Object(parsed).abi;
    if (!Array.isArray(items)) throw new UserError(`${this.#pathOf(name)} is not an ABI.`);
    return items.map((item) => ({ type: "function", inputs: [], outputs: [], ...item }));
  }

  wasm(name: string): Buffer {
    const path = this.#pathOf(name);
    let bytes: Buffer;
    try {
      bytes = readFileSync(path);
    } catch (cause) {
      throw new UserError(`Cannot read ${path}: ${describeError(cause)}. Run "graph build" again.`, {
        cause,
      });
    }
    if (bytes.toString("latin1", 0, WASM_MAGIC.length) !== WASM_MAGIC)
      throw new UserError(`${path} is not a WebAssembly module. Run "graph build" again.`);
    const known = this.#modules.find((module) => module.equals(bytes));
    this.#hash.update(known ? String(this.#modules.indexOf(known)) : bytes);
    if (!known) this.#modules.push(bytes);
    return known ?? bytes;
  }

  /** A build made on Windows names its files with backslashes. */
  #pathOf(name: string): string {
    return resolve(this.#folder, name.replaceAll("\\", "/"));
  }
}
