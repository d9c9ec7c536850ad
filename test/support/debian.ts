import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Binaries } from "../../api/engine/store/embedded/binaries.ts";
import { prepareLauncher } from "../../api/engine/store/embedded/launcher.ts";
import { packagePath } from "../../api/paths.ts";
import { scratchFolder } from "./command.ts";
import { freePorts } from "./ports.ts";
import { until } from "./until.ts";

// .ci/run unpacks Debian's packages into the first of these.
const ROOTS = [packagePath(".cache/debian"), "/"];

const find = (path: string): string => ROOTS.map((root) => join(root, path)).find(existsSync) ?? "";
const postgres = find("usr/lib/postgresql/15/bin/postgres");
const pgbouncer = find("usr/sbin/pgbouncer");

export const POSTGRES_15: Binaries = {
  postgres,
  initdb: join(dirname(postgres), "initdb"),
  majorVersion: "15",
};

/** Options for a test that needs Debian's Postgres 15 or PgBouncer. In CI it fails without them. */
export const NEEDS_DEBIAN = {
  skip: !process.env.CI && !(postgres && pgbouncer) && "needs Debian's postgresql-15 and pgbouncer",
};

/** Puts PgBouncer before the database at `url` until the test ends, and returns the URL that goes through it. */
export async function startPgBouncer(
  t,
  url: string,
  settings: Record<string, string | number>,
): Promise<string> {
  const { hostname, port, username, password } = new URL(url);
  const folder = scratchFolder();
  const [listenPort] = await freePorts(1);
  const all = {
    listen_addr: "127.0.0.1",
    listen_port: listenPort,
    unix_socket_dir: "",
    auth_type: "scram-sha-256",
    auth_file: join(folder, "users.txt"),
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}`);
  const config = join(folder, "pgbouncer.ini");
  writeFileSync(all.auth_file, `"${username}" "${password}"\n`);
  writeFileSync(
    config,
    ["[databases]", `* = host=${hostname} port=${port}`, "[pgbouncer]", ...lines, ""].join("\n"),
  );

  const child = prepareLauncher(pgbouncer, folder)(pgbouncer, [config], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const exited = once(child, "exit");
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  t.after(() => {
    process.off("exit", kill);
    kill();
    return exited;
  });
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  await until("PgBouncer listens", () => {
    if (child.exitCode !== null) throw new Error(`PgBouncer ended:\n${log}`);
    return log.includes("process up");
  });
  return Object.assign(new URL(url), { port: listenPort }).href;
}
