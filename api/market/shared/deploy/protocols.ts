import { type IgnitionModule, type ModuleParameters, RuntimeValueType } from "@nomicfoundation/ignition-core";
import { directoryModule } from "../../../../ignition/modules/directory.ts";
import { serviceTokenModule } from "../../../../ignition/modules/token.ts";
import { parseJson } from "../../../engine/config/json.ts";
import { asObject } from "../../../engine/config/networks.ts";
import { readTextFile } from "../../../engine/config/text-file.ts";
import { UserError } from "../../../engine/errors.ts";
import type { Protocol } from "../protocol.ts";

/** What can be deployed, by name: the protocols, and a token or a directory for a market that has none. */
export type Modules = ReadonlyMap<string, IgnitionModule>;

const DIRECTORY = "directory";

export async function loadModules(protocols: readonly Protocol[]): Promise<Modules> {
  const modules = new Map<string, IgnitionModule>([
    ["token", serviceTokenModule],
    [DIRECTORY, directoryModule],
  ]);
  for (const { name, loadDeployment } of protocols) modules.set(name, await loadDeployment());
  return modules;
}

export function chooseProtocols(protocols: readonly Protocol[], names: string[]): string[] {
  const known = [...protocols.map(({ name }) => name), DIRECTORY];
  const wanted = names.map((name) => name.toLowerCase());
  const unknown = wanted.find((name) => name !== "all" && !known.includes(name));
  if (unknown !== undefined || wanted.length === 0) {
    const mistake = unknown === undefined ? "Name a protocol." : `"${unknown}" is not a protocol.`;
    throw new UserError(`${mistake} Choose from ${known.join(", ")}, or all.`);
  }
  return known.filter((name) => wanted.includes(name) || wanted.includes("all"));
}

/** The parameters that a module takes. Ignition has no list of them, so its futures are searched. */
export function parameterNames(module: IgnitionModule): string[] {
  const names = new Set<string>();
  const reached = new Set<object>(module.futures);
  for (const value of reached) {
    if ("type" in value && value.type === RuntimeValueType.MODULE_PARAMETER && "name" in value) {
      names.add(String(value.name));
    }
    for (const inner of Object.values(value)) if (typeof inner === "object" && inner) reached.add(inner);
  }
  return [...names];
}

/** Reads `{ "rental": { "feeBps": 250 } }`. Ignition would ignore a misspelt name and deploy the default. */
export function readParameters(file: string, modules: Modules): Record<string, ModuleParameters> {
  const parts = asObject(parseJson(readTextFile(file), file), `${file}: the top level`);
  for (const [part, values] of Object.entries(parts)) {
    const module = modules.get(part);
    if (!module) {
      throw new UserError(`${file}: ${part} is not one of ${[...modules.keys()].join(", ")}.`);
    }
    const known = parameterNames(module).filter((name) => name !== "token");
    for (const [name, value] of Object.entries(asObject(values, `${file}: ${part}`))) {
      const key = `${file}: ${part}.${name}`;
      if (name === "token") throw new UserError(`${key} cannot be set here. Use --token.`);
      if (!known.includes(name))
        throw new UserError(`${key} is not a parameter. Those are: ${known.join(", ")}.`);
      if (typeof value === "number" && !Number.isSafeInteger(value)) {
        throw new UserError(`${key} must be a whole number, and in quotes if it has more than 15 digits.`);
      }
    }
  }
  return parts as Record<string, ModuleParameters>;
}
