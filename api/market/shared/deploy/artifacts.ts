import { readdirSync, readFileSync } from "node:fs";
import type { Artifact, ArtifactResolver } from "@nomicfoundation/ignition-core";
import type { Abi } from "viem";
import { builtPath } from "../../../paths.ts";

const loaded = new Map<string, Artifact<Abi>>();

/** A compiled contract, by its bare or its fully qualified name. */
export function readArtifact(name: string): Artifact<Abi> {
  const file = `${name.split(":").at(-1)}.json`;
  const artifact = loaded.get(file) ?? JSON.parse(readFileSync(builtPath("contracts", file), "utf8"));
  loaded.set(file, artifact);
  return artifact;
}

export const artifactResolver: ArtifactResolver = {
  loadArtifact: async (name) => readArtifact(name),
  getBuildInfo: async () => undefined,
};

/** The custom errors of every contract: a revert may come from any depth of a call. */
export function allErrors(): Abi {
  return readdirSync(builtPath("contracts"))
    .flatMap((file) => readArtifact(file.replace(/\.json$/, "")).abi)
    .filter((item) => item.type === "error");
}
