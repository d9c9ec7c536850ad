import type { Dispatcher } from "undici";
import { UserError } from "../errors.ts";
import { isLoopback } from "./access.ts";

const dispatchers = new Map<string, Promise<Dispatcher>>();

/** The proxy that the environment names for a URL, whether or not NO_PROXY exempts it. Loopback has none. */
export function proxyFor(url: URL, env: NodeJS.ProcessEnv = process.env): string | undefined {
  if (isLoopback(url)) return undefined;
  const plain = ["http_proxy", "HTTP_PROXY"];
  const names = /^(https|wss):$/.test(url.protocol) ? ["https_proxy", "HTTPS_PROXY", ...plain] : plain;
  const name = names.find((candidate) => env[candidate]?.trim());
  const given = name && env[name]?.trim();
  if (!given) return undefined;
  const proxy = given.includes("://") ? given : `http://${given}`;
  if (URL.canParse(proxy) && /^(https?|socks5?):$/.test(new URL(proxy).protocol)) return proxy;
  throw new UserError(`${name} must be the http://, https:// or socks5:// URL of a proxy.`);
}

/** What sends a URL's requests through its proxy, heeding NO_PROXY; undefined if there is no proxy. */
export function proxyDispatcher(url: URL): Promise<Dispatcher> | undefined {
  const proxy = proxyFor(url);
  if (!proxy) return undefined;
  // Many proxies allow a tunnel only to port 443, so plain HTTP is forwarded instead.
  const proxyTunnel = url.protocol !== "http:";
  const key = `${proxyTunnel} ${proxy}`;
  const dispatcher =
    dispatchers.get(key) ??
    import("undici").then(
      ({ EnvHttpProxyAgent }) => new EnvHttpProxyAgent({ httpProxy: proxy, httpsProxy: proxy, proxyTunnel }),
    );
  dispatchers.set(key, dispatcher);
  return dispatcher;
}
