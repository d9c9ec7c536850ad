import type { Hex } from "../chain/types.ts";
import { UserError } from "../errors.ts";
import type { ContractPlace } from "../model/contracts.ts";
import { parseJson } from "./json.ts";
import { readTextFile } from "./text-file.ts";

export interface Network {
  name: string;
  contracts: Record<string, ContractPlace & { address: Hex }>;
}

const MAX_BLOCK = 2 ** 31 - 1;

/** One network of graph-cli's networks.json. `known` are the subgraph's data sources. `name` may be left out when the file has only one. */
export function loadNetwork(file: string, known: readonly string[], name?: string): Network {
  return loadPlaces(file, known, [], name) as Network;
}

/** As `loadNetwork`, where the data sources in `addressless` need no address. */
export function loadPlaces(
  file: string,
  known: readonly string[],
  addressless: readonly string[],
  name?: string,
): { name: string; contracts: Record<string, ContractPlace> } {
  const networks = asObject(parseJson(readTextFile(file), file), `${file}: the top level`);
  const chosen = chooseNetwork(file, networks, known, name);
  const entries = Object.entries(asObject(networks[chosen], `${file}: ${chosen}`));
  if (entries.length === 0) throw new UserError(`${file}: ${chosen} lists no contract.`);

  const contracts: Record<string, ContractPlace> = {};
  for (const [contract, entry] of entries) {
    const key = `${file}: ${chosen}.${contract}`;
    if (!known.includes(contract)) {
      throw new UserError(`${key} is not a contract that Tollgraph indexes. Those are: ${known.join(", ")}.`);
    }
    contracts[contract] = readPlace(asObject(entry, key), key, addressless.includes(contract));
  }
  return { name: chosen, contracts };
}

function chooseNetwork(
  file: string,
  networks: Record<string, unknown>,
  known: readonly string[],
  name: string | undefined,
): string {
  const names = Object.keys(networks);
  const [first] = names;
  if (first === undefined) throw new UserError(`${file} lists no network.`);
  if (known.includes(first) && "address" in Object(networks[first])) {
    throw new UserError(
      `${file}: ${first} must be inside a network, as in { "mainnet": { "${first}": … } }.`,
    );
  }
  if (name === undefined && names.length > 1) {
    throw new UserError(`${file} has several networks (${names.join(", ")}). Choose one with --network.`);
  }
  if (name !== undefined && !names.includes(name)) {
    throw new UserError(`${file} has no network "${name}". It has: ${names.join(", ")}.`);
  }
  return name ?? first;
}

export function readPlace(
  entry: Record<string, unknown>,
  key: string,
  mayLackAddress: boolean,
): ContractPlace {
  const { address, startBlock = 0, endBlock, ...others } = entry;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new UserError(
      `${key}.${unknown} is not a setting. A contract has "address", "startBlock" and "endBlock".`,
    );
  }
  const place = {
    ...((address !== undefined || !mayLackAddress) && { address: readAddress(address, `${key}.address`) }),
    startBlock: readBlockNumber(startBlock, `${key}.startBlock`),
    ...(endBlock !== undefined && { endBlock: readBlockNumber(endBlock, `${key}.endBlock`) }),
  };
  if ((place.endBlock ?? MAX_BLOCK) < place.startBlock)
    throw mistake(`${key}.endBlock`, "no lower than startBlock", endBlock);
  return place;
}

function readAddress(value: unknown, key: string): Hex {
  const digits = typeof value === "string" ? /^(?:0x)?([0-9a-f]{40})$/i.exec(value.trim())?.[1] : undefined;
  if (!digits) throw mistake(key, "0x and 40 hexadecimal digits, in quotes", value);
  return `0x${digits.toLowerCase()}`;
}

function readBlockNumber(value: unknown, key: string): number {
  const number =
    typeof value === "string" && /^\s*(\d+|0x[0-9a-f]+)\s*$/i.test(value) ? Number(value) : value;
  if (typeof number === "number" && Number.isInteger(number) && number >= 0 && number <= MAX_BLOCK)
    return number;
  throw mistake(key, `a whole number from 0 to ${MAX_BLOCK}`, value);
}

export function asObject(value: unknown, key: string): Record<string, unknown> {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw mistake(key, "an object", value);
  }
  return value as Record<string, unknown>;
}

function mistake(key: string, expected: string, value: unknown): UserError {
  const found = value === undefined ? "missing" : JSON.stringify(value);
  // A long value is cut, as a private key may have been pasted by mistake.
  const shown = found.length > 50 ? `${found.slice(0, 12)}… (${found.length} characters)` : found;
  return new UserError(`${key} must be ${expected}, and is ${shown}.`);
}
