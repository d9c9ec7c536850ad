import type { Address } from "viem";
import { query } from "../api.ts";

export const TOKEN = "token { id symbol decimals }";
export const PAGE_SIZE = 24;

/** One more than a page is asked for, to learn whether another follows. */
export function pageArguments(page: number): string {
  return `first: ${PAGE_SIZE + 1}, skip: ${page * PAGE_SIZE}`;
}

/** What this network has to act on. */
export interface Market {
  contracts: Partial<
    Record<
      "ServiceManager" | "ServiceDirectory" | "ServiceToken" | "DeviceRental" | "SettlementGateway",
      Address
    >
  >;
  /** A subgraph that extends an earlier schema lacks these. */
  hasListingMarks: boolean;
  hasDescriptions: boolean;
  hasSupplyLog: boolean;
}

type Fields = { fields: { name: string; type: { name: string | null } }[] | null } | null;

const MARKET = `{
  listedContracts { name address }
  service: __type(name: "Service") { fields { name type { name } } }
  listing: __type(name: "Listing") { fields { name } }
  supply: __type(name: "SupplyChange") { fields { name type { name } } }
}`;
const SUPPLY_FIELDS = ["token", "kind", "account", "amount", "timestamp", "blockNumber", "transactionHash"];

export async function loadMarket(): Promise<Market> {
  const { listedContracts, service, listing, supply } = await query<{
    listedContracts: { name: string; address: Address }[];
    service: Fields;
    listing: Fields;
    supply: Fields;
  }>(MARKET);
  return {
    contracts: Object.fromEntries(listedContracts.map(({ name, address }) => [name, address])),
    hasDescriptions: !!service?.fields?.some(
      ({ name, type }) => name === "description" && type.name === "String",
    ),
    hasListingMarks: !!listing?.fields?.some(({ name }) => name === "selfReported"),
    hasSupplyLog: SUPPLY_FIELDS.every((wanted) => supply?.fields?.some(({ name }) => name === wanted)),
  };
}
