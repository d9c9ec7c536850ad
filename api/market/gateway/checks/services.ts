import { type Abi, bytesToBigInt, type Hex, numberToHex, toFunctionSelector } from "viem";
import {
  IAnnouncerAbi,
  IBorrowServiceAbi,
  ILendingServiceAbi,
  PositionServiceAbi,
  ServiceGatewayAbi,
} from "../../../../generated/abis.ts";
import type { GatewayService } from "../../../../generated/prisma/client.ts";
import { CURRENT, toBigInt } from "../../shared/tables/typed-reader.ts";
import { type Audit, optional } from "../../shared/verify/audit.ts";
import { type Figures, Unchecked } from "../../shared/verify/figures.ts";
import { asStored } from "../../shared/verify/text.ts";
import { checkHoldings } from "./holdings.ts";
import { checkPositions, checkPrincipals } from "./positions.ts";
import { GATEWAY_ROWS } from "./rows.ts";

const MOST_LISTINGS = 256n;
const TOO_MANY_LISTINGS = new Unchecked(`only the first ${MOST_LISTINGS} are indexed`);
const CHANGED_SILENTLY =
  "the original changes a listing with no event, and it shows at the service's next one";
const MARKET_RATE = new Unchecked(
  "the original lends at a money market's rate, which has moved since it was read",
);
const KINDS = {
  [interfaceIdOf(ILendingServiceAbi)]: "LENDING",
  [interfaceIdOf(IBorrowServiceAbi)]: "BORROWING",
};

export function kindOf(serviceType: Hex): string {
  return KINDS[serviceType] ?? "OTHER";
}

export async function checkListingsAndPositions(audit: Audit, gateway: Hex): Promise<void> {
  const isOriginal =
    (await optional(audit.read(gateway, ServiceGatewayAbi, "serviceTypeManager"))) === undefined;
  for (const service of await audit.tables.gatewayService.findMany({ where: CURRENT })) {
    if (service.banned) {
      // Otherwise a stranger could fail every run for good, by emitting what its own views deny.
      audit.skip("services' listings and positions", "an operator has banned the service");
    } else if (service.emitsCompanions || (await announces(audit, service))) {
      await checkListings(audit, service, "events");
      await checkPositions(audit, service);
      await checkHoldings(audit, service);
    } else if (isOriginal) {
      await checkListings(audit, service, "views");
      await checkPrincipals(audit, service);
    } else {
      audit.skip("services' listings and positions", "they emit neither, so the index holds none");
    }
  }
}

/** One of ours, whose listings are missing if the index has seen none. */
async function announces(audit: Audit, { id }: GatewayService): Promise<boolean> {
  return (
    (await optional(
      audit.read(id, PositionServiceAbi, "supportsInterface", [interfaceIdOf(IAnnouncerAbi)]),
    )) === true
  );
}

async function checkListings(audit: Audit, owner: GatewayService, source: "events" | "views"): Promise<void> {
  const cause = source === "views" ? CHANGED_SILENTLY : undefined;
  const followsMarket = source === "views" && owner.kind === "BORROWING";
  const listings = await audit.tables.listing.findMany({ where: { ...CURRENT, gatewayService: owner.id } });
  const offers = await audit.tables.service.findMany({ where: { ...GATEWAY_ROWS, contract: owner.id } });
  const services = offers.filter(({ id }) => numberOf(id) < MOST_LISTINGS);
  await audit.compare("GatewayService", [owner], async () => {
    const all = await audit.read(owner.id, PositionServiceAbi, "getListingsCount");
    const count = all < MOST_LISTINGS ? all : MOST_LISTINGS;
    return {
      listings: [listings.length, count, cause],
      services: [services.length, count, cause],
      ...(all > count && { "later listings": [null, TOO_MANY_LISTINGS] }),
    };
  });
  const explained = (figures: Figures): Figures =>
    Object.fromEntries(
      Object.entries(figures).map(([field, [indexed, onChain]]) => [field, [indexed, onChain, cause]]),
    );

  await audit.compare("Listing", listings, async (row) => {
    const terms = await audit.read(owner.id, PositionServiceAbi, "getListing", [numberOf(row.id)]);
    const rateMoved = followsMarket && toBigInt(row.interestRate) !== terms.interestRate;
    return explained({
      minAmount: [row.minAmount, terms.minAmount],
      maxAmount: [row.maxAmount, terms.maxAmount],
      minDuration: [row.minDuration, terms.minDuration],
      maxDuration: [row.maxDuration, terms.maxDuration],
      interestRate: [row.interestRate, rateMoved ? MARKET_RATE : terms.interestRate],
      collateralToken: [row.collateralToken, terms.collateralCurrency],
      payBackOption: [BigInt(row.payBackOption), BigInt(terms.payBackOption)],
      enabled: [row.enabled, terms.enabled],
      liquidity: [
        row.liquidity,
        await audit.read(owner.id, PositionServiceAbi, "currentLiquidity", [terms.id]),
      ],
    });
  });
  await audit.compare("Service", services, async (row) => {
    const terms = await audit.read(owner.id, PositionServiceAbi, "getListing", [numberOf(row.id)]);
    return explained({
      localId: [row.localId, terms.id],
      token: [row.token, terms.currency],
      name: [row.name ?? "", asStored(terms.name)],
      // `checkRegistry` holds the gateway service's own row against the chain.
      provider: [row.provider, owner.provider],
      active: [row.active, owner.registered && terms.enabled],
    });
  });
}

function numberOf(id: Uint8Array): bigint {
  return bytesToBigInt(id.subarray(20));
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
