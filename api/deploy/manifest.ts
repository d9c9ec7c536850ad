import { readFileSync } from "node:fs";
import { parse } from "yaml";
import type { Network } from "../config/networks.ts";
import { UserError } from "../errors.ts";

interface Source {
  name: string;
  network: string;
  source: object;
}

export interface Manifest {
  schema: { file: string };
  dataSources: Source[];
  templates: Source[];
}

/** A subgraph manifest with one network's name and addresses. A contract that it omits is left out. */
export function manifestFor(manifestFile: string, { name: network, contracts }: Network): Manifest {
  const manifest = parse(readFileSync(manifestFile, "utf8")) as Manifest;
  return {
    ...manifest,
    dataSources: manifest.dataSources
      .filter(({ name }) => name in contracts)
      .map((entry) => ({ ...entry, network, source: { ...entry.source, ...contracts[entry.name] } })),
    templates: manifest.templates.map((entry) => ({ ...entry, network })),
  };
}

/** The name goes into manifests and folder names. */
export function checkNetworkName(name: string): void {
  if (!/^[a-z0-9][\w-]*$/i.test(name)) {
    throw new UserError(
      `The network name "${name}" must be letters, digits and hyphens, as in "base-sepolia".`,
    );
  }
}
