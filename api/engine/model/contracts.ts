import type { Hex } from "../chain/types.ts";

/** Where a data source of the manifest is, and the blocks in which it is listened to. */
export interface ContractPlace {
  /** Absent for a data source that hears every contract. */
  address?: Hex;
  startBlock: number;
  endBlock?: number | undefined;
}

/** By data source name, as in networks.json. One that is left out is not indexed. */
export type Contracts = Readonly<Record<string, ContractPlace>>;

/** Logs are matched by their lower-case address. */
export function inLowerCase(contracts: Contracts): Contracts {
  return Object.fromEntries(
    Object.entries(contracts).map(([name, place]) => [
      name,
      place.address ? { ...place, address: place.address.toLowerCase() as Hex } : place,
    ]),
  );
}

export function addressesOf(contracts: Contracts): Record<string, Hex> {
  return Object.fromEntries(
    Object.entries(contracts).flatMap(([name, { address }]) => (address ? [[name, address]] : [])),
  );
}
