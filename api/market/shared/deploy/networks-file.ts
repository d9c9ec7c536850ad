import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  realpathSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { parseJson } from "../../../engine/config/json.ts";
import { asObject, loadNetwork, type Network } from "../../../engine/config/networks.ts";
import { readTextFile } from "../../../engine/config/text-file.ts";
import { describeError, UserError } from "../../../engine/errors.ts";
import { contractNames } from "../subgraph.ts";

/** What the file lists for a network, which may be nothing. It fails now if `addContracts` would later. */
export function listedContracts(file: string, network: string): Network["contracts"] {
  const listed = readNetworks(file)[network] ?? {};
  try {
    mkdirSync(dirname(file), { recursive: true });
    accessSync(dirname(file), constants.W_OK);
  } catch (cause) {
    throw new UserError(`Cannot write ${file}: ${describeError(cause)}`, { cause });
  }
  const isEmpty = Object.keys(asObject(listed, `${file}: ${network}`)).length === 0;
  return isEmpty ? {} : loadNetwork(file, contractNames(), network).contracts;
}

/** Merges contracts into a `networks.json`, which is replaced in one step. */
export function addContracts(file: string, { name, contracts }: Network): void {
  const networks = readNetworks(file);
  networks[name] = { ...(networks[name] as object | undefined), ...contracts };
  const target = existsSync(file) ? realpathSync(file) : file;
  const draft = `${target}.${process.pid}.tmp`;
  writeFileSync(draft, `${JSON.stringify(networks, null, 2)}\n`);
  renameSync(draft, target);
}

function readNetworks(file: string): Record<string, unknown> {
  return existsSync(file) ? asObject(parseJson(readTextFile(file), file), `${file}: the top level`) : {};
}
