// The soak's bad clients. They have a thread of their own, so that reading their answers is not timed as the server's delay.
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { COSTLY, wide } from "../../test/graphql/costly-requests.ts";
import {
  openSocket,
  postText,
  sendUnread,
  subscribe,
  subscribeUnread,
} from "../../test/graphql/rude-clients.ts";
import { outcomeOf, range, repeatUntil } from "./soak-clients.ts";

const COSTLY_CLIENTS = 4;
/** Longer than the server waits for a client, so that it is the server that ends each round. */
const RUDE_ROUND_MS = 20_000;
const MODERATE = "orders(first: 1000) { id phase token { symbol } proposals { amount provider { id } } }";

const { graphqlUrl, end } = workerData as { graphqlUrl: string; end: number };
const costly = Object.values(COSTLY).map((request) => JSON.stringify(request));
const outcomes: Record<string, number> = {};

function sendCostly(client: number): Promise<void> {
  return repeatUntil(end, async (round) => {
    const outcome = await outcomeOf(graphqlUrl, costly[(round + 5 * client) % costly.length] as string);
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  });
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

await Promise.all([
  ...range(COSTLY_CLIENTS).map(sendCostly),
  repeatUntil(end, () => beRude(new URL(graphqlUrl).origin, Math.min(RUDE_ROUND_MS, end - Date.now()))),
]);
parentPort?.postMessage(outcomes);
