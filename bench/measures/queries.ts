import { deepStrictEqual, ok } from "node:assert";
import { Agent, request } from "node:http";
import { queryGraphql } from "../../test/support/entities.ts";
import { percentile } from "../statistics.ts";

export interface QueryMix {
  query: string;
  /** Taken in turn. */
  variables: object[];
}

export interface QueryFigures {
  perSecond: number;
  p99Ms: number;
}

const CONNECTIONS = 16;
const WARM_UP_SECONDS = 3;
const SECONDS = 8;
const ANSWERS_COMPARED = 20;

export const walletQueries = (users: string[]): QueryMix => ({
  query: `query ($user: ID!) { account(id: $user) { subscriptions {
    id protocol createdAt endedAt
    service { id dayPrice provider { id } }
    instance { deposit retracted startTime endTime runsOutAt token { symbol decimals } } } } }`,
  variables: users.map((user) => ({ user })),
});

export const orderQueries = (times: number[]): QueryMix => ({
  query: `query ($before: BigInt!) {
    orders(first: 20, where: { protocol: SETTLEMENT, createdAt_lt: $before }, orderBy: createdAt, orderDirection: desc) {
      id amount status createdAt user { id } proposals { id status feeBps provider { id } } } }`,
  variables: times.map((time) => ({ before: String(time) })),
});

export const feeQueries = (times: number[]): QueryMix => ({
  query: `query ($kind: FeeKind!, $before: BigInt!) {
    fees(first: 50, where: { kind: $kind, timestamp_lt: $before }, orderBy: timestamp, orderDirection: desc) {
      id protocol amount payer beneficiary timestamp transactionHash token { symbol decimals } } }`,
  variables: times.map((time, index) => ({
    kind: ["PLATFORM", "INTEGRATOR", "PROVIDER"][index % 3],
    before: String(time),
  })),
});

export const computedQueries = (times: number[]): QueryMix => ({
  query: `query ($before: BigInt!) { _meta { block { number } }
    serviceSubscriptions(first: 10, where: { createdAt_lt: $before }) { id status balance runsOutAt } }`,
  variables: times.map((time) => ({ before: String(time) })),
});

/** Answers to the first few queries, to hold against another engine's. */
export async function sampleAnswers(url: string, { query, variables }: QueryMix): Promise<unknown[]> {
  const answers = await Promise.all(
    variables.slice(0, ANSWERS_COMPARED).map((values) => queryGraphql(url, query, values)),
  );
  ok(
    answers.every((answer) => JSON.stringify(answer).includes('"id"')),
    "A benchmark query found nothing",
  );
  return answers;
}

export function assertSameAnswers(ours: unknown[], theirs: unknown[]): void {
  deepStrictEqual(ours, theirs, "The engines answer a benchmark query differently");
}

/** Each connection sends its next query when the last is answered. */
export async function measureQueries(url: string, { query, variables }: QueryMix): Promise<QueryFigures> {
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const { hostname, port, pathname: path } = new URL(url);
  const options = {
    agent,
    hostname,
    port,
    path,
    method: "POST",
    headers: { "content-type": "application/json" },
  };
  const bodies = variables.map((values) => Buffer.from(JSON.stringify({ query, variables: values })));
  let next = 0;

  const ask = (): Promise<void> =>
    new Promise((resolve, reject) => {
      request(options, (response) => {
        const chunks: Buffer[] = [];
        response
          .on("data", (chunk) => chunks.push(chunk))
          .on("end", () => {
            const answer = Buffer.concat(chunks);
            if (response.statusCode === 200 && !answer.includes('"errors"')) resolve();
            else reject(new Error(`A benchmark query failed: ${answer}`));
          });
      })
        .on("error", reject)
        .end(bodies[next++ % bodies.length]);
    });

  async function load(seconds: number): Promise<QueryFigures> {
    const times: number[] = [];
    const startedAt = performance.now();
    const connection = async (): Promise<void> => {
      for (let sentAt = startedAt; sentAt < startedAt + seconds * 1000; sentAt = performance.now()) {
        await ask();
        times.push(performance.now() - sentAt);
      }
    };
    await Promise.all(Array.from({ length: CONNECTIONS }, connection));
    return {
      perSecond: (1000 * times.length) / (performance.now() - startedAt),
      p99Ms: percentile(times, 0.99),
    };
  }

  await load(WARM_UP_SECONDS);
  const figures = await load(SECONDS).finally(() => agent.destroy());
  console.error(`    ${figures.perSecond.toFixed(0)} queries a second, p99 ${figures.p99Ms.toFixed(1)} ms`);
  return figures;
}
