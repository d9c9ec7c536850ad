import type { VNode } from "preact";
import { query } from "../../api.ts";
import { formatEnum, plainText } from "../../format.ts";
import { readParameter } from "../../location.ts";
import { type Market, pageArguments, TOKEN } from "../data.ts";
import { Finder } from "../parts/finder.tsx";
import { Answer, Card, Empty, Fact, Failure, Paged, Table } from "../parts/layout.tsx";
import { type ListedOrder, ORDER, OrderList, Phase, TakeBack } from "../parts/order-list.tsx";
import { Exact, formatRate, Link, Moment, Status, titleOf } from "../parts/values.tsx";
import type { Paid } from "../services.ts";
import { useLoaded } from "../use-loaded.ts";

type Times = Record<"closedAt" | "startTime" | "endTime", string | null>;

interface Order extends ListedOrder, Times {
  provider: { id: string } | null;
  payout: string | null;
  tier: string | null;
  transactionHash: string;
  fees: { id: string; kind: string; token: Paid; amount: string; beneficiary: string }[];
}

interface Proposal {
  id: string;
  provider: { id: string };
  feeRate: string;
  status: string;
  outcome: string | null;
  createdAt: string;
  rejectionReason: string | null;
}

const DETAILS = `query ($id: ID!) {
  order(id: $id) {
    ${ORDER} provider { id } payout tier closedAt startTime endTime transactionHash
    fees { id kind ${TOKEN} amount beneficiary }
  }
}`;
/** A settlement order's 32 bytes, or a rental's contract and number. */
const ORDER_ID = /^0x([\da-f]{2}){32,64}$/;

export function OrderPage({ market }: { market: Market }): VNode {
  const id = readParameter("id")?.toLowerCase();
  if (id && ORDER_ID.test(id)) return <OneOrder id={id} market={market} />;
  return (
    <Card
      title="Orders"
      about="Rentals and settlement orders, newest first."
      tools={<Finder page="order" label="Order id" />}
    >
      <Failure>
        {id && "That is not an order's id, which is 0x and 64 hexadecimal digits, or 104 for a rental."}
      </Failure>
      <OrderList market={market} where={{}} empty="No orders yet." />
    </Card>
  );
}

function OneOrder({ id, market }: { id: string; market: Market }): VNode {
  const loaded = useLoaded(id, () => query<{ order: Order | null }>(DETAILS, { id }));
  const order = loaded.data?.order;
  return (
    <>
      <Card
        title={order ? `${formatEnum(order.protocol)} order` : "Order"}
        about={<code>{id}</code>}
        tools={order && <TakeBack order={order} market={market} />}
      >
        <Answer of={loaded}>
          {({ order }) => (order ? <Facts order={order} /> : <Empty>This network has no such order.</Empty>)}
        </Answer>
      </Card>
      {order?.protocol === "SETTLEMENT" && <Proposals id={id} />}
      {order && (
        <Card title="Fees">
          {order.fees.length === 0 ? (
            <Empty>No fee has been charged on it.</Empty>
          ) : (
            <Table
              columns={["Kind", "To", "Amount"]}
              rows={order.fees.map(({ id, kind, token, amount, beneficiary }) => [
                id,
                formatEnum(kind),
                <Link key="to" to={kind === "PROVIDER" ? "provider" : "account"} id={beneficiary} />,
                <Exact key="amount" of={amount} token={token} />,
              ])}
            />
          )}
        </Card>
      )}
    </>
  );
}

function Facts({ order }: { order: Order }): VNode {
  const { token, user, payer, provider, payout, service, tier, refundAddress } = order;
  const times = {
    Made: order.createdAt,
    Starts: order.startTime,
    Ends: order.endTime,
    "Can be taken back after": order.closedAt === null ? order.refundableAfter : null,
    Closed: order.protocol === "SETTLEMENT" ? order.closedAt : null,
  };
  return (
    <>
      <dl class="facts large">
        <Fact name="Amount">
          <Exact of={order.amount} token={token} />
        </Fact>
        {payout !== null && (
          <Fact name="Payout">
            <Exact of={payout} token={token} />
          </Fact>
        )}
        <Fact name="State">
          <Phase order={order} />
        </Fact>
      </dl>
      <dl class="facts">
        <Fact name="User">
          <Link to="account" id={user.id} />
        </Fact>
        {payer !== user.id && (
          <Fact name="Paid by someone else">
            <Link to="account" id={payer} />
          </Fact>
        )}
        {provider && (
          <Fact name="Provider">
            <Link to="provider" id={provider.id} />
          </Fact>
        )}
        {service && (
          <Fact name="Device">
            <bdi>{titleOf(service)}</bdi>
          </Fact>
        )}
        {tier && <Fact name="Tier">{formatEnum(tier)}</Fact>}
        {refundAddress && (
          <Fact name="Refund address">
            <Link to="account" id={refundAddress} />
          </Fact>
        )}
        {Object.entries(times).map(
          ([name, at]) =>
            at !== null && (
              <Fact key={name} name={name}>
                <Moment at={at} />
              </Fact>
            ),
        )}
      </dl>
      <dl class="facts">
        <Fact name="Transaction">
          <code>{order.transactionHash}</code>
        </Fact>
      </dl>
    </>
  );
}

function Proposals({ id }: { id: string }): VNode {
  async function load(page: number): Promise<Proposal[]> {
    const text = `query ($id: String!) {
      proposals(where: { order: $id }, orderBy: createdAt, ${pageArguments(page)}) {
        id provider { id } feeRate status outcome createdAt rejectionReason
      }
    }`;
    return (await query<{ proposals: Proposal[] }>(text, { id })).proposals;
  }
  return (
    <Card title="Proposals" about="The providers that it was offered to. The first to accept wins.">
      <Paged of={id} load={load} empty="It has not been offered to anyone.">
        {(proposals) => (
          <Table
            columns={["Provider", "Offered", "Fee", "Outcome"]}
            rows={proposals.map(({ id, provider, feeRate, status, outcome, createdAt, rejectionReason }) => [
              id,
              <Link key="provider" to="provider" id={provider.id} />,
              <Moment key="offered" at={createdAt} />,
              formatRate(feeRate),
              <>
                {rejectionReason && (
                  <small>
                    It says “<bdi>{plainText(rejectionReason)}</bdi>”{" "}
                  </small>
                )}
                <Status of={outcome ?? status} />
              </>,
            ])}
          />
        )}
      </Paged>
    </Card>
  );
}
