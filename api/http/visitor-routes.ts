import type { FastifyInstance, FastifyRequest } from "fastify";
import { UserError } from "../engine/errors.ts";
import { type MemoryPool, parsedBytes } from "../engine/graphql/budget/memory.ts";
import type { Limits } from "../engine/graphql/limits.ts";
import type { ServedNetworks } from "../engine/graphql/served-networks.ts";
import { readBody, requestJson } from "./graphql-request.ts";
import { isOriginAllowed } from "./origins.ts";
import { HttpError } from "./refusal.ts";

/** A funded account that a throwaway chain signs for. Only the demo has one: no flag or variable sets it. */
export interface Visitor {
  rpcUrl: string;
  account: string;
}

const READS = [
  "eth_blockNumber",
  "eth_call",
  "eth_chainId",
  "eth_estimateGas",
  "eth_getBlockByNumber",
  "eth_getCode",
  "eth_getTransactionByHash",
  "eth_getTransactionCount",
  "eth_getTransactionReceipt",
];
const SEND = "eth_sendTransaction";
const TIMEOUT_MS = 30_000;

/** A wallet for the demo's page. It reads and sends as the visitor, and gives no other power over the chain. */
export function addVisitorRoutes(
  app: FastifyInstance,
  visitors: ReadonlyMap<string, Visitor>,
  { networks, limits, memory }: { networks: ServedNetworks; limits: Limits; memory: MemoryPool },
): void {
  async function handler(request: FastifyRequest): Promise<object> {
    // Behind a proxy that rewrites Host, only the browser knows that the page is our own.
    if (request.headers["sec-fetch-site"] !== "same-origin" && !isOriginAllowed(request, []))
      throw new HttpError(403, "Only the demo's own pages may use the visitor's wallet.");
    const holding = memory.open();
    try {
      const body = await readBody(request.raw, limits, holding);
      holding.add(parsedBytes(body));
      const call = requestJson(body);
      await networks.refresh();
      const { name } = networks.named((request.params as { network?: string }).network || undefined);
      const visitor = visitors.get(name);
      if (!visitor) throw new HttpError(404, "This network has no visitor.");
      return await answer(visitor, Object(call));
    } finally {
      holding.release();
    }
  }
  for (const url of ["/visitor", "/visitor/:network"]) app.post(url, handler);
}

async function answer(
  { rpcUrl, account }: Visitor,
  { method, params = [] }: { method?: unknown; params?: unknown },
): Promise<object> {
  if (typeof method !== "string" || !Array.isArray(params))
    throw new UserError('Send one call, such as {"method": "eth_accounts", "params": []}.');
  if (method === "eth_accounts" || method === "eth_requestAccounts") return { result: [account] };
  if (method !== SEND && !READS.includes(method))
    return { error: { code: 4200, message: "The visitor's wallet does not have this method." } };
  const { from, to, data, gas, nonce } = Object(params[0]);
  if (method === SEND && String(from).toLowerCase() !== account.toLowerCase())
    return { error: { code: 4100, message: `The visitor's wallet sends only from ${account}.` } };
  const allowed = method === SEND ? [{ from, to, data, gas, nonce }] : params.slice(0, 2);
  try {
    const response = await fetch(rpcUrl, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params: allowed }),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const { result, error } = (await response.json()) as { result?: unknown; error?: unknown };
    return { result, error };
  } catch {
    throw new HttpError(502, "The demo's chain did not answer.");
  }
}
