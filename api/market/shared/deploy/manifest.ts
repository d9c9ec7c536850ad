import { readFileSync } from "node:fs";
import { parse } from "yaml";
import type { Network } from "../../../engine/config/networks.ts";
import { UserError } from "../../../engine/errors.ts";

interface Source {
  name: string;
  network: string;
  source: object;
  mapping: { file: string };
}

export interface Manifest {
  schema: { file: string };
  dataSources: Source[];
  templates?: Source[];
}

/** A subgraph manifest with one network's name and addresses. A contract that it omits is left out. */
export function manifestFor(manifestFile: string, { name: network, contracts }: Network): Manifest {
  const manifest = parse(readFileSync(manifestFile, "utf8")) as Manifest;
  const dataSources = manifest.dataSources
    .filter(({ name }) => name in contracts)
    .map((entry) => ({ ...entry, network, source: { ...entry.source, ...contracts[entry.name] } }));
  // A protocol has one mapping, and creates only its own templates.
  const templates = (manifest.templates ?? [])
    .filter(({ mapping }) => dataSources.some((entry) => entry.mapping.file === mapping.file))
    .map((entry) => ({ ...entry, network }));
  return { ...manifest, dataSources, templates };
}

/** The name goes into manifests and folder names. */
export function checkNetworkName(name: string): void {
  if (!/^[a-z0-9][\w-]*$/i.test(name)) {
    throw new UserError(
      `The network name "${name}" must be letters, digits and hyphens, as in "base-sepolia".`,
    );
  }
}
