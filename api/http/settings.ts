import { UserError } from "../engine/errors.ts";
import { flagOf, LIMITS, type Limits } from "../engine/graphql/limits.ts";

export interface ApiSettings {
  /** The origins whose pages may call the API; `*` is any. */
  cors: readonly string[];
  trustProxy: boolean;
  databaseConnections: number;
  maxLagBlocks: number;
  maxSilenceSeconds: number;
  /** In seconds; 0 for no limit. */
  maxHeadAge: number;
}

export interface Setting {
  /** The flag in camel case, as commander names its value. */
  name: string;
  flag: string;
  env: string;
  default: string;
  description: string;
}

const SETTINGS: Record<keyof ApiSettings, [string, string]> = {
  cors: ["*", "origins whose pages may call the API, separated by commas; * for any, none for none"],
  trustProxy: ["false", "true takes a client's address from the last entry of X-Forwarded-For"],
  databaseConnections: ["10", "Postgres connections for GraphQL requests"],
  maxLagBlocks: ["10", "blocks that the index may be behind its target before /ready fails"],
  maxSilenceSeconds: [
    "60",
    "seconds that the indexer may go without hearing from a node before /ready fails",
  ],
  maxHeadAge: [
    "0",
    "how old the newest block may be before /ready fails, in seconds or as 5m, 2h or 1d; 0 for any age",
  ],
};

/** Every setting and limit of the API, for the command line to offer. */
export const API_SETTINGS: readonly Setting[] = [
  ...Object.entries(SETTINGS),
  ...Object.entries(LIMITS).map(
    ([name, [value, bounded]]) => [name, [String(value), `most ${bounded}`]] as const,
  ),
].map(([name, [value, description]]) => {
  const flag = flagOf(name);
  return {
    name,
    flag,
    env: `TOLLGRAPH_${flag.slice(2).replaceAll("-", "_").toUpperCase()}`,
    default: value,
    description,
  };
});

/** Checks the values given for `API_SETTINGS`, by name, and fills in the rest. The result suits `startApi`. */
export function parseApiSettings(
  values: Readonly<Record<string, unknown>>,
): ApiSettings & { limits: Limits } {
  const text = (name: string): string =>
    String(values[name] ?? API_SETTINGS.find((setting) => setting.name === name)?.default).trim();
  const count = (name: string, least = 1): number => {
    const value = /^\d+$/.test(text(name)) ? Number(text(name)) : -1;
    if (value >= least && value < 2 ** 31) return value;
    throw new UserError(
      `${flagOf(name)} takes a whole number from ${least} to ${2 ** 31 - 1}, not "${text(name)}".`,
    );
  };
  if (!/^(true|false|1|0)$/i.test(text("trustProxy")))
    throw new UserError(`--trust-proxy takes true or false, not "${text("trustProxy")}".`);
  return {
    cors:
      text("cors") === "none"
        ? []
        : text("cors")
            .split(/[\s,]+/)
            .filter(Boolean)
            .map(parseOrigin),
    trustProxy: /^(true|1)$/i.test(text("trustProxy")),
    databaseConnections: count("databaseConnections"),
    maxLagBlocks: count("maxLagBlocks", 0),
    maxSilenceSeconds: count("maxSilenceSeconds"),
    maxHeadAge: parseHeadAge(text("maxHeadAge")),
    limits: Object.fromEntries(Object.keys(LIMITS).map((name) => [name, count(name)])) as Limits,
  };
}

const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

function parseHeadAge(text: string): number {
  const [, count, unit = "s"] = /^(\d{1,15})([smhd])?$/.exec(text) ?? [];
  if (!count)
    throw new UserError(`--max-head-age takes whole seconds, or a time such as 5m, 2h or 1d, not "${text}".`);
  return Number(count) * (UNIT_SECONDS[unit] ?? 1);
}

function parseOrigin(text: string): string {
  if (text === "*") return text;
  if (!URL.canParse(text) || new URL(text).host === "")
    throw new UserError(`--cors takes origins such as https://app.example.com, not "${text}".`);
  const { protocol, host } = new URL(text);
  return `${protocol}//${host}`;
}
