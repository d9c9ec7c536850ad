// URLs are relative, so that the page also works below a proxy's path.

import { routeOf } from "./networks/choice.ts";

export interface Token {
  id: string;
  symbol: string | null;
  decimals: number | null;
}

export interface Block {
  number: number;
  hash: string;
  timestamp: number;
}

/** The answer of /ready. */
export interface Readiness {
  ready: boolean;
  reason?: string;
  head: Block | null;
  target: number | null;
  /** Each network's own, when the route stands for several. */
  networks?: Record<string, Readiness>;
}

interface Answer<Data> {
  data?: Data | null;
  errors?: { message: string; path?: (string | number)[] }[];
}

const QUERY_TIMEOUT_MS = 60_000;
const READY_TIMEOUT_MS = 15_000;

/** Asks the chosen network, and takes any error for a failure. */
export async function query<Data>(text: string, variables: object = {}): Promise<Data> {
  const { data, errors } = await ask<Data>(routeOf("graphql"), text, variables);
  if (errors) throw new Error(errors[0]?.message);
  return data as Data;
}

/** For an answer across networks, which may hold both data and errors. */
export function ask<Data>(url: string, text: string, variables: object = {}): Promise<Answer<Data>> {
  return fetchJson(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ query: text, variables }),
    signal: AbortSignal.timeout(QUERY_TIMEOUT_MS),
  });
}

/** Undefined when the API cannot be reached. */
export async function readReadiness(url: string): Promise<Readiness | undefined> {
  const signal = AbortSignal.timeout(READY_TIMEOUT_MS);
  const answer = await fetchJson<Readiness>(url, { signal }).catch(() => undefined);
  // A proxy whose server is down may answer with JSON of its own.
  return typeof answer?.ready === "boolean" ? answer : undefined;
}

async function fetchJson<Body>(url: string, init: RequestInit): Promise<Body> {
  try {
    return await (await fetch(url, init)).json();
  } catch (cause) {
    throw new Error("The API did not answer.", { cause });
  }
}
