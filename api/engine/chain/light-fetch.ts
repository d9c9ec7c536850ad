import { isAscii } from "node:buffer";
import { request as httpRequest, type IncomingHttpHeaders } from "node:http";
import { request as httpsRequest } from "node:https";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { proxyDispatcher } from "./proxy.ts";

export class ReplyTooLong extends Error {}

export class ConnectionFailure extends Error {}

interface Post {
  headers: Record<string, string>;
  body: string | undefined;
  signal: AbortSignal | undefined;
}

interface Reply {
  statusCode: number;
  statusText?: string;
  headers: IncomingHttpHeaders;
  body: Readable;
}

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MAX_REDIRECTS = 5;
const SCRATCH_BYTES = 4 * 2 ** 20;

/** Replies are joined here, since fresh memory for each costs more than the copying. */
let scratch: Buffer | undefined;

/**
 * As much of `fetch` as viem's client uses, for replies of up to `maxBytes`. On long lists of logs, the
 * web streams of Node's own `fetch` cost as much as parsing the JSON. It would also turn a redirected
 * POST into a GET, and take `ownHeaders` along to another origin.
 */
export function lightFetch(maxBytes: number, ownHeaders: Record<string, string> = {}): typeof fetch {
  return async (url, { headers: given, body, signal } = {}) => {
    try {
      const reply = await postFollowing(new URL(String(url)), {
        headers: { ...(given as object), ...ownHeaders },
        body: body as string | undefined,
        signal: signal ?? undefined,
      });
      const text = await readText(reply, maxBytes);
      const { statusCode: status, statusText = "" } = reply;
      const headers = { get: (name: string) => reply.headers[name.toLowerCase()] ?? null };
      return { ok: status < 300, status, statusText, headers, text: async () => text } as unknown as Response;
    } catch (cause) {
      throw cause instanceof ReplyTooLong ? cause : new ConnectionFailure("", { cause });
    }
  };
}

/** Every redirect repeats the POST, since a node has no answer to a GET. Keys stay with the first origin. */
async function postFollowing(first: URL, request: Post): Promise<Reply> {
  let url = first;
  let { headers } = request;
  for (let left = MAX_REDIRECTS; ; left--) {
    const reply = await post(url, { ...request, headers });
    const { location } = reply.headers;
    if (!location || !REDIRECTS.has(reply.statusCode)) return reply;
    reply.body.on("error", () => {}).resume();
    if (left === 0) throw new Error(`more than ${MAX_REDIRECTS} redirects`);
    const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
    if (!next || (next.protocol !== "https:" && next.protocol !== url.protocol)) {
      throw new Error(
        `a redirect from ${url.protocol}// to ${next ? `${next.protocol}//` : "a malformed URL"}`,
      );
    }
    if (next.origin !== url.origin) headers = { "content-type": "application/json" };
    url = next;
  }
}

/**
 * undici is loaded only for a proxy. With it for every request the benchmark's cold sync is 5 to 12% slower
 * than with `node:http`.
 */
async function post(url: URL, { headers: given, body, signal }: Post): Promise<Reply> {
  const isSecure = url.protocol === "https:";
  // Compression pays over the internet, and only costs time on a local network.
  const headers = { "user-agent": "tollgraph", ...given, "accept-encoding": isSecure ? "gzip" : "identity" };
  const options = { method: "POST", headers, signal };
  const dispatcher = proxyDispatcher(url);
  if (dispatcher) {
    return (await dispatcher).request({
      ...options,
      origin: url.origin,
      path: url.pathname + url.search,
      body,
    });
  }
  return new Promise((resolve, reject) => {
    const outgoing = (isSecure ? httpsRequest : httpRequest)(url, options, (reply) => {
      const { statusCode = 0, statusMessage: statusText } = reply;
      resolve({ statusCode, statusText, headers: reply.headers, body: reply });
    });
    outgoing.on("error", reject).end(body);
  });
}

async function readText(reply: Reply, maxBytes: number): Promise<string> {
  const isCompressed = reply.headers["content-encoding"] === "gzip";
  const body: Readable = isCompressed ? pipeline(reply.body, createGunzip(), () => {}) : reply.body;
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of body) {
    length += chunk.length;
    if (length > maxBytes) throw new ReplyTooLong("the reply is too long");
    chunks.push(chunk);
  }
  if (length > SCRATCH_BYTES) return Buffer.concat(chunks, length).toString();
  scratch ??= Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  let end = 0;
  for (const chunk of chunks) end += chunk.copy(scratch, end);
  return scratch.toString(isAscii(scratch.subarray(0, end)) ? "latin1" : "utf8", 0, end);
}
