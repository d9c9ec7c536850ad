import type { GatewayService } from "../../../../generated/prisma/client.ts";
import { toHex } from "../../../engine/store/database.ts";
import { CURRENT, toBigInt } from "../../shared/tables/typed-reader.ts";
import type { Audit } from "../../shared/verify/audit.ts";
import { type Figures, groupBy } from "../../shared/verify/figures.ts";
import { tokensHeld } from "../../shared/verify/tokens.ts";
import { balanceOf, positionsOf } from "./positions.ts";
import { GATEWAY_ROWS } from "./rows.ts";

/** A service that reports as ours do keeps the money itself: its liquidity, its lenders' due and its collateral. */
export async function checkHoldings(audit: Audit, service: GatewayService): Promise<void> {
  const { tables } = audit;
  const listings = await tables.listing.findMany({ where: { ...CURRENT, gatewayService: service.id } });
  const offers = await tables.service.findMany({ where: { ...GATEWAY_ROWS, contract: service.id } });
  const tokens = new Map(offers.map(({ id, token }) => [toHex(id), token]));
  const collateral = new Map(listings.map(({ id, collateralToken }) => [toHex(id), collateralToken]));

  const claims: [token: Uint8Array | undefined, amount: bigint][] = listings.map(({ id, liquidity }) => [
    tokens.get(toHex(id)),
    toBigInt(liquidity),
  ]);
  for (const position of await positionsOf(audit, service)) {
    if (position.kind !== "BORROWING") {
      // The interest of a deposit's whole term is set aside when it is made.
      claims.push([position.token, balanceOf(position, position.dueAt ? toBigInt(position.dueAt) : 0n)]);
    } else {
      claims.push([collateral.get(toHex(position.service)), toBigInt(position.collateral)]);
    }
  }
  await audit.compare("GatewayService", [service], async () => {
    const figures: Figures = {};
    for (const { id, rows } of groupBy(claims, ([token]) => token ?? new Uint8Array(20))) {
      const shown = rows.reduce((sum, [, amount]) => sum + amount, 0n);
      figures[`held of ${toHex(id)}`] = await tokensHeld(audit, service.id, id, shown);
    }
    return figures;
  });
}
