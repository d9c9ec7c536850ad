import { bytesToBigInt, type Hex } from "viem";
import { PositionServiceAbi } from "../../../generated/abis.ts";
import type { Position } from "../../../generated/prisma/client.ts";
import { type PositionTerms, positionBalance } from "../../domain/gateway.ts";
import { toHex } from "../../store/database.ts";
import { CURRENT, toBigInt } from "../../store/typed-reader.ts";
import type { Audit } from "../audit.ts";
import { GATEWAY_ROWS, listingRowId } from "./rows.ts";

/** Every subscription of these services must be in a position on chain, so a missing position shows too. */
export async function checkPositions(audit: Audit, services: Hex[]): Promise<void> {
  const isCovered = ({ id }: { id: Uint8Array }): boolean => services.includes(serviceOf(id));
  const positions = (await audit.tables.position.findMany({ where: CURRENT })).filter(isCovered);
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
        positionBalance(termsOf(row), BigInt(audit.block.timestamp)),
        await audit.read(service, PositionServiceAbi, "positionBalance", [number]),
      ],
    };
  });

  const indexed = new Set(positions.map(({ id }) => toHex(id)));
  const subscriptions = await audit.tables.serviceSubscription.findMany({ where: GATEWAY_ROWS });
  await audit.compare("ServiceSubscription", subscriptions.filter(isCovered), async (row) => {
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

function termsOf(row: Position): PositionTerms {
  return {
    kind: row.kind as PositionTerms["kind"],
    principal: toBigInt(row.principal),
    interest: toBigInt(row.interest),
    interestRate: toBigInt(row.interestRate),
    accruedAt: toBigInt(row.accruedAt),
    dueAt: row.dueAt && toBigInt(row.dueAt),
  };
}

function serviceOf(id: Uint8Array): Hex {
  return toHex(id.subarray(0, 20));
}

function numberOf(id: Uint8Array): bigint {
  return bytesToBigInt(id.subarray(20));
}
