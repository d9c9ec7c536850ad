import { type NodeAccess, parseRpcHeader, unusedHosts } from "../engine/chain/access.ts";
import { UserError } from "../engine/errors.ts";
import type { Logger } from "../engine/logger.ts";

/** The values of a flag that takes `VALUE` or `NETWORK=VALUE`, in the order given. */
export type PerNetwork<Value> = readonly { network?: string; value: Value }[];

export interface NodeOptions {
  rpcUrl: PerNetwork<string>;
  rpcHeader?: string[];
  wsUrl?: PerNetwork<string>;
}

export interface Nodes extends NodeAccess {
  wsUrl: string | undefined;
}

// A name may hold a "=", and so may a URL, but only after its scheme.
const NAMED = /^((?:(?!:\/\/).)+)=(.*)$/s;
// Only a URL ends at a space or comma: a name may hold either.
const BETWEEN_URLS = /^[\s,]+|(?<=:\/\/[^\s,]*)[\s,]+/;

/** Commander's parser for such a flag. It may be repeated, and `split` takes several values from one text. */
export function perNetwork<Value>(
  parse: (text: string) => Value,
  { fallback, split = BETWEEN_URLS }: { fallback?: PerNetwork<Value>; split?: RegExp } = {},
): (text: string, earlier?: PerNetwork<Value>) => PerNetwork<Value> {
  return (text, earlier = []) => [
    ...(earlier === fallback ? [] : earlier),
    ...text
      .split(split)
      .map((part) => {
        const [, network, value = part] = NAMED.exec(part) ?? [];
        return { network, value: parse(value) };
      })
      // An empty variable is as good as none.
      .filter(({ network, value }) => network !== undefined || value !== ""),
  ];
}

/** A network's own value, or else the one without a name. The last of each counts. */
export function valueFor<Value>(given: PerNetwork<Value> | undefined, name: string): Value | undefined {
  const of = (network: string | undefined) => given?.findLast((each) => each.network === network);
  return (of(name) ?? of(undefined))?.value;
}

export function namesIn(given: PerNetwork<unknown> | undefined): string[] {
  return [...new Set(given?.flatMap(({ network }) => network ?? []))];
}

/** For commands that learn their networks from the database: a malformed header is told before one is started. */
export function checkHeaders({ rpcHeader = [] }: NodeOptions): void {
  for (const text of rpcHeader) parseRpcHeader(text);
}

/** The nodes of each network. One that has none is left out, unless `isRequired`. */
export function nodesOf(
  options: NodeOptions,
  names: readonly string[],
  isRequired: boolean,
): Map<string, Nodes> {
  const urlsFor = (flag: string, given: PerNetwork<string> = [], name: string): string[] => {
    if (names.length > 1 && given.some(({ network }) => network === undefined)) {
      throw new UserError(
        `There are several networks (${names.join(", ")}), so give each node as ${flag} NETWORK=URL, or choose one with --network.`,
      );
    }
    return given.filter(({ network = name }) => network === name).map(({ value }) => value);
  };
  if (isRequired && options.rpcUrl.length === 0) throw new UserError("No node to read from. Give --rpc-url.");
  const headers = options.rpcHeader?.map(parseRpcHeader);
  const everyUrl = [...options.rpcUrl, ...(options.wsUrl ?? [])]
    .map(({ value }) => value)
    .filter((url) => URL.canParse(url));
  const misspelt = unusedHosts(everyUrl, headers);
  const nodes = new Map<string, Nodes>();
  for (const name of names) {
    const rpcUrls = urlsFor("--rpc-url", options.rpcUrl, name);
    const wsUrl = urlsFor("--ws-url", options.wsUrl, name).at(-1);
    if (rpcUrls.length === 0 && isRequired)
      throw new UserError(`The network ${name} has no node. Give --rpc-url ${name}=URL.`);
    // The chain warns of a header that none of its nodes gets, which is no slip if another network's does.
    const foreign = unusedHosts(
      [...rpcUrls, wsUrl ?? ""].filter((url) => URL.canParse(url)),
      headers,
    );
    const own = headers?.filter(({ host = "" }) => !foreign.includes(host) || misspelt.includes(host));
    if (rpcUrls.length > 0) nodes.set(name, { rpcUrls, wsUrl, headers: own });
  }
  return nodes;
}

/** A value for a network that exists nowhere is a slip of the pen, and would be ignored in silence. */
export function refuseUnknownNames(
  flags: Record<string, PerNetwork<unknown> | undefined>,
  known: readonly string[],
): void {
  for (const [flag, given] of Object.entries(flags)) {
    const unknown = namesIn(given).find((name) => !known.includes(name));
    // The name is not shown if it may be the first half of a key.
    const shown = unknown !== undefined && /^[\w.-]{1,40}$/.test(unknown) ? `"${unknown}"` : "a network";
    if (unknown !== undefined)
      throw new UserError(`${flag} names ${shown}, which is not one of ${known.join(", ")}.`);
  }
}

/** With several networks, each line says which it is about. */
export function loggerFor(network: string, count: number, logger: Logger): Logger {
  if (count === 1) return logger;
  const at =
    (level: keyof Logger): Logger["info"] =>
    (fields, message) =>
      logger[level]({ network, ...fields }, message);
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}
