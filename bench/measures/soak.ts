import { setTimeout as sleep } from "node:timers/promises";
import { COSTLY, wide } from "../../test/graphql/costly-requests.ts";
import {
  openSocket,
  postText,
  sendUnread,
  subscribe,
  subscribeUnread,
} from "../../test/graphql/rude-clients.ts";
import { percentile } from "../statistics.ts";
import type { QueryMix } from "./queries.ts";

export interface ClientFigures {
  requests: number;
  failures: number;
  p99Ms: number;
  worstMs: number;
}

export interface SoakFigures {
  good: Record<string, ClientFigures>;
  /** How the costly requests ended: answered, or the limit that refused them. */
  outcomes: Record<string, number>;
}

const CLIENTS_PER_QUERY = 2;
const COSTLY_CLIENTS = 4;
const START_BYTES = 4096;
const REST_MS = 25;
/** Longer than the server waits for a client, so that it is the server that ends each round. */
const RUDE_ROUND_MS = 20_000;
const MODERATE = "orders(first: 1000) { id phase token { symbol } proposals { amount provider { id } } }";

const range = (count: number): number[] => Array.from({ length: count }, (_, n) => n);

/** Good clients ask for `mixes` and /health, while bad ones do their worst, until `seconds` have passed. */
export async function soak(
  graphqlUrl: string,
  mixes: Record<string, QueryMix>,
  seconds: number,
): Promise<SoakFigures> {
  const url = new URL(graphqlUrl).origin;
  const end = performance.now() + 1000 * seconds;
  const repeat = async (act: (round: number) => Promise<unknown>): Promise<void> => {
    for (let round = 0; performance.now() < end; round++) await Promise.all([act(round), sleep(REST_MS)]);
  };
  const figures: SoakFigures = { good: {}, outcomes: {} };

  async function behave(name: string, ask: (round: number) => Promise<boolean>): Promise<void> {
    const waits: number[] = [];
    let failures = 0;
    const client = (): Promise<void> =>
      repeat(async (round) => {
        const start = performance.now();
        if (!(await ask(round).catch(() => false))) failures++;
        waits.push(performance.now() - start);
      });
    await Promise.all(range(CLIENTS_PER_QUERY).map(client));
    figures.good[name] = {
      requests: waits.length,
      failures,
      p99Ms: percentile(waits, 0.99),
      worstMs: percentile(waits, 1),
    };
  }

  const costly = Object.values(COSTLY).map((request) => JSON.stringify(request));
  const sendCostly = (client: number): Promise<void> =>
    repeat(async (round) => {
      const outcome = await outcomeOf(graphqlUrl, costly[(round + 5 * client) % costly.length] as string);
      figures.outcomes[outcome] = (figures.outcomes[outcome] ?? 0) + 1;
    });

  await Promise.all([
    behave("/health", async () => (await (await fetch(`${url}/health`)).text()).includes("ok")),
    ...Object.entries(mixes).map(([name, { query, variables }]) =>
      behave(name, async (round) => {
        const body = JSON.stringify({ query, variables: variables[round % variables.length] });
        return (await outcomeOf(graphqlUrl, body)) === "answered";
      }),
    ),
    ...range(COSTLY_CLIENTS).map(sendCostly),
    repeat(() => beRude(url, Math.min(RUDE_ROUND_MS, end - performance.now()))),
  ]);
  return figures;
}

/** Leaves large answers and subscriptions unread, requests half sent, and a hundred subscriptions running. */
async function beRude(url: string, milliseconds: number): Promise<void> {
  const connections = [
    ...range(12).map((n) => sendUnread(url, postText({ query: wide(n, 300) }))),
    ...range(50).map((n) => sendUnread(url, postText({ query: wide(n) }).slice(0, -10))),
  ];
  const unread = await subscribeUnread(
    url,
    range(100).map((n) => wide(n)),
  );
  const greedy = await openSocket(url);
  for (const n of range(100)) subscribe(greedy, n, `subscription { a${n}: ${MODERATE} }`);
  await sleep(milliseconds);
  for (const connection of connections) connection.destroy();
  for (const socket of [unread, greedy]) socket.terminate();
}

/** Looks only at how an answer begins, so that a large one costs the load generator little. */
async function outcomeOf(graphqlUrl: string, body: string): Promise<string> {
  const reader = (await fetch(graphqlUrl, { method: "POST", body })).body?.getReader();
  let start = "";
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read())
    if (start.length < START_BYTES) start += Buffer.from(read.value.subarray(0, START_BYTES));
  if (start.startsWith('{"data"')) return "answered";
  return /"limit":"(\w+)"/.exec(start)?.[1] ?? /"code":"(\w+)"/.exec(start)?.[1] ?? "unnamed";
}
