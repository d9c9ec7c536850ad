import type { VNode } from "preact";
import type { Address } from "viem";
import { query } from "../../api.ts";
import { formatCount, formatDuration, formatEnum } from "../../format.ts";
import { type Market, pageArguments, TOKEN } from "../data.ts";
import { NewServiceForm } from "../forms/provider.tsx";
import { Finder, useSubject } from "../parts/finder.tsx";
import { HeldMoney } from "../parts/held.tsx";
import { InstanceTile } from "../parts/instance-tile.tsx";
import { Answer, Card, Empty, Fact, Failure, Paged, Table } from "../parts/layout.tsx";
import { ServiceList } from "../parts/service-list.tsx";
import { Opens } from "../parts/sheet.tsx";
import { Amount, Link, Status } from "../parts/values.tsx";
import { loadInstances, type Paid } from "../services.ts";
import { useLoaded } from "../use-loaded.ts";
import { useChain } from "../wallet/use-chain.ts";

interface Provider {
  id: Address;
  validated: boolean;
  reputation: Record<"successes" | "failures" | "noShows", number> & {
    score: number | null;
    barred: boolean;
    medianSettlementTime: number | null;
  };
  earnings: { protocol: string; token: Paid; amount: string }[];
}

const REPUTATION = "reputation { score barred successes failures noShows medianSettlementTime }";
const PROVIDER = `query ($id: ID!) { provider(id: $id) { id validated ${REPUTATION} earnings { protocol ${TOKEN} amount } } }`;

export function ProviderPage({ market }: { market: Market }): VNode {
  const { id, problem, isOwn } = useSubject();
  return (
    <>
      <Card
        title={isOwn ? "You as a provider" : id ? "Provider" : "Providers"}
        about={id ? <code>{id}</code> : "Connect a wallet to offer a service of your own."}
        tools={<Finder page="provider" label="Address" />}
      >
        <Failure>{problem}</Failure>
        {id ? <Record id={id} /> : <Ranking />}
      </Card>
      {id && (
        <>
          <HeldMoney market={market} holder={id} isOwn={isOwn} />
          <Card
            title="Services"
            about="Their names and descriptions are self-reported."
            tools={isOwn && <NewService market={market} />}
          >
            <ServiceList market={market} where={{ provider: id }} empty="No services yet." />
          </Card>
          <Card title="Subscribers" about="Each pays into a contract of its own, which earns by the second.">
            <Paged
              of={id}
              load={(page) => loadInstances({ instance_: { provider: id } }, page)}
              empty="No subscribers yet."
            >
              {(instances) => (
                <ul class="tiles">
                  {instances.map((instance) => (
                    <InstanceTile key={instance.id} instance={instance} side="provider" isOwn={isOwn} />
                  ))}
                </ul>
              )}
            </Paged>
          </Card>
        </>
      )}
    </>
  );
}

function Record({ id }: { id: Address }): VNode {
  const loaded = useLoaded(id, () => query<{ provider: Provider | null }>(PROVIDER, { id }));
  return (
    <Answer of={loaded}>
      {({ provider }) => {
        if (!provider) return <Empty>This address has not offered anything yet.</Empty>;
        const { score, barred, successes, failures, noShows, medianSettlementTime } = provider.reputation;
        return (
          <>
            <h3 class="subheading">
              Reputation in settlement {barred && <Status of="BARRED" />}{" "}
              {provider.validated && <span class="badge">Validated by a gateway operator</span>}
            </h3>
            <dl class="facts large" aria-label="Reputation">
              <Fact name="Score">{score?.toFixed(1) ?? "None yet"}</Fact>
              <Fact name="Settled">{formatCount(successes)}</Fact>
              <Fact name="Failed">{formatCount(failures)}</Fact>
              <Fact name="No-shows">{formatCount(noShows)}</Fact>
              <Fact name="Median time">
                {medianSettlementTime === null ? "–" : formatDuration(medianSettlementTime)}
              </Fact>
            </dl>
            <h3 class="subheading">Earnings, as of the last block</h3>
            {provider.earnings.length === 0 && <p class="hint">None yet.</p>}
            <dl class="facts large" aria-label="Earnings">
              {provider.earnings.map(({ protocol, token, amount }) => (
                <Fact key={protocol + token.id} name={formatEnum(protocol)}>
                  <Amount of={amount} token={token} />
                </Fact>
              ))}
            </dl>
          </>
        );
      }}
    </Answer>
  );
}

function Ranking(): VNode {
  const load = async (page: number): Promise<Provider[]> =>
    (
      await query<{ rows: Provider[] }>(
        `{ rows: providerRanking(${pageArguments(page)}) { id ${REPUTATION} } }`,
      )
    ).rows;
  return (
    <Paged of="ranking" load={load} empty="There are no providers yet.">
      {(providers) => (
        <Table
          columns={["Provider", "Orders settled", "Score"]}
          rows={providers.map(({ id, reputation: { score, barred, successes } }) => [
            id,
            <Link key="id" to="provider" id={id} />,
            formatCount(successes),
            barred ? <Status of="BARRED" /> : (score?.toFixed(1) ?? "–"),
          ])}
        />
      )}
    </Paged>
  );
}

function NewService({ market: { contracts } }: { market: Market }): VNode | null {
  const { ServiceManager: manager, ServiceDirectory: directory } = contracts;
  const { data: token, error } = useChain(`token of ${manager}`, async (chain, current) =>
    manager ? chain.describeToken(current, await chain.tokenOfManager(current, manager)) : undefined,
  );
  if (!manager) return <p class="hint">This network has no metered services to create.</p>;
  if (!token) return <Failure>{error}</Failure>;
  return (
    <Opens primary form={<NewServiceForm {...{ manager, directory, token }} />}>
      New service
    </Opens>
  );
}
