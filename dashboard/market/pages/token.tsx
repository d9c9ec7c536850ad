import type { VNode } from "preact";
import type { Address } from "viem";
import { query } from "../../api.ts";
import { formatCount } from "../../format.ts";
import { type Market, pageArguments, TOKEN } from "../data.ts";
import { SupplyForm } from "../forms/supply.tsx";
import { Card, Empty, Fact, Failure, Paged, Table } from "../parts/layout.tsx";
import { Opens } from "../parts/sheet.tsx";
import { Exact, Link, Moment, Status } from "../parts/values.tsx";
import type { Paid } from "../services.ts";
import { useChain } from "../wallet/use-chain.ts";

interface Change {
  id: string;
  kind: string;
  account: string;
  token: Paid;
  amount: string;
  timestamp: string;
  blockNumber: string;
  transactionHash: string;
}

export function TokenPage({ market }: { market: Market }): VNode {
  const address = market.contracts.ServiceToken;
  if (!address)
    return (
      <Card title="Token">
        <Empty>This market mints no token of its own: its networks.json names no ServiceToken.</Empty>
      </Card>
    );
  return (
    <>
      <Supply address={address} />
      <Card title="Mints and burns">
        {market.hasSupplyLog ? <Log /> : <Empty>This index's subgraph does not record them.</Empty>}
      </Card>
    </>
  );
}

function Supply({ address }: { address: Address }): VNode {
  const { data, error } = useChain(address, async (chain, current) => ({
    ...(await chain.rolesOf(current, address)),
    party: current.account,
  }));
  const tools = data && (
    <div class="actions">
      {data.minter === data.party && (
        <Opens primary form={<SupplyForm how="mint" token={data.token} party={data.party} />}>
          Mint
        </Opens>
      )}
      {data.burner === data.party && (
        <Opens form={<SupplyForm how="burn" token={data.token} party={data.party} />}>Burn</Opens>
      )}
    </div>
  );
  return (
    <Card title="Token" about={<code>{address}</code>} tools={tools}>
      <Failure>{error}</Failure>
      {data ? (
        <dl class="facts large">
          <Fact name="Supply">
            <Exact of={data.supply} token={data.token} />
          </Fact>
          <Fact name="Minter">
            <Link to="account" id={data.minter} />
          </Fact>
          <Fact name="Burner">
            <Link to="account" id={data.burner} />
          </Fact>
        </dl>
      ) : (
        <p class="hint">
          With a wallet on this network you see its supply, and its minter and burner can mint and burn.
        </p>
      )}
    </Card>
  );
}

function Log(): VNode {
  async function load(page: number): Promise<Change[]> {
    const text = `{
      supplyChanges(orderBy: id, orderDirection: desc, ${pageArguments(page)}) {
        id kind account ${TOKEN} amount timestamp blockNumber transactionHash
      }
    }`;
    return (await query<{ supplyChanges: Change[] }>(text)).supplyChanges;
  }
  return (
    <Paged of="log" load={load} empty="Nothing has been minted yet.">
      {(changes) => (
        <Table
          columns={["What", "Account", "When", "Block", "Amount"]}
          rows={changes.map(
            ({ id, kind, account, token, amount, timestamp, blockNumber, transactionHash }) => [
              id,
              <Status key="kind" of={kind} />,
              <Link key="account" to="account" id={account} />,
              <Moment key="when" at={timestamp} />,
              <span key="block" title={transactionHash}>
                {formatCount(BigInt(blockNumber))}
              </span>,
              <Exact key="amount" of={amount} token={token} />,
            ],
          )}
        />
      )}
    </Paged>
  );
}
