import { UserError } from "../errors.ts";

/** A header to send to nodes, such as a provider's key. */
export interface RpcHeader {
  /** In lower case. */
  name: string;
  value: string;
  /** The only host that gets it, with or without a port. */
  host?: string;
}

/** How to reach one chain's nodes. */
export interface NodeAccess {
  /** In order of preference. */
  rpcUrls: string[];
  headers?: RpcHeader[];
}

const HEADER = /^(?:([\w.:[\]-]+)=)?([\w!#$%&'*+.^`|~-]+):[ \t]*([\x21-\x7e][\t\x20-\x7e]*)$/;
/** "Name:value" whose value has a "=" and a ":", which would otherwise read as a host. */
const PLAIN_HEADER = /^[^=:]+:(?!\d+=)/;
const RESERVED =
  /^(content-(length|type|encoding)|accept-encoding|transfer-encoding|connection|keep-alive|upgrade|expect)$/;
/** Shorter text would blot out ordinary words. */
const MIN_SECRET_LENGTH = 6;

/** Reads `Name: value` or `HOST=Name: value`. Its errors never quote the text, which may be all key. */
export function parseRpcHeader(given: string): RpcHeader {
  const text = given.trim();
  const hasHost = text.startsWith("[") || !PLAIN_HEADER.test(text);
  const [, host, name, value] = HEADER.exec(hasHost ? text : text.replace(":", ": ")) ?? [];
  // A URL in place of the host would read as a header named "https", and take its key to every node.
  if (!name || !value || /^(http|ws)s?:\/\//i.test(text)) {
    throw new UserError('--rpc-header must be "Name: value" or "HOST=Name: value", in printable ASCII.');
  }
  if (RESERVED.test(name.toLowerCase())) throw new UserError(`--rpc-header cannot set ${name}.`);
  return { name: name.toLowerCase(), value, host: host?.toLowerCase() };
}

export function headersFor(url: URL, headers: RpcHeader[] = []): Record<string, string> {
  const general = headers.filter(({ host }) => !host);
  const own = headers.filter(({ host }) => host && isHostOf(url, host));
  return Object.fromEntries([...general, ...own].map(({ name, value }) => [name, value]));
}

/** The hosts that headers are meant for and that none of `urls` has, as after a slip of the pen. */
export function unusedHosts(urls: string[], headers: RpcHeader[] = []): string[] {
  return headers.flatMap(({ host }) =>
    host && !urls.some((url) => isHostOf(new URL(url), host)) ? host : [],
  );
}

function isHostOf({ protocol, hostname, port }: URL, host: string): boolean {
  return host === hostname || host === `${hostname}:${port || (/^(https|wss):$/.test(protocol) ? 443 : 80)}`;
}

/** Gives a function that blots out the keys of a URL and its headers, which a node can echo in an error. */
export function secretHider(url: URL, headers: RpcHeader[] = []): (text: string) => string {
  const { username, password, pathname, searchParams } = url;
  const values = headers.flatMap(({ value }) => [value, ...value.split(/[\s=;,]+/)]);
  const parts = [...values, username, password, ...pathname.split("/"), ...searchParams.values()];
  const secrets = parts.filter((part) => part.length >= MIN_SECRET_LENGTH);
  return (text) => secrets.reduce((message, secret) => message.replaceAll(secret, "…"), text);
}

export function isLoopback({ hostname }: URL): boolean {
  return /^((.+\.)?localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])$/.test(hostname);
}
