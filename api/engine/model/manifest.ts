import { existsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { readTextFile } from "../config/text-file.ts";
import { yaml } from "../config/yaml-library.ts";
import { describeError, UserError } from "../errors.ts";

export interface ManifestEventHandler extends Partial<Record<`topic${1 | 2 | 3}`, string[]>> {
  event: string;
  handler: string;
  topic0?: string;
  receipt?: boolean;
}

export interface ManifestSource {
  kind: string;
  name: string;
  network?: string;
  source: { abi: string; address?: string; startBlock?: number; endBlock?: number };
  context?: Record<string, unknown>;
  mapping: {
    apiVersion: string;
    file: string;
    abis: { name: string; file: string }[];
    eventHandlers?: ManifestEventHandler[];
    blockHandlers?: { handler: string; filter?: { kind?: string; every?: number } }[];
    callHandlers?: unknown[];
  };
}

/** The `subgraph.yaml` that `graph build` wrote. Its files are named from its own folder. */
export interface Manifest {
  schema: { file: string };
  dataSources: ManifestSource[];
  templates?: ManifestSource[];
  features?: string[];
  graft?: unknown;
}

const NAME = "subgraph.yaml";
const API_VERSIONS = /^0\.0\.[5-9]$/;
const EVM_KINDS = ["ethereum", "ethereum/contract"];

// Those that are not read change no entity: all history is kept, and a declared call is made when a handler makes it.
const KEYS = {
  manifest: [
    "specVersion",
    "description",
    "repository",
    "schema",
    "dataSources",
    "templates",
    "features",
    "indexerHints",
  ],
  dataSource: ["kind", "name", "network", "source", "context", "mapping"],
  source: ["abi", "address", "startBlock", "endBlock"],
  mapping: [
    "kind",
    "apiVersion",
    "language",
    "file",
    "entities",
    "abis",
    "eventHandlers",
    "blockHandlers",
    "callHandlers",
  ],
  eventHandler: ["event", "handler", "topic0", "topic1", "topic2", "topic3", "receipt", "calls"],
  blockHandler: ["handler", "filter"],
};

/** Finds the built manifest from its own path, its folder, its project's folder or its project's manifest. */
export function readManifest(path: string): { file: string; text: string; manifest: Manifest } {
  if (!existsSync(path))
    throw new UserError(`Cannot read the subgraph ${path}: there is no such file or folder.`);
  const isFolder = statSync(path).isDirectory();
  const built = join(isFolder ? path : dirname(path), "build", NAME);
  const candidates = (isFolder ? [built, join(path, NAME)] : [path, built]).filter(existsSync);
  if (candidates.length === 0) throw new UserError(`${path} holds neither ${NAME} nor build/${NAME}.`);
  for (const file of candidates) {
    const text = readTextFile(file);
    const manifest = parseManifest(file, text);
    refuseUnsupported(file, manifest);
    if (sourcesOf(manifest).every(({ mapping }) => mapping.file.endsWith(".wasm")))
      return { file, text, manifest };
  }
  throw new UserError(
    `${candidates[0]} names mappings that are not compiled. Run "graph build" in its project first.`,
  );
}

export function sourcesOf({ dataSources, templates }: Manifest): ManifestSource[] {
  return [...dataSources, ...(templates ?? [])];
}

function parseManifest(file: string, text: string): Manifest {
  let manifest: Manifest | null;
  try {
    // The built-in manifest is JSON, which is read in less time than the YAML parser takes to load.
    manifest = text.startsWith('{"')
      ? JSON.parse(text)
      : yaml().parse(text, {
          maxAliasCount: -1,
        });
  } catch (cause) {
    throw new UserError(`${file} is not valid YAML: ${describeError(cause).split("\n")[0]}`, { cause });
  }
  const hasLists = Array.isArray(manifest?.dataSources) && Array.isArray(manifest.templates ?? []);
  if (!Array.isArray(manifest?.features ?? [])) throw new UserError(`${file}: features must be a list.`);
  if (
    !manifest ||
    !hasLists ||
    typeof manifest.schema?.file !== "string" ||
    manifest.dataSources.length === 0
  )
    throw new UserError(
      `${file} is not a subgraph's manifest: it needs schema.file and at least one of dataSources.`,
    );
  return manifest;
}

function refuseUnsupported(file: string, manifest: Manifest): void {
  const problems = [
    ...(manifest.graft ? ["grafting"] : otherKeys(manifest, KEYS.manifest, "the manifest")),
    ...(manifest.features?.includes("nonFatalErrors")
      ? ["the feature nonFatalErrors (without it, a handler that fails stops indexing)"]
      : []),
    ...sourcesOf(manifest).flatMap((source) => unsupportedIn(file, source)),
  ];
  if (problems.length > 0)
    throw new UserError(`${file} uses what Tollgraph does not support: ${problems.join("; ")}.`);
}

function unsupportedIn(file: string, entry: ManifestSource): string[] {
  const { kind, name, source, mapping } = entry ?? {};
  if (typeof kind !== "string" || typeof name !== "string")
    throw new UserError(`${file}: each data source and template needs a kind and a name.`);
  if (kind.startsWith("file/")) return [`file data sources (${name} is of kind ${kind})`];
  if (kind === "subgraph") return [`subgraph composition (${name})`];
  if (!EVM_KINDS.includes(kind)) return [`data sources of kind ${kind} (${name})`];
  const { eventHandlers = [], blockHandlers = [], callHandlers = [], abis } = mapping ?? {};
  const hasLists = [eventHandlers, blockHandlers, callHandlers, abis].every(Array.isArray);
  if (typeof source?.abi !== "string" || typeof mapping?.file !== "string" || !hasLists)
    throw new UserError(
      `${file}: ${name} needs source.abi and mapping.file, and lists as its abis and handlers.`,
    );
  if ([...eventHandlers, ...blockHandlers].some((each) => typeof each?.handler !== "string"))
    throw new UserError(`${file}: each handler of ${name} needs "handler", its function's name.`);
  if (eventHandlers.some(({ receipt }) => typeof (receipt ?? false) !== "boolean"))
    throw new UserError(`${file}: "receipt" in an event handler of ${name} must be true or false.`);
  const filters = blockHandlers.flatMap(({ filter }) => (filter ? [filter.kind] : []));
  if (filters.includes(undefined))
    throw new UserError(`${file}: the filter of a block handler of ${name} needs a kind.`);
  return [
    ...(callHandlers.length > 0 ? [`call handlers (${name})`] : []),
    ...filters.flatMap((each) =>
      each === "once" || each === "polling" ? [] : `block handlers with a ${each} filter (${name})`,
    ),
    ...(API_VERSIONS.test(mapping.apiVersion)
      ? []
      : [`API version ${mapping.apiVersion}, being outside 0.0.5 to 0.0.9 (${name})`]),
    ...otherKeys(entry, KEYS.dataSource, name),
    ...otherKeys(source, KEYS.source, `the source of ${name}`),
    ...otherKeys(mapping, KEYS.mapping, `the mapping of ${name}`),
    ...eventHandlers.flatMap((handler) =>
      otherKeys(handler, KEYS.eventHandler, `an event handler of ${name}`),
    ),
    ...blockHandlers.flatMap((handler) =>
      otherKeys(handler, KEYS.blockHandler, `a block handler of ${name}`),
    ),
  ];
}

function otherKeys(object: object | null, known: string[], place: string): string[] {
  return Object.keys(object ?? {}).flatMap((key) => (known.includes(key) ? [] : `"${key}" in ${place}`));
}
