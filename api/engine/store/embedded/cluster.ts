import { randomBytes } from "node:crypto";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { UserError } from "../../errors.ts";
import { errorCode } from "../database.ts";
import { type Binaries, findBinaries } from "./binaries.ts";
import { prepareLauncher } from "./launcher.ts";

/** A Postgres data directory, and what is needed to run it. */
export interface Cluster {
  folder: string;
  logFile: string;
  password: string;
  binaries: Binaries;
}

const USER = "tollgraph";
const PASSWORD_FILE = "tollgraph.password";
const STAGING_PREFIX = "postgres-initdb-";

export function clusterUrl({ password }: Cluster, port: number): string {
  return `postgres://${USER}:${password}@127.0.0.1:${port}/postgres`;
}

/** The cluster in `dataDir`, which is created if there is none. */
export async function openCluster(
  dataDir: string,
  initdbFlags: string[] = [],
  binaries: Binaries = findBinaries(),
): Promise<Cluster> {
  try {
    mkdirSync(dataDir, { recursive: true });
    const root = realpathSync(dataDir);
    const folder = join(root, "postgres");
    if (!existsSync(folder) || readdirSync(folder).length === 0) {
      await createCluster(root, folder, binaries, initdbFlags);
    }
    checkCluster(folder, binaries);
    await removeStaging(root);
    const password = readFileSync(join(folder, PASSWORD_FILE), "utf8").trim();
    return { folder, logFile: join(root, "postgres.log"), password, binaries };
  } catch (cause) {
    if (!errorCode(cause)) throw cause;
    throw new UserError(`Cannot use the data folder ${dataDir}: ${(cause as Error).message}`, { cause });
  }
}

/** The cluster takes its name only when whole, so an interrupted or a rival initdb leaves nothing half made. */
async function createCluster(
  root: string,
  folder: string,
  binaries: Binaries,
  flags: string[],
): Promise<void> {
  const staging = mkdtempSync(join(root, STAGING_PREFIX));
  try {
    const draft = join(staging, "cluster");
    const passwordFile = join(staging, PASSWORD_FILE);
    writeFileSync(passwordFile, randomBytes(24).toString("hex"), { mode: 0o600, flush: true });
    const options = `--username=${USER} --auth=scram-sha-256 --encoding=UTF8 --locale=C --no-instructions`;
    const initdb = prepareLauncher(binaries.postgres, staging)(
      binaries.initdb,
      [`--pgdata=${draft}`, `--pwfile=${passwordFile}`, ...options.split(" "), ...flags],
      { stdio: ["ignore", "ignore", "pipe"] },
    );
    const [complaint, [code]] = await Promise.all([
      initdb.stderr && text(initdb.stderr),
      once(initdb, "exit"),
    ]);
    if (code !== 0) {
      throw new UserError(
        `Cannot create a database in ${root}: ${complaint?.trim() || "initdb was stopped"}`,
      );
    }
    renameSync(passwordFile, join(draft, PASSWORD_FILE));
    renameSync(draft, folder);
  } catch (error) {
    await discard(staging);
    if (!existsSync(join(folder, "PG_VERSION"))) throw error;
  }
}

function checkCluster(folder: string, { majorVersion }: Binaries): void {
  const advice = "Nothing was changed. Choose another --data-dir, or remove that folder to index again.";
  const foreign = new UserError(`${folder} is not a database that Tollgraph made. ${advice}`);
  if (!existsSync(join(folder, "PG_VERSION"))) throw foreign;
  const found = readFileSync(join(folder, "PG_VERSION"), "utf8").trim();
  if (found !== majorVersion) {
    throw new UserError(
      `${folder} was made by Postgres ${found}, and this Tollgraph has Postgres ${majorVersion}. ${advice}`,
    );
  }
  if (!existsSync(join(folder, PASSWORD_FILE))) throw foreign;
}

async function removeStaging(root: string): Promise<void> {
  for (const name of readdirSync(root)) {
    if (name.startsWith(STAGING_PREFIX)) await discard(join(root, name));
  }
}

/** An orphaned initdb may still be writing there; the next start then tries again. */
function discard(staging: string): Promise<void> {
  return rm(staging, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
}
