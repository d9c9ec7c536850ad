import { keccak256, toBytes } from "viem";
import type { BlockRef, Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { readCatalog } from "../../../engine/store/catalog.ts";
import { type Queryable, toHex } from "../../../engine/store/database.ts";
import { CURRENT, readTables, type Tables, toBigInt } from "../../shared/tables/typed-reader.ts";

/** A cause that waiting will not cure. */
export class Unfit extends UserError {}

export class NoGateway extends Unfit {}

export interface ListedOrder {
  id: Hex;
  isAccepted: boolean;
  expiresAt: bigint;
  proposals: { id: Hex; provider: Hex; isPending: boolean }[];
}

/** What may need doing, as far as the index has read. The chain has the last word on each entry. */
export interface Worklist {
  head: BlockRef;
  gateway: Hex;
  /** The oldest first. */
  orders: ListedOrder[];
  /** The active ones. */
  intents: { provider: Hex; currency: string; expiresAt: bigint }[];
  /** Times at which providers were stopped from accepting. */
  haltTimes: bigint[];
  /** Those who hold the aggregator's role. */
  aggregators: Hex[];
}

export interface IndexPlace {
  databaseUrl: string;
  /** Of the network; by default the first. */
  home?: string;
}

export const idOf = (name: string): Hex => keccak256(toBytes(name));
const bytesOf = (hex: Hex): Uint8Array<ArrayBuffer> => new Uint8Array(toBytes(hex));

export async function readWorklist(
  sql: Queryable,
  { databaseUrl, home }: IndexPlace,
  minAmount = 0n,
): Promise<Worklist> {
  const { head, ...lists } = await readTables(
    databaseUrl,
    async (tables, head) => {
      const intents = await tables.intent.findMany({
        where: { ...CURRENT, active: true },
        orderBy: { id: "asc" },
      });
      const holders = await tables.roleAssignment.findMany({
        where: { ...CURRENT, active: true, role: bytesOf(idOf("AGGREGATOR_ROLE")) },
      });
      return {
        head,
        orders: await readOpenOrders(tables, minAmount),
        intents: intents.map(({ provider, currency, expiresAt }) => ({
          provider: toHex(provider),
          currency,
          expiresAt: toBigInt(expiresAt),
        })),
        haltTimes: await readHaltTimes(tables),
        aggregators: holders.map(({ account }) => toHex(account)),
      };
    },
    home,
  );
  const served = (await readCatalog(sql, home))?.generations.find(({ serving }) => serving);
  const { address, endBlock } = served?.deployment.contracts.SettlementGateway ?? {};
  if (!address) throw new NoGateway("The index has no SettlementGateway. Name one in networks.json.");
  if (endBlock !== undefined)
    throw new Unfit(
      `The index follows the SettlementGateway only to block ${endBlock}. Remove its endBlock.`,
    );
  return { head, gateway: address.toLowerCase() as Hex, ...lists };
}

/** Postgres takes at most 65,535 parameters. */
const IDS_PER_QUERY = 10_000;

async function readOpenOrders(tables: Tables, minAmount: bigint): Promise<ListedOrder[]> {
  const rows = await tables.order.findMany({
    where: {
      ...CURRENT,
      protocol: "SETTLEMENT",
      status: { in: ["PENDING", "PROPOSED", "ACCEPTED"] },
      amount: { gte: `${minAmount}` },
    },
    select: { id: true, status: true, expiresAt: true },
    orderBy: [{ createdAt: "asc" }, { id: "asc" }],
  });
  const orders = new Map<Hex, ListedOrder>();
  for (const row of rows) {
    const [id, expiresAt] = [toHex(row.id), row.expiresAt ? toBigInt(row.expiresAt) : 0n];
    orders.set(id, { id, isAccepted: row.status === "ACCEPTED", expiresAt, proposals: [] });
  }
  for (let start = 0; start < rows.length; start += IDS_PER_QUERY) {
    const proposals = await tables.proposal.findMany({
      where: { ...CURRENT, order: { in: rows.slice(start, start + IDS_PER_QUERY).map(({ id }) => id) } },
      select: { id: true, order: true, provider: true, status: true },
      orderBy: { id: "asc" },
    });
    for (const { id, order, provider, status } of proposals) {
      const proposal = { id: toHex(id), provider: toHex(provider), isPending: status === "PENDING" };
      orders.get(toHex(order))?.proposals.push(proposal);
    }
  }
  return [...orders.values()];
}

async function readHaltTimes(tables: Tables): Promise<bigint[]> {
  const select = { blockFrom: true };
  const versions = [
    ...(await tables.marketContract.findMany({
      where: { name: { in: ["SettlementGateway", "AccessManager"] }, paused: true },
      select,
    })),
    ...(await tables.systemFlag.findMany({
      where: { id: bytesOf(idOf("TRADING_ENABLED")), enabled: false },
      select,
    })),
  ];
  const blocks = await tables.block.findMany({
    where: { number: { in: versions.map(({ blockFrom }) => blockFrom) } },
  });
  return blocks.map(({ timestamp }) => BigInt(timestamp));
}
