import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";

export class ReplyTooLong extends Error {}

export class ConnectionFailure extends Error {}

/**
 * As much of `fetch` as viem's client uses, for replies of up to `maxBytes`. On long lists of logs, the
 * web streams of Node's own `fetch` cost as much as parsing the JSON.
 */
export function lightFetch(maxBytes: number): typeof fetch {
  return async (url, init = {}) => {
    try {
      const reply = await post(String(url), init);
      const text = await readText(reply, maxBytes);
      const { statusCode: status = 0, statusMessage: statusText } = reply;
      const headers = { get: (name: string) => reply.headers[name.toLowerCase()] ?? null };
      return { ok: status < 300, status, statusText, headers, text: async () => text } as unknown as Response;
    } catch (cause) {
      throw cause instanceof ReplyTooLong ? cause : new ConnectionFailure("", { cause });
    }
  };
}

function post(url: string, { headers, body, signal }: RequestInit): Promise<IncomingMessage> {
  const isSecure = url.startsWith("https:");
  // Compression pays over the internet, and only costs time on a local network.
  const encoding = isSecure ? "gzip" : "identity";
  return new Promise((resolve, reject) => {
    const options = {
      method: "POST",
      headers: { ...(headers as object), "accept-encoding": encoding, "user-agent": "tollgraph" },
      signal: signal ?? undefined,
    };
    (isSecure ? httpsRequest : httpRequest)(url, options, resolve).on("error", reject).end(body);
  });
}

async function readText(reply: IncomingMessage, maxBytes: number): Promise<string> {
  const isCompressed = reply.headers["content-encoding"] === "gzip";
  const body: Readable = isCompressed ? pipeline(reply, createGunzip(), () => {}) : reply;
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of body) {
    length += chunk.length;
    if (length > maxBytes) throw new ReplyTooLong("the reply is too long");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, length).toString();
}
