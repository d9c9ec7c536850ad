import { connect, type Settings, type Target } from "./target.ts";

/** What is at the other end of a URL. */
export interface Server {
  /** Whether a pooler such as PgBouncer stands before Postgres. */
  pooled: boolean;
  version: number;
  encoding: string;
}

const ANSWER_SECONDS = 10;
const POSTGRES_17 = 170_000;

/** A role or a database may have defaults that suit its other users, and would cut our work short. */
const OWN_SETTINGS: Settings = {
  statement_timeout: 0,
  lock_timeout: 0,
  idle_in_transaction_session_timeout: 0,
  idle_session_timeout: 0,
  default_transaction_isolation: "read committed",
  bytea_output: "hex",
  DateStyle: "ISO",
  // Compiling a plan costs more than any of our statements gains from it.
  jit: "off",
};

const servers = new Map<string, Promise<Server>>();

/** Asks once for each URL, unless that fails. */
export function identifyServer(target: Target): Promise<Server> {
  const key = JSON.stringify([target.url, target.greeting, target.pooled]);
  let server = servers.get(key);
  if (!server) {
    server = ask(target);
    servers.set(key, server);
    server.catch(() => servers.delete(key));
  }
  return server;
}

async function ask(target: Target): Promise<Server> {
  const sql = connect(target, { max: 1, prepare: false, query_timeout: ANSWER_SECONDS });
  try {
    const rows = await sql.unsafe(`select pg_backend_pid() as pid,
      current_setting('server_version_num')::int as version, current_setting('server_encoding') as encoding`);
    const { pid, version, encoding } = { ...rows[0] };
    // A pooler makes up the process id that it tells a client, for it has yet to choose the real one.
    return { pooled: target.pooled || pid !== rows.state.pid, version, encoding };
  } finally {
    await sql.end({ timeout: 0 });
  }
}

/** Every setting of a connection, as text: the driver drops a 0 that is a number. */
export function settingsFor(target: Target, server: Server, given: Settings = {}): Record<string, string> {
  const newer = server.version >= POSTGRES_17 ? { transaction_timeout: 0 } : {};
  const { application_name: _, ...all }: Settings = {
    ...target.settings,
    ...OWN_SETTINGS,
    ...newer,
    ...given,
  };
  return Object.fromEntries(
    Object.entries(all).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]])),
  );
}

/** One statement that applies `settings` until the end of the transaction or of the session. */
export function settingStatement(settings: Record<string, string>, scope: "transaction" | "session"): string {
  const literal = (text: string): string => `E'${text.replace(/['\\]/g, "$&$&")}'`;
  const calls = Object.entries(settings).map(
    ([name, value]) => `set_config(${literal(name)}, ${literal(value)}, ${scope === "transaction"})`,
  );
  return `select ${calls.join(", ")}`;
}
