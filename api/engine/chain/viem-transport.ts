import { type HttpTransport, http } from "viem";
import { describeError } from "../errors.ts";
import { headersFor, type RpcHeader, secretHider } from "./access.ts";
import { ConnectionFailure, lightFetch } from "./light-fetch.ts";
import { proxyFor } from "./proxy.ts";

const MAX_BYTES = 64 << 20;

/** For commands that send transactions: viem's transport, with the indexer's headers, redirects and proxy. */
export function viemTransport(rpcUrl: string, headers?: RpcHeader[], timeout?: number): HttpTransport {
  const url = new URL(rpcUrl);
  proxyFor(url);
  const post = lightFetch(MAX_BYTES, headersFor(url, headers));
  const hideSecrets = secretHider(url, headers);
  const fetchFn: typeof fetch = async (...request) => {
    const reply = await post(...request).catch((error) => {
      throw error instanceof ConnectionFailure ? new Error(describeError(error.cause)) : error;
    });
    const text = await reply.text();
    const isResult = reply.ok && text.includes('"result"') && !text.includes('"error"');
    return { ...reply, text: async () => (isResult ? text : hideSecrets(text)) };
  };
  return http(rpcUrl, { fetchFn, timeout, maxResponseBodySize: false });
}
