import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { percentile } from "../statistics.ts";
import type { QueryMix } from "./queries.ts";
import { outcomeOf, range, repeatUntil } from "./soak-clients.ts";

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

/** Good clients ask for `mixes` and /health, while bad ones do their worst, until `seconds` have passed. */
export async function soak(
  graphqlUrl: string,
  mixes: Record<string, QueryMix>,
  seconds: number,
): Promise<SoakFigures> {
  const url = new URL(graphqlUrl).origin;
  const bodyOf = ({ query, variables }: QueryMix, round: number): string =>
    JSON.stringify({ query, variables: variables[round % variables.length] });
  // A server's first query builds its schema, which is no client's doing.
  for (const mix of Object.values(mixes)) await outcomeOf(graphqlUrl, bodyOf(mix, 0));
  const end = Date.now() + 1000 * seconds;
  const good: SoakFigures["good"] = {};

  async function behave(name: string, ask: (round: number) => Promise<boolean>): Promise<void> {
    const waits: number[] = [];
    let failures = 0;
    const client = (): Promise<void> =>
      repeatUntil(end, async (round) => {
        const start = performance.now();
        if (!(await ask(round).catch(() => false))) failures++;
        waits.push(performance.now() - start);
      });
    await Promise.all(range(CLIENTS_PER_QUERY).map(client));
    good[name] = {
      requests: waits.length,
      failures,
      p99Ms: percentile(waits, 0.99),
      worstMs: percentile(waits, 1),
    };
  }

  const badClients = new Worker(new URL("./bad-clients.ts", import.meta.url), {
    workerData: { graphqlUrl, end },
  });
  const [[outcomes]] = await Promise.all([
    once(badClients, "message"),
    behave("/health", async () => (await (await fetch(`${url}/health`)).text()).includes("ok")),
    ...Object.entries(mixes).map(([name, mix]) =>
      behave(name, async (round) => (await outcomeOf(graphqlUrl, bodyOf(mix, round))) === "answered"),
    ),
  ]);
  await badClients.terminate();
  return { good, outcomes };
}
