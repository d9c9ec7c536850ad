import type { VNode } from "preact";
import type { Address } from "viem";
import { query } from "../../api.ts";
import { type Market, TOKEN } from "../data.ts";
import { ClaimForm } from "../forms/orders.tsx";
import { CollectRentForm } from "../forms/provider.tsx";
import type { Paid } from "../services.ts";
import { useLoaded } from "../use-loaded.ts";
import { Card } from "./layout.tsx";
import { Opens } from "./sheet.tsx";
import { Exact } from "./values.tsx";

interface Held {
  id: string;
  kind: "EARNINGS" | "UNDELIVERED";
  token: Paid;
  available: string;
}

const HELD = `query ($holder: Bytes!) {
  heldBalances(where: { holder: $holder, available_gt: "0", kind_in: [EARNINGS, UNDELIVERED], protocol_in: [RENTAL, SETTLEMENT] }) {
    id kind ${TOKEN} available
  }
}`;

/** Money that a contract keeps for an address until it is asked. */
export function HeldMoney({
  market,
  holder,
  isOwn,
}: {
  market: Market;
  holder: Address;
  isOwn: boolean;
}): VNode | null {
  const held = useLoaded(holder, () => query<{ heldBalances: Held[] }>(HELD, { holder })).data?.heldBalances;
  const { DeviceRental: rental, SettlementGateway: gateway } = market.contracts;
  if (!held?.length) return null;
  return (
    <Card title="Ready to withdraw">
      <ul class="tiles">
        {held.map(({ id, kind, token, available }) => (
          <li key={id}>
            <p class="hint">
              {kind === "EARNINGS" ? "Rental earnings" : "Payments that the token did not deliver"}
            </p>
            <p class="figure">
              <Exact of={available} token={token} />
            </p>
            <div class="actions">
              {isOwn && rental && kind === "EARNINGS" && (
                <Opens form={<CollectRentForm {...{ rental, holder, token, available }} />}>Withdraw</Opens>
              )}
              {isOwn && gateway && kind === "UNDELIVERED" && (
                <Opens form={<ClaimForm {...{ gateway, holder, token }} amount={available} />}>Claim</Opens>
              )}
            </div>
          </li>
        ))}
      </ul>
    </Card>
  );
}
