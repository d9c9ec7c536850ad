import type { VNode } from "preact";
import type { Address } from "viem";
import { query } from "../../api.ts";
import { formatEnum } from "../../format.ts";
import { pageUrl } from "../../links.ts";
import { type Market, pageArguments, TOKEN } from "../data.ts";
import { Finder, useSubject } from "../parts/finder.tsx";
import { HeldMoney } from "../parts/held.tsx";
import { InstanceTile } from "../parts/instance-tile.tsx";
import { Card, Empty, Fact, Failure, Paged, Table } from "../parts/layout.tsx";
import { OrderList } from "../parts/order-list.tsx";
import { Amount, Link, Moment, NAMED, type Named, SelfReported, Status, titleOf } from "../parts/values.tsx";
import { loadInstances, type Paid } from "../services.ts";
import { useLoaded } from "../use-loaded.ts";
import { progress } from "../wallet/jobs.ts";
import { useBalance } from "../wallet/use-chain.ts";

interface Entry {
  id: string;
  kind: string;
  timestamp: string;
  amount: string | null;
  token: Paid | null;
  service: Named | null;
  order: { id: string } | null;
  selfReported: boolean;
}

interface Position {
  id: string;
  kind: string;
  service: Named;
  token: Paid;
  balance: string;
  principalKnown: boolean;
  interestKnown: boolean;
  selfReported: boolean;
}

// Only tokens that the operator's own contracts take: a stranger can have any other indexed.
const TOKENS = `query ($own: [Bytes!]!) {
  contracts: marketContracts { ${TOKEN} }
  supported: supportedTokens(where: { supported: true }, first: 8) { ${TOKEN} }
  own: tokens(where: { id_in: $own }) { id symbol decimals }
}`;
const POSITIONS = `query ($id: String!) {
  positions(where: { user: $id, closedAt: null }, orderBy: openedAt, orderDirection: desc) {
    id kind service { ${NAMED} } ${TOKEN} balance principalKnown interestKnown selfReported
  }
}`;

export function AccountPage({ market }: { market: Market }): VNode {
  const { id, problem, isOwn } = useSubject();
  return (
    <>
      <Card
        title={isOwn ? "Your account" : "Account"}
        about={id && <code>{id}</code>}
        tools={<Finder page="account" label="Address" />}
      >
        <Failure>{problem}</Failure>
        {!id && !problem && <Empty>Connect a wallet to see your own account, or look one up.</Empty>}
        {isOwn && <WalletBalances market={market} />}
      </Card>
      {id && (
        <>
          <Card
            title="Subscriptions"
            about="Balances move by the second, if nothing has happened since the last block."
          >
            <Paged
              of={id}
              load={(page) => loadInstances({ user: id }, page)}
              empty={
                <>
                  No subscriptions yet. <a href={pageUrl("services")}>See what is on offer.</a>
                </>
              }
            >
              {(instances) => (
                <ul class="tiles wide" ref={revealNewest}>
                  {instances.map((instance) => (
                    <InstanceTile key={instance.id} instance={instance} side="user" isOwn={isOwn} />
                  ))}
                </ul>
              )}
            </Paged>
          </Card>
          <HeldMoney market={market} holder={id} isOwn={isOwn} />
          <Positions id={id} />
          <Card title="Orders" about="Rentals and settlement orders. An expired order can be taken back.">
            <OrderList market={market} where={{ user: id }} empty="No orders yet." />
          </Card>
          <History id={id} />
        </>
      )}
    </>
  );
}

/** On a phone, a subscription that was just made would be out of sight, or under the tray. */
function revealNewest(list: HTMLElement | null): void {
  const { phase, job } = progress.value ?? {};
  if (phase === "done" && job?.action.name === "subscribe")
    list?.firstElementChild?.scrollIntoView({ block: "start" });
}

function WalletBalances({ market }: { market: Market }): VNode {
  const { data = [] } = useLoaded("tokens", async () => {
    type Rows = { token: Paid | null }[];
    const { contracts, supported, own } = await query<{ contracts: Rows; supported: Rows; own: Paid[] }>(
      TOKENS,
      {
        own: [market.contracts.ServiceToken].filter(Boolean),
      },
    );
    const tokens = [...[...contracts, ...supported].flatMap(({ token }) => token ?? []), ...own];
    return [
      ...new Map(tokens.filter(({ id }) => BigInt(id) !== 0n).map((token) => [token.id, token])).values(),
    ];
  });
  return (
    <dl class="facts large" aria-label="Balances in your wallet">
      {data.map((token) => (
        <WalletBalance key={token.id} token={token} />
      ))}
    </dl>
  );
}

function WalletBalance({ token }: { token: Paid }): VNode | null {
  const { data } = useBalance(token.id);
  return data === undefined ? null : (
    <Fact name="In your wallet">
      <Amount of={data} token={token} />
    </Fact>
  );
}

function Positions({ id }: { id: Address }): VNode | null {
  const positions = useLoaded(id, () => query<{ positions: Position[] }>(POSITIONS, { id })).data?.positions;
  if (!positions?.length) return null;
  return (
    <Card title="Deposits and loans" about="Open with gateway services, as of the last block.">
      <Table
        columns={["Service", "Kind", "Balance"]}
        rows={positions.map((position) => [
          position.id,
          <>
            <bdi>{titleOf(position.service)}</bdi>{" "}
            {position.selfReported && <SelfReported why="No operator vouches for this service." />}
          </>,
          <Status key="kind" of={position.kind} />,
          <>
            {position.principalKnown ? <Amount of={position.balance} token={position.token} /> : "Unknown"}
            {!position.interestKnown && <small> without interest</small>}
          </>,
        ])}
      />
    </Card>
  );
}

function History({ id }: { id: Address }): VNode {
  async function load(page: number): Promise<Entry[]> {
    const { account } = await query<{ account: { activity: Entry[] } | null }>(
      `query ($id: ID!) {
        account(id: $id) { activity(${pageArguments(page)}) { id kind timestamp amount ${TOKEN} service { ${NAMED} } order { id } selfReported } }
      }`,
      { id },
    );
    return account?.activity ?? [];
  }
  return (
    <Card title="History">
      <Paged of={id} load={load} empty="Nothing has happened yet.">
        {(entries) => (
          <Table
            columns={["What", "About", "When", "Amount"]}
            rows={entries.map(({ id, kind, timestamp, amount, token, service, order, selfReported }) => [
              id,
              <>
                {formatEnum(kind)} {selfReported && <SelfReported why="A stranger could have caused this." />}
              </>,
              service ? <bdi>{titleOf(service)}</bdi> : order && <Link to="order" id={order.id} />,
              <Moment key="when" at={timestamp} />,
              amount !== null && token && <Amount of={amount} token={token} />,
            ])}
          />
        )}
      </Paged>
    </Card>
  );
}
