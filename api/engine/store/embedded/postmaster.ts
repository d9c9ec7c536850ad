import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, rmSync, statSync, truncateSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { UserError } from "../../errors.ts";
import type { Cluster } from "./cluster.ts";
import { prepareLauncher } from "./launcher.ts";

export type Settings = Record<string, string | number>;

export interface Postmaster {
  pid: number;
  port: number;
  ready: boolean;
}

/** Durability stays at Postgres's defaults; the rest suits bulk loads on a solid-state disk. */
const SETTINGS: Settings = {
  listen_addresses: "127.0.0.1",
  unix_socket_directories: "",
  timezone: "UTC",
  shared_buffers: "256MB",
  work_mem: "32MB",
  maintenance_work_mem: "256MB",
  wal_buffers: "16MB",
  max_wal_size: "2GB",
  checkpoint_timeout: "15min",
  random_page_cost: 1.1,
  jit: "off",
  log_checkpoints: "off",
};

const POLL_MS = 15;
const MAX_LOG_BYTES = 1 << 20;
/** How long a killed server's workers, or a rival start, may stand in the way. */
const CONTENTION_MS = 30_000;
const CONTENTION = /lock file|shared memory block|already in use/;

/** The server that is running on a cluster, whoever started it. */
export function findPostmaster(cluster: Cluster): Postmaster | undefined {
  const postmaster = readPidFile(cluster);
  return postmaster && serves(postmaster.pid, cluster) ? postmaster : undefined;
}

/** Waits until a server accepts connections on the cluster, and starts one if none runs. */
export async function ensurePostmaster(cluster: Cluster, settings: Settings = {}): Promise<Postmaster> {
  const deadline = Date.now() + CONTENTION_MS;
  for (;;) {
    const running = findPostmaster(cluster);
    if (running?.ready) return running;
    const failure = running ? undefined : await launch(cluster, settings);
    if (failure !== undefined && (!CONTENTION.test(failure) || Date.now() > deadline)) {
      throw new UserError(`The embedded database did not start: ${failure} (see ${cluster.logFile})`);
    }
    if (running || failure) await sleep(failure ? 10 * POLL_MS : POLL_MS);
  }
}

/** SIGINT is Postgres's orderly, fast shutdown; SIGQUIT is as a crash. */
export async function stopPostmaster(cluster: Cluster, signal: NodeJS.Signals = "SIGINT"): Promise<void> {
  const running = findPostmaster(cluster);
  if (!running) return;
  process.kill(running.pid, signal);
  while (findPostmaster(cluster)?.pid === running.pid) await sleep(POLL_MS);
}

/** Resolves when the new server is ready, or with the reason why it exited. */
async function launch(cluster: Cluster, settings: Settings): Promise<string | undefined> {
  const { folder, logFile, binaries } = cluster;
  const run = prepareLauncher(binaries.postgres, folder);
  const all = { ...SETTINGS, port: await choosePort(cluster), ...settings };
  const flags = Object.entries(all).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  removeStalePidFile(cluster);

  const logged = statSync(logFile, { throwIfNoEntry: false })?.size ?? 0;
  const kept = logged > MAX_LOG_BYTES ? 0 : logged;
  if (kept < logged) truncateSync(logFile);
  // Appending, or a rival start would write over the line that says why this one lost.
  const log = openSync(logFile, "a", 0o600);
  // In a session of its own, a terminal's Ctrl-C does not reach it before its users have finished.
  const child = run(binaries.postgres, ["-D", folder, ...flags], {
    detached: true,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  await once(child, "spawn");
  child.unref();

  while (child.exitCode === null && child.signalCode === null) {
    const postmaster = readPidFile(cluster);
    if (postmaster?.ready && postmaster.pid === child.pid) return undefined;
    await sleep(POLL_MS);
  }
  const output = readFileSync(logFile).subarray(kept).toString().trim();
  const causes = output.match(/(?<=(?:FATAL|PANIC): +)\S.*|could not bind.*/g);
  return causes?.join("; ") ?? (output.split("\n").at(-1) || "it was stopped");
}

function readPidFile({ folder }: Cluster): Postmaster | undefined {
  const lines = readIfThere(join(folder, "postmaster.pid"))?.split("\n");
  if (!lines) return undefined;
  return { pid: Number(lines[0]), port: Number(lines[3]), ready: /^(ready|standby)/.test(lines[7] ?? "") };
}

/**
 * Postgres takes any live process with the recorded id, a zombie too, for a running server. Its shared
 * memory still keeps a second server out while a worker of the first is alive.
 */
function removeStalePidFile(cluster: Cluster): void {
  const recorded = readPidFile(cluster);
  if (!recorded || serves(recorded.pid, cluster)) return;
  if (Object.is(readPidFile(cluster)?.pid, recorded.pid)) {
    rmSync(join(cluster.folder, "postmaster.pid"), { force: true });
  }
}

function serves(pid: number, { folder }: Cluster): boolean {
  const commandLine =
    process.platform === "linux"
      ? readIfThere(`/proc/${pid}/cmdline`)?.replaceAll("\0", " ")
      : spawnSync("ps", ["-ww", "-o", "command=", "-p", String(pid)], { encoding: "utf8" }).stdout;
  return commandLine?.includes(`postgres -D ${folder} -c `) ?? false;
}

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}

/** The last one if it is still free, so that a URL saved in a BI tool goes on working. */
function choosePort({ folder }: Cluster): Promise<number> {
  const last = /"port=(\d+)"/.exec(readIfThere(join(folder, "postmaster.opts")) ?? "")?.[1];
  return freePort(Number(last ?? 0)).catch(() => freePort(0));
}

async function freePort(wanted: number): Promise<number> {
  const server = createServer().listen(wanted, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
