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
export function loadNetwork(path: string, known: readonly string[], name?: string): Network {
  const file = new NetworksFile(path, known);
  const [chosen] = file.choose(name === undefined ? [] : [name]) as [string];
  return { name: chosen, contracts: file.contractsOf(chosen) } as Network;
}

/** graph-cli's networks.json. An entry is checked only if it is used. */
export class NetworksFile {
  readonly path: string;
  readonly #known: readonly string[];
  readonly #networks: Record<string, unknown>;

  /** `known` are the subgraph's data sources. */
  constructor(path: string, known: readonly string[]) {
    this.path = path;
    this.#known = known;
    this.#networks = asObject(parseJson(readTextFile(path), path), `${path}: the top level`);
  }

  has(name: string): boolean {
    return Object.hasOwn(this.#networks, name);
  }

  /** The names wanted, once they are known to be there. With none, the file's only network. */
  choose(wanted: readonly string[]): readonly string[] {
    const { path } = this;
    const names = Object.keys(this.#networks);
    const [first] = names;
    if (first === undefined) throw new UserError(`${path} lists no network.`);
    if (this.#known.includes(first) && "address" in Object(this.#networks[first]))
      throw new UserError(
        `${path}: ${first} must be inside a network, as in { "mainnet": { "${first}": … } }.`,
      );
    if (wanted.length === 0 && names.length > 1)
      throw new UserError(
        `${path} has several networks (${names.join(", ")}). Choose one with --network, or several as --network a,b.`,
      );
    const unknown = wanted.find((name) => !this.has(name));
    if (unknown !== undefined)
      throw new UserError(`${path} has no network "${unknown}". It has: ${names.join(", ")}.`);
    return wanted.length > 0 ? wanted : names;
  }

  /** The data sources in `addressless` need no address. */
  contractsOf(network: string, addressless: readonly string[] = []): Record<string, ContractPlace> {
    const entries = Object.entries(asObject(this.#networks[network], `${this.path}: ${network}`));
    if (entries.length === 0) throw new UserError(`${this.path}: ${network} lists no contract.`);
    const contracts: Record<string, ContractPlace> = {};
    for (const [contract, entry] of entries) {
      const key = `${this.path}: ${network}.${contract}`;
      if (!this.#known.includes(contract))
        throw new UserError(
          `${key} is not a contract that Tollgraph indexes. Those are: ${this.#known.join(", ")}.`,
        );
      contracts[contract] = readPlace(asObject(entry, key), key, addressless.includes(contract));
    }
    return contracts;
  }

  /** The well-formed addresses of every other network. */
  addressesBeside(network: string): Record<string, Hex[]> {
    const addressesIn = (entry: unknown): Hex[] =>
      Object.values(Object(entry)).flatMap((place) => parseAddress(Object(place).address) ?? []);
    const others = Object.entries(this.#networks).filter(([name]) => name !== network);
    return Object.fromEntries(others.map(([name, entry]) => [name, addressesIn(entry)]));
  }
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
  const address = parseAddress(value);
  if (!address) throw mistake(key, "0x and 40 hexadecimal digits, in quotes", value);
  return address;
}

function parseAddress(value: unknown): Hex | undefined {
  const digits = typeof value === "string" ? /^(?:0x)?([0-9a-f]{40})$/i.exec(value.trim())?.[1] : undefined;
  return digits === undefined ? undefined : `0x${digits.toLowerCase()}`;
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
