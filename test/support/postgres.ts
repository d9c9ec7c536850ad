import { randomBytes } from "node:crypto";
import { chmodSync, cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openDatabase } from "../../api/engine/store/database.ts";
import type { Binaries } from "../../api/engine/store/embedded/binaries.ts";
import { type Cluster, clusterUrl, openCluster } from "../../api/engine/store/embedded/cluster.ts";
import {
  ensurePostmaster,
  findPostmaster,
  stopPostmaster,
} from "../../api/engine/store/embedded/postmaster.ts";

export interface TestDatabase {
  url: string;
  drop(): Promise<void>;
}

export interface TestServer {
  /** The superuser's URL. It stays the same across restarts. */
  url: string;
  /** Its data directory. */
  folder: string;
  createDatabase(): Promise<TestDatabase>;
  /** `crash` skips the shutdown checkpoint, so that the next start recovers from the log. */
  stop(how?: "orderly" | "crash"): Promise<void>;
  start(): Promise<void>;
  restart(how?: "orderly" | "crash"): Promise<void>;
  /** A read-only streaming replica. This server is restarted to copy it. */
  startReplica(): Promise<TestServer>;
  /** This server's URL for a database that was made on its primary. */
  urlOf(database: TestDatabase): string;
  /** Stops the server and deletes its files, as the end of the process also does. */
  remove(): void;
}

// Tests crash processes, never the machine, so nothing is lost without fsync.
const SETTINGS = { fsync: "off", max_connections: 300, shared_buffers: "64MB", wal_keep_size: "128MB" };

const removals = new Set<() => void>();
let ownServer: Promise<TestServer> | undefined;

process.once("exit", () => {
  for (const remove of removals) remove();
});
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));

/** An empty database on the suite's shared server, or else on one that lives as long as this process. */
export async function createDatabase(): Promise<TestDatabase> {
  const shared = process.env.TOLLGRAPH_TEST_POSTGRES;
  if (shared) return createDatabaseOn(shared);
  ownServer ??= startPostgres();
  return (await ownServer).createDatabase();
}

/** A server for the caller alone, to stop, crash or replicate. It is the embedded one unless `binaries` are given. */
export async function startPostgres(binaries?: Binaries): Promise<TestServer> {
  const dataDir = mkdtempSync(join(tmpdir(), "tollgraph-postgres-"));
  return runServer(dataDir, await openCluster(dataDir, ["--no-sync"], binaries));
}

async function runServer(dataDir: string, cluster: Cluster): Promise<TestServer> {
  function remove() {
    removals.delete(remove);
    const running = findPostmaster(cluster);
    if (running) process.kill(running.pid, "SIGQUIT");
    rmSync(dataDir, { recursive: true, force: true, maxRetries: 10 });
  }
  removals.add(remove);
  const { port } = await ensurePostmaster(cluster, SETTINGS);
  const url = clusterUrl(cluster, port);

  const server: TestServer = {
    url,
    folder: cluster.folder,
    remove,
    createDatabase: () => createDatabaseOn(url),
    urlOf: (database) => new URL(new URL(database.url).pathname, url).href,
    stop: (how) => stopPostmaster(cluster, how === "crash" ? "SIGQUIT" : "SIGINT"),
    async start() {
      await ensurePostmaster(cluster, { ...SETTINGS, port });
    },
    async restart(how) {
      await server.stop(how);
      await server.start();
    },
    async startReplica() {
      const replicaDir = mkdtempSync(join(tmpdir(), "tollgraph-replica-"));
      const folder = join(replicaDir, "postgres");
      await server.stop();
      cpSync(cluster.folder, folder, { recursive: true });
      await server.start();
      chmodSync(folder, 0o700);
      writeFileSync(join(folder, "standby.signal"), "");
      writeFileSync(
        join(folder, "postgresql.auto.conf"),
        `primary_conninfo = '${url}'\nhot_standby_feedback = on\nwal_retrieve_retry_interval = 100ms\n`,
      );
      return runServer(replicaDir, await openCluster(replicaDir, [], cluster.binaries));
    },
  };
  return server;
}

async function createDatabaseOn(serverUrl: string): Promise<TestDatabase> {
  const name = `test_${randomBytes(8).toString("hex")}`;
  await execute(serverUrl, `create database ${name} template template0 strategy file_copy`);
  return {
    url: new URL(`/${name}`, serverUrl).href,
    drop: async () => void (await execute(serverUrl, `drop database if exists ${name} with (force)`)),
  };
}

/** Makes a role, and returns the URL under which it reaches the database at `url`. */
export async function createRole(
  url: string,
  settings: Record<string, string> = {},
): Promise<{ name: string; url: string }> {
  const name = `role_${randomBytes(8).toString("hex")}`;
  const defaults = Object.entries(settings).map(
    ([setting, value]) => `alter role ${name} set ${setting} = '${value}';`,
  );
  await execute(url, `create role ${name} login password 'SECRET'; ${defaults.join("")}`);
  return { name, url: Object.assign(new URL(url), { username: name, password: "SECRET" }).href };
}

/** Runs SQL on a connection of its own, and returns the rows. */
export async function execute(url: string, statement: string) {
  const sql = openDatabase(url, { max: 1 });
  try {
    return [...(await sql.unsafe(statement))];
  } finally {
    await sql.end();
  }
}
