import { readFileSync } from "node:fs";
import { readManifest } from "../../engine/model/manifest.ts";
import { loadSubgraph, type Subgraph } from "../../engine/model/subgraph.ts";
import { builtPath } from "../../paths.ts";

/** The market's own subgraph. */
export function marketSubgraph(): Subgraph {
  return { ...loadSubgraph(builtPath("subgraph")), constantCalls: constantCalls() };
}

/** Keeps only the templates that the given contracts' protocols can create. */
export function withTemplatesFor(contracts: Readonly<Record<string, unknown>>, built: Subgraph): Subgraph {
  // A protocol has one mapping, and creates only its own templates.
  const inUse = [...built.dataSources.values()].filter(({ name }) => contracts[name]).map(({ wasm }) => wasm);
  return {
    ...built,
    templates: new Map([...built.templates].filter(([, { wasm }]) => inUse.includes(wasm))),
  };
}

/** The market's calls whose answers never change. */
export function constantCalls(): Set<string> {
  return new Set(JSON.parse(readFileSync(builtPath("subgraph/constant-calls.json"), "utf8")) as string[]);
}

/** The contracts that networks.json may name. */
export function contractNames(): string[] {
  return readManifest(builtPath("subgraph")).manifest.dataSources.map(({ name }) => name);
}
