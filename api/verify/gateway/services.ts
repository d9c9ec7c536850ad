import { type Abi, bytesToBigInt, type Hex, numberToHex, toFunctionSelector } from "viem";
import {
  IAnnouncerAbi,
  IBorrowServiceAbi,
  ILendingServiceAbi,
  PositionServiceAbi,
} from "../../../generated/abis.ts";
import type { GatewayService } from "../../../generated/prisma/client.ts";
import { toHex } from "../../store/database.ts";
import { CURRENT } from "../../store/typed-reader.ts";
import { type Audit, optional } from "../audit.ts";
import { checkPositions } from "./positions.ts";
import { GATEWAY_ROWS } from "./rows.ts";

const ANNOUNCER = interfaceIdOf(IAnnouncerAbi);
const KINDS = {
  [interfaceIdOf(ILendingServiceAbi)]: "LENDING",
  [interfaceIdOf(IBorrowServiceAbi)]: "BORROWING",
};

export function kindOf(serviceType: Hex): string {
  return KINDS[serviceType] ?? "OTHER";
}

/** Covers the services that announce their state. The index holds no terms or positions of the others. */
export async function checkListingsAndPositions(audit: Audit): Promise<void> {
  const announcing: Hex[] = [];
  for (const service of await audit.tables.gatewayService.findMany({ where: CURRENT })) {
    if (!(await optional(audit.read(service.id, PositionServiceAbi, "supportsInterface", [ANNOUNCER]))))
      continue;
    await checkListings(audit, service);
    announcing.push(toHex(service.id));
  }
  await checkPositions(audit, announcing);
}

async function checkListings(audit: Audit, owner: GatewayService): Promise<void> {
  const listings = await audit.tables.listing.findMany({ where: { ...CURRENT, gatewayService: owner.id } });
  const services = await audit.tables.service.findMany({ where: { ...GATEWAY_ROWS, contract: owner.id } });
  await audit.compare("GatewayService", [owner], async () => {
    const count = await audit.read(owner.id, PositionServiceAbi, "getListingsCount");
    return { listings: [BigInt(listings.length), count], services: [BigInt(services.length), count] };
  });

  const numberOf = (id: Uint8Array): bigint => bytesToBigInt(id.subarray(20));
  await audit.compare("Listing", listings, async (row) => {
    const terms = await audit.read(owner.id, PositionServiceAbi, "getListing", [numberOf(row.id)]);
    return {
      minAmount: [row.minAmount, terms.minAmount],
      maxAmount: [row.maxAmount, terms.maxAmount],
      minDuration: [row.minDuration, terms.minDuration],
      maxDuration: [row.maxDuration, terms.maxDuration],
      interestRate: [row.interestRate, terms.interestRate],
      collateralToken: [row.collateralToken, terms.collateralCurrency],
      payBackOption: [BigInt(row.payBackOption), BigInt(terms.payBackOption)],
      enabled: [row.enabled, terms.enabled],
      liquidity: [
        row.liquidity,
        await audit.read(owner.id, PositionServiceAbi, "currentLiquidity", [terms.id]),
      ],
    };
  });
  await audit.compare("Service", services, async (row) => {
    const terms = await audit.read(owner.id, PositionServiceAbi, "getListing", [numberOf(row.id)]);
    return {
      localId: [row.localId, terms.id],
      token: [row.token, terms.currency],
      name: [row.name, terms.name.replaceAll("\0", "")],
      // `checkServices` holds the gateway service's own row against the chain.
      provider: [row.provider, owner.provider],
      active: [row.active, owner.registered && terms.enabled],
    };
  });
}

function interfaceIdOf(abi: Abi): Hex {
  const selectors = abi.flatMap((item) =>
    item.type === "function" ? [BigInt(toFunctionSelector(item))] : [],
  );
  return numberToHex(
    selectors.reduce((id, selector) => id ^ selector),
    { size: 4 },
  );
}
