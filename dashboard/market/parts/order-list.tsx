import type { ComponentChildren, VNode } from "preact";
import type { Address, Hex } from "viem";
import { query } from "../../api.ts";
import { formatEnum } from "../../format.ts";
import { type Market, pageArguments, TOKEN } from "../data.ts";
import { TakeBackForm } from "../forms/orders.tsx";
import { useTime } from "../head.ts";
import type { Paid } from "../services.ts";
import { useStore } from "../store.ts";
import { session } from "../wallet/session.ts";
import { Paged, Table } from "./layout.tsx";
import { Opens } from "./sheet.tsx";
import { Amount, Link, Moment, NAMED, type Named, Status, titleOf } from "./values.tsx";

export interface ListedOrder {
  id: Hex;
  protocol: string;
  status: string;
  phase: string;
  user: { id: Address };
  payer: Address;
  token: Paid;
  amount: string;
  createdAt: string;
  service: Named | null;
  refundAddress: Address | null;
  refundableAfter: string | null;
}

export const ORDER = `id protocol status phase user { id } payer ${TOKEN} amount createdAt service { ${NAMED} } refundAddress refundableAfter`;

const OPEN = ["PENDING", "PROPOSED", "ACCEPTED"];

/** An order expires by the clock, whether or not a block comes. */
function useIsExpired({ status, refundableAfter }: ListedOrder): boolean {
  const time = useTime();
  return OPEN.includes(status) && refundableAfter !== null && time > BigInt(refundableAfter);
}

export function Phase({ order }: { order: ListedOrder }): VNode {
  return <Status of={useIsExpired(order) ? "EXPIRED" : order.phase} />;
}

export function TakeBack({ order, market }: { order: ListedOrder; market: Market }): VNode | null {
  const account = useStore(session)?.account;
  const gateway = market.contracts.SettlementGateway;
  if (!useIsExpired(order) || !gateway || account !== order.user.id) return null;
  return (
    <Opens primary form={<TakeBackForm gateway={gateway} order={order} />}>
      Take back
    </Opens>
  );
}

export function OrderList({
  market,
  where,
  empty,
}: {
  market: Market;
  where: object;
  empty: ComponentChildren;
}): VNode {
  async function load(page: number): Promise<ListedOrder[]> {
    const text = `query ($where: Order_filter) {
      orders(where: $where, orderBy: createdAt, orderDirection: desc, ${pageArguments(page)}) { ${ORDER} }
    }`;
    return (await query<{ orders: ListedOrder[] }>(text, { where })).orders;
  }
  return (
    <Paged of={JSON.stringify(where)} load={load} empty={empty}>
      {(orders) => (
        <Table
          columns={["Order", "For", "Made", "Amount", "State"]}
          rows={orders.map((order) => [
            order.id,
            <Link key="id" to="order" id={order.id} />,
            <>
              <bdi>{order.service ? titleOf(order.service) : formatEnum(order.protocol)}</bdi>
              {order.payer !== order.user.id && <small> · paid by someone else</small>}
            </>,
            <Moment key="made" at={order.createdAt} />,
            <Amount key="amount" of={order.amount} token={order.token} />,
            <>
              <Phase order={order} /> <TakeBack order={order} market={market} />
            </>,
          ])}
        />
      )}
    </Paged>
  );
}
