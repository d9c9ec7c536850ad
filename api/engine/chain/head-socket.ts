import type { Duplex } from "node:stream";
import type { Dispatcher } from "undici";
import { headersFor, type RpcHeader } from "./access.ts";
import { type NodeHeader, parseHeader } from "./headers.ts";
import { proxyDispatcher } from "./proxy.ts";

/**
 * Subscribes to new heads, and resolves when the subscription ends. `onHead` gets undefined for the
 * node's confirmation. A redirect is not followed, so the headers go nowhere else.
 */
export async function watchHeads(
  wsUrl: string,
  rpcHeaders: RpcHeader[] | undefined,
  signal: AbortSignal,
  onHead: (head: NodeHeader | undefined) => void,
): Promise<void> {
  const url = new URL(wsUrl);
  const headers = { ...takeCredentials(url), ...headersFor(url, rpcHeaders) };
  const [{ WebSocket, Agent }, proxy] = await Promise.all([import("undici"), proxyDispatcher(url)]);
  signal.throwIfAborted();
  let connection: Duplex | undefined;
  const dispatcher = (proxy ?? new Agent()).compose(
    onUpgrade((upgraded) => {
      connection = upgraded;
    }),
  );
  const socket = new WebSocket(url, { headers, dispatcher });
  let end = (): void => {};
  await new Promise<void>((resolve) => {
    end = () => resolve();
    signal.addEventListener("abort", end);
    socket.onerror = socket.onclose = end;
    socket.onopen = () =>
      socket.send(JSON.stringify({ jsonrpc: "2.0", id: 1, method: "eth_subscribe", params: ["newHeads"] }));
    socket.onmessage = ({ data }) => {
      const message = parseMessage(data);
      if (!message || message.error) end();
      else onHead(parseHeader(message.params?.result));
    };
  });
  signal.removeEventListener("abort", end);
  socket.onmessage = null;
  socket.close();
  // A silent peer never answers the close, which would keep the process alive.
  connection?.destroy();
}

function onUpgrade(keep: (connection: Duplex) => void): Dispatcher.DispatcherComposeInterceptor {
  return (dispatch) => (options, handler) => {
    const upgrade = handler.onRequestUpgrade?.bind(handler);
    handler.onRequestUpgrade = (controller, status, headers, connection) => {
      keep(connection);
      upgrade?.(controller, status, headers, connection);
    };
    return dispatch(options, handler);
  };
}

/** Moves a URL's user and password into a header. */
function takeCredentials(url: URL): Record<string, string> {
  if (!url.username && !url.password) return {};
  const pair = decodeURIComponent(`${url.username}:${url.password}`);
  url.username = url.password = "";
  return { authorization: `Basic ${Buffer.from(pair).toString("base64")}` };
}

function parseMessage(data: unknown): { error?: unknown; params?: { result?: unknown } } | undefined {
  try {
    return JSON.parse(String(data));
  } catch {
    return undefined;
  }
}
