import type { SourceKind, Subgraph } from "../model/subgraph.ts";
import { checkMappings } from "./module-check.ts";

/** Refuses a subgraph with a module that could not load, or a handler that its module lacks. */
export function checkSubgraph({ dataSources, templates }: Subgraph): void {
  const kinds = [...dataSources.values(), ...templates.values()];
  for (const wasm of new Set(kinds.map((kind) => kind.wasm)))
    checkMappings(wasm, kinds.filter((kind) => kind.wasm === wasm).flatMap(handlerNames));
}

function handlerNames({ handlers, blockHandlers: { once, polling } }: SourceKind): string[] {
  const names = [...handlers.values()].flat().map(({ name }) => name);
  return names.concat(once ?? [], polling?.name ?? []);
}
