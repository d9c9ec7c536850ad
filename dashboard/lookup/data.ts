import type { PositionTerms } from "../../api/market/gateway/balance.ts";
import type { GatewayTerms } from "../../api/market/gateway/subscriptions.ts";
import type { MeteredInstance } from "../../api/market/metered/balance.ts";
import { type Block, query, type Token } from "../api.ts";

/** A metered subscription has an instance; a gateway one may have a position. */
export type SubscriptionTerms = GatewayTerms & { instance: MeteredInstance | null };

export interface Subscription {
  id: string;
  service: { name: string | null; contract: string; token: Token };
  terms: SubscriptionTerms;
  /** Whether other subscriptions show the same position. */
  sharesPosition: boolean;
  selfReported: boolean;
}

export interface SubscriptionPage {
  block: Block;
  total: number;
  skip: number;
  subscriptions: Subscription[];
}

/** The API sends big numbers as text. */
export type Sent<Fields> = {
  [Name in keyof Fields]: Fields[Name] extends bigint
    ? string
    : Fields[Name] extends bigint | null
      ? string | null
      : Fields[Name];
};

interface ListedSubscription extends Pick<Subscription, "id" | "service" | "selfReported"> {
  endedAt: string | null;
  instance: Sent<MeteredInstance> | null;
  position:
    | (Sent<PositionTerms> & { principalKnown: boolean; interestKnown: boolean; subscriptions: unknown[] })
    | null;
}

interface Answer {
  _meta: { block: Block };
  all: { totalCount: number };
  rows: ListedSubscription[];
}

export const PAGE_SIZE = 12;
const EXAMPLE_COUNT = 3;

// A metered subscription is self-reported until its user signs. This avoids `signer`, which an extended subgraph may lack.
const SIGNED = "{ or: [{ user: $user, selfReported: false }, { user: $user, protocol: GATEWAY }] }";

// Null sorts as the greatest value, so the open subscriptions come first.
const SUBSCRIPTIONS = `query ($user: String!, $skip: Int!) {
  _meta { block { number hash timestamp } }
  all: serviceSubscriptionsConnection(where: ${SIGNED}) { totalCount }
  rows: serviceSubscriptions(where: ${SIGNED}, orderBy: endedAt, orderDirection: desc, first: ${PAGE_SIZE}, skip: $skip) {
    id endedAt selfReported
    service { name contract token { id symbol decimals } }
    instance { dayPrice deposit retracted startTime endTime }
    position { kind principal interest interestRate accruedAt dueAt principalKnown interestKnown subscriptions(first: 2) { id } }
  }
}`;

const EXAMPLES = `{
  running: expiringSubscriptions(first: 10) { user { id } }
  any: serviceSubscriptions(first: 10, where: { selfReported: false }) { user { id } }
}`;

export async function loadSubscriptions(address: string, skip: number): Promise<SubscriptionPage> {
  const { _meta, all, rows } = await query<Answer>(SUBSCRIPTIONS, { user: address.toLowerCase(), skip });
  // A reorg can take away the page that was open.
  if (rows.length === 0 && skip > 0) return loadSubscriptions(address, 0);
  return { block: _meta.block, total: all.totalCount, skip, subscriptions: rows.map(toSubscription) };
}

/** A few addresses worth looking up: first those whose balance is running down. */
export async function loadExamples(): Promise<string[]> {
  const { running, any } = await query<Record<"running" | "any", { user: { id: string } }[]>>(EXAMPLES);
  return [...new Set([...running, ...any].map(({ user }) => user.id))].slice(0, EXAMPLE_COUNT);
}

function toSubscription({
  id,
  service,
  selfReported,
  endedAt,
  instance,
  position,
}: ListedSubscription): Subscription {
  const terms: SubscriptionTerms = {
    endedAt: endedAt === null ? null : BigInt(endedAt),
    instance: instance && toMeter(instance),
    position: position && {
      kind: position.kind,
      principalKnown: position.principalKnown,
      interestKnown: position.interestKnown,
      principal: BigInt(position.principal),
      interest: BigInt(position.interest),
      interestRate: BigInt(position.interestRate),
      accruedAt: BigInt(position.accruedAt),
      dueAt: position.dueAt === null ? null : BigInt(position.dueAt),
    },
  };
  return { id, service, selfReported, terms, sharesPosition: (position?.subscriptions.length ?? 0) > 1 };
}

export function toMeter({
  dayPrice,
  deposit,
  retracted,
  startTime,
  endTime,
}: Sent<MeteredInstance>): MeteredInstance {
  return {
    dayPrice: BigInt(dayPrice),
    deposit: BigInt(deposit),
    retracted: BigInt(retracted),
    startTime: BigInt(startTime),
    endTime: BigInt(endTime),
  };
}
