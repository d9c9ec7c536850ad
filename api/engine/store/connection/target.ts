import postgres, { type Options, type Sql } from "postgres";
import { describeError, UserError } from "../../errors.ts";
import { TLS_PARAMETERS, type Tls, tlsOf } from "./tls.ts";

export type PoolOptions = Options<Record<string, never>>;

/** Postgres's run-time parameters, by name. */
export type Settings = Record<string, string | number | boolean | undefined>;

/** A database URL, taken apart. */
export interface Target {
  /** Holds only what the driver itself understands. */
  url: string;
  /** Hosts and ports, which are safe to show. */
  address: string;
  tls: Tls;
  /** Sent on connecting, since a pooler or a proxy accepts or needs these. */
  greeting: Record<string, string>;
  settings: Settings;
  /** Whether the URL says that a pooler is in the way. */
  pooled: boolean;
}

/** Meant for other clients that share the URL. Tollgraph names its own schemas and sizes its own pools. */
const FOREIGN_PARAMETERS = [
  // Prisma
  "schema",
  "pgbouncer",
  "connection_limit",
  "pool_timeout",
  "socket_timeout",
  "statement_cache_size",
  "max_connection_lifetime",
  "max_idle_connection_lifetime",
  "single_use_connections",
  // node-postgres and libpq
  "uselibpqcompat",
  "client_encoding",
  "fallback_application_name",
  "gssencmode",
  "keepalives",
  "keepalives_count",
  "keepalives_idle",
  "keepalives_interval",
  "sslcompression",
  "sslsni",
];

const URL_PARTS = /^(postgres(?:ql)?:\/\/([^/?]*)([^?]*))\??(.*)$/s;
const HOST = /^(\[[^\]]*\]|[^:]*)(:\d*)?$/;
const SETTING_IN_OPTIONS = /(?<=^|\s)(?:-c\s*|--)([\w.-]+)=((?:\\.|\S)*)/g;

export function parseTarget(url: string): Target {
  const [, base, authority = "", path = "", query] = URL_PARTS.exec(url) ?? [];
  if (!base) throw new UserError("--database-url must begin with postgres://");
  const parameters = new URLSearchParams(query);
  const hosts = authority.slice(authority.lastIndexOf("@") + 1);
  // A password that was cut short would be shown as a host, a database or a parameter.
  const cutShort = [path, ...parameters.keys()].some((part) => part.includes("@"));
  if (cutShort || !hosts.split(",").every((host) => HOST.test(host))) {
    throw new UserError(
      "--database-url is not postgres://USER:PASSWORD@HOST:PORT/DATABASE. Percent-encode any / ? or @ in those parts.",
    );
  }

  const tls = tlsOf(parameters);
  const pooled = parameters.get("pgbouncer") === "true";
  const greeting: Target["greeting"] = { application_name: parameters.get("application_name") ?? "" };
  const settings: Settings = {};
  greeting.options = (parameters.get("options") ?? "")
    .replace(SETTING_IN_OPTIONS, (_, name: string, value: string) => {
      settings[name.replaceAll("-", "_")] = value.replace(/\\(.)/g, "$1");
      return "";
    })
    .trim();
  for (const name of [...FOREIGN_PARAMETERS, ...TLS_PARAMETERS, ...Object.keys(greeting)])
    parameters.delete(name);
  // This is libpq's default, for which the driver has no word.
  parameters.delete("target_session_attrs", "any");

  // The driver takes every parameter that it does not know for one of Postgres's.
  const { connection, host, port } = driverOptions(`${base}?${parameters}`);
  for (const [name, value] of [...parameters]) {
    if (!(name in connection)) continue;
    settings[name] = value;
    parameters.delete(name);
  }
  const address = host.map((name, position) => `${name}:${port[position]}`).join(",");
  return { url: `${base}?${parameters}`, address, tls, greeting, settings, pooled };
}

/** Opens no connection: the driver connects only when used. */
function driverOptions(url: string): Sql["options"] {
  try {
    return postgres(url).options;
  } catch (cause) {
    throw new UserError(`--database-url cannot be used: ${describeError(cause)}`, { cause });
  }
}

/** The driver's own pool. It sends `settings` on connecting, which only Postgres itself is sure to honour. */
export function connect(target: Target, options: PoolOptions, settings: Record<string, string> = {}): Sql {
  const { application_name, ...greeting } = target.greeting;
  return postgres(target.url, {
    onnotice: () => {},
    connect_timeout: Number(/[?&]connect_timeout=(\d+)/.exec(target.url)?.[1] ?? 10),
    ssl: target.tls,
    ...options,
    connection: {
      ...settings,
      ...greeting,
      application_name: application_name || options.connection?.application_name || "tollgraph",
    },
  });
}

/** By loopback or a Unix socket. A local tunnel to another machine looks the same. */
export function isOnThisMachine({ address }: Target): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\]|%2f.*|)(:\d*)?$/i.test(address);
}
