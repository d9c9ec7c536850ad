import { getHttpRpcClient } from "viem/utils";
import { describeError, redactUrl, UserError } from "../errors.ts";
import { headersFor, type RpcHeader, secretHider } from "./access.ts";
import { type FaultKind, isRateLimit, NodeFault } from "./faults.ts";
import { ConnectionFailure, lightFetch, ReplyTooLong } from "./light-fetch.ts";
import { proxyFor } from "./proxy.ts";

export interface Call {
  method: string;
  params: unknown[];
  /** A longer reply counts as an error. */
  maxBytes?: number;
}

export type Outcome = { result: unknown; fault?: undefined } | { result?: undefined; fault: NodeFault };

export interface Reply {
  /** One for each call, in the calls' order. */
  outcomes: Outcome[];
  /** Milliseconds that the node asked to be left alone. */
  retryAfter: number;
}

/** One HTTP request, tried once. It rejects only when aborted. */
export type Transport = (calls: Call[]) => Promise<Reply>;

interface RpcError {
  code?: unknown;
  message?: unknown;
  data?: unknown;
}

/** The fields of viem's request errors. */
interface RequestError extends Error, Omit<RpcError, "message"> {
  details?: string;
  status?: number;
  headers?: Headers;
}

const MAX_BYTES = 400 << 20;
const MAX_MESSAGE_LENGTH = 300;

export function openTransport(
  url: string,
  timeout: number,
  signal: AbortSignal,
  headers?: RpcHeader[],
): Transport {
  if (!URL.canParse(url) || !/^https?:$/.test(new URL(url).protocol)) {
    const hint = /^wss?:/i.test(url) ? ` ${redactUrl(url)} can be given as --ws-url, beside one.` : "";
    throw new UserError(`An RPC URL must be a whole http:// or https:// URL.${hint}`);
  }
  const client = getHttpRpcClient(url, { timeout, maxResponseBodySize: false, fetchOptions: { signal } });
  // A malformed proxy is told now, rather than retried for ever.
  proxyFor(new URL(url));
  const ownHeaders = headersFor(new URL(url), headers);
  const hideSecrets = secretHider(new URL(url), headers);
  let nextId = 1;

  function fault(kind: FaultKind, text: string, code?: number): NodeFault {
    const safe = hideSecrets(describeError(text));
    return new NodeFault(kind, safe.replace(/\s+/g, " ").slice(0, MAX_MESSAGE_LENGTH), code);
  }

  function rpcFault(error: RpcError, status?: number): NodeFault {
    const { code, message = error, data } = error;
    const text = [message, data ?? ""].map((part) =>
      typeof part === "string" ? part : JSON.stringify(part),
    );
    const said = text.join(" ").trim();
    const kind = isRateLimit(said, code === 429 ? code : status) ? "rate-limit" : "error";
    return fault(kind, said, Number(code) || 0);
  }

  function requestFault(error: RequestError): NodeFault {
    const { name, cause, status, code, data, details = "" } = error;
    if (name === "TimeoutError") return fault("timeout", `no answer within ${timeout / 1000} s`);
    if (cause instanceof ReplyTooLong) return fault("error", cause.message);
    if (cause instanceof ConnectionFailure) return fault("connection", describeError(cause.cause));
    if (name === "RpcRequestError") return rpcFault({ code, message: details, data }, status);
    if (status) {
      const text = `HTTP ${status} ${details.replace(/<[^>]*>|\\[rn]|"/g, " ")}`.trim();
      return fault(isRateLimit(details, status) ? "rate-limit" : "error", text);
    }

    return fault("malformed", "the reply is not JSON-RPC");
  }

  function outcomeOf(response: { result?: unknown; error?: RpcError } | undefined): Outcome {
    if (response?.error) return { fault: rpcFault(response.error) };
    if (response?.result === undefined)
      return { fault: fault("malformed", "the reply answers another call") };
    return { result: response.result };
  }

  return async (calls) => {
    const requests = calls.map(({ method, params }) => ({ id: nextId++, method, params }));
    const fetchFn = lightFetch(Math.min(...calls.map(({ maxBytes }) => maxBytes ?? MAX_BYTES)), ownHeaders);
    try {
      const [only] = requests;
      const body = only && requests.length === 1 ? only : requests;
      const responses = [await client.request({ body, fetchFn })].flat();
      const byId = new Map(responses.map((response) => [Number(response?.id), response]));
      // An error about the request as a whole has no id.
      const general = responses.find((response) => response?.error && !response.id);
      return { outcomes: requests.map(({ id }) => outcomeOf(byId.get(id) ?? general)), retryAfter: 0 };
    } catch (error) {
      signal.throwIfAborted();
      const outcome = { fault: requestFault(error as RequestError) };
      const retryAfter = 1000 * Number((error as RequestError).headers?.get("retry-after")) || 0;
      return { outcomes: calls.map(() => outcome), retryAfter };
    }
  };
}
