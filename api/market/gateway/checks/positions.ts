import { bytesToBigInt, type Hex } from "viem";
import { PositionServiceAbi } from "../../../../generated/abis.ts";
import type { GatewayService, Position } from "../../../../generated/prisma/client.ts";
import { toHex } from "../../../engine/store/database.ts";
import { CURRENT, toBigInt } from "../../shared/tables/typed-reader.ts";
import { type Audit, orUnchecked } from "../../shared/verify/audit.ts";
import { groupBy, Unchecked } from "../../shared/verify/figures.ts";
import { type PositionTerms, positionBalance } from "../balance.ts";
import { GATEWAY_ROWS, listingRowId } from "./rows.ts";

/** A money market rounds a deposit down to its own shares, and may give back this small a part less. */
const ROUNDING = 1_000_000n;

export async function positionsOf(audit: Audit, service: GatewayService): Promise<Position[]> {
  return audit.tables.position.findMany({
    where: { ...CURRENT, service: { in: await offersOf(audit, service) } },
  });
}

async function offersOf(audit: Audit, { id }: GatewayService): Promise<Uint8Array<ArrayBuffer>[]> {
  const offers = await audit.tables.service.findMany({
    where: { ...GATEWAY_ROWS, contract: id },
    select: { id: true },
  });
  return offers.map((offer) => offer.id);
}

/** Every subscription of the service must be in a position on chain, so a missing position shows too. */
export async function checkPositions(audit: Audit, owner: GatewayService): Promise<void> {
  const positions = await positionsOf(audit, owner);
  await audit.compare("Position", positions, async (row) => {
    const [service, number] = [serviceOf(row.id), numberOf(row.id)];
    const onChain = await audit.read(service, PositionServiceAbi, "getPosition", [number]);
    const listing = await audit.read(service, PositionServiceAbi, "getListing", [onChain.listingId]);
    return {
      user: [row.user, onChain.user],
      service: [row.service, listingRowId(service, onChain.listingId)],
      token: [row.token, listing.currency],
      principal: [row.principal, onChain.principal],
      interest: [row.interest, onChain.interest],
      interestRate: [row.interestRate, onChain.interestRate],
      accruedAt: [row.accruedAt, onChain.accruedAt],
      collateral: [row.collateral, onChain.collateral],
      dueAt: [row.dueAt, onChain.dueAt],
      closedAt: [row.closedAt ?? 0n, onChain.closedAt],
      balance: [
        balanceOf(row, BigInt(audit.block.timestamp)),
        await audit.read(service, PositionServiceAbi, "positionBalance", [number]),
      ],
    };
  });

  const indexed = new Set(positions.map(({ id }) => toHex(id)));
  const subscriptions = await audit.tables.serviceSubscription.findMany({
    where: { ...GATEWAY_ROWS, service: { in: await offersOf(audit, owner) } },
  });
  await audit.compare("ServiceSubscription", subscriptions, async (row) => {
    const position = row.position ?? row.id;
    const onChain = await audit.read(serviceOf(row.id), PositionServiceAbi, "getPosition", [
      numberOf(position),
    ]);
    const isLinked = row.position !== null && onChain.subscriptions.includes(numberOf(row.id));
    return {
      "has its position": [isLinked && indexed.has(toHex(position)), true],
      endedAt: [row.endedAt ?? 0n, onChain.closedAt],
    };
  });
}

/**
 * The original's services give only their caller's whole balance in a currency, with a money market's interest and
 * whatever came through other services. So it can only be checked that what is shown is there.
 */
export async function checkPrincipals(audit: Audit, service: GatewayService): Promise<void> {
  const open = (await positionsOf(audit, service)).filter(({ closedAt }) => closedAt === null);
  const known = open.filter(({ principalKnown }) => principalKnown);
  audit.skip(
    "Position principal",
    "no event gives the amount of a deposit in a token",
    open.length - known.length,
  );
  audit.skip("Position interest", "it is a money market's, and is marked as unknown", open.length);
  const holdings = groupBy(known, ({ user, token }) => Buffer.concat([user, token]));
  await audit.compare(
    "Position",
    holdings.map(({ rows }) => ({ ...(rows[0] as Position), rows })),
    async ({ user, token, rows }) => {
      const shown = rows.reduce((sum, { principal }) => sum + toBigInt(principal), 0n);
      const balance = await orUnchecked(
        audit.read(service.id, PositionServiceAbi, "getBalance", [toHex(token)], user),
      );
      const covered = !(balance instanceof Unchecked) && balance >= shown - shown / ROUNDING;
      return {
        principal: [shown, covered ? shown : balance, "it may have changed in the money market itself"],
      };
    },
  );
}

export function balanceOf(row: Position, time: bigint): bigint {
  const terms = {
    kind: row.kind as PositionTerms["kind"],
    principal: toBigInt(row.principal),
    interest: toBigInt(row.interest),
    interestRate: toBigInt(row.interestRate),
    accruedAt: toBigInt(row.accruedAt),
    dueAt: row.dueAt && toBigInt(row.dueAt),
  };
  return positionBalance(terms, time);
}

function serviceOf(id: Uint8Array): Hex {
  return toHex(id.subarray(0, 20));
}

function numberOf(id: Uint8Array): bigint {
  return bytesToBigInt(id.subarray(20));
}
