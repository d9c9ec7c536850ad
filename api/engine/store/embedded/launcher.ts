import { type ChildProcess, type SpawnOptions, spawn, spawnSync } from "node:child_process";
import { lchownSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../errors.ts";

/** Starts one of Postgres's programs. */
export type Launcher = (program: string, args: string[], options: SpawnOptions) => ChildProcess;

interface Identity {
  /** Who must own the files. */
  owner: number;
  wrapper: string[];
  ids?: { uid: number; gid: number };
}

const NOBODY = 65534;

function nobodyWith(capability: string): Identity {
  const flags = `--reuid=${NOBODY} --regid=${NOBODY} --clear-groups --securebits=+no_setuid_fixup`;
  return {
    owner: NOBODY,
    wrapper: ["setpriv", ...flags.split(" "), `--inh-caps=+${capability}`, `--ambient-caps=+${capability}`],
  };
}

/** Postgres refuses to run as root. These are the ways for root to be someone else, least privileged first. */
const IDENTITIES: Identity[] = [
  { owner: NOBODY, wrapper: [], ids: { uid: NOBODY, gid: NOBODY } },
  nobodyWith("dac_read_search"),
  // Containers usually have this capability and not the narrower one.
  nobodyWith("dac_override"),
  { owner: 0, wrapper: ["unshare", "--user", `--map-user=${NOBODY}`, `--map-group=${NOBODY}`] },
];

/** Finds a user who can run `postgres` on `folder`, and gives the folder, and nothing above it, to that user. */
export function prepareLauncher(postgres: string, folder: string): Launcher {
  if (process.getuid?.() !== 0) return launcherFor({ owner: 0, wrapper: [] });
  const identity = IDENTITIES.find(
    (candidate) => canReach(candidate, postgres, folder) && giveTo(candidate.owner, folder),
  );
  if (identity) return launcherFor(identity);
  throw new UserError(
    `Postgres does not run as root, no other user can reach both ${folder} and ${postgres}, and neither setpriv nor unshare works here. Run as another user, move those folders, or set DATABASE_URL.`,
  );
}

function launcherFor({ wrapper, ids }: Identity): Launcher {
  // PGDATA, PGPORT and their like belong to some other server.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("PG"));
  const env = { ...Object.fromEntries(inherited), LC_ALL: "C" };
  return (program, args, options) => {
    const [command = program, ...rest] = [...wrapper, program, ...args];
    return spawn(command, rest, { cwd: "/", env, ...ids, ...options });
  };
}

function canReach({ wrapper, ids }: Identity, postgres: string, folder: string): boolean {
  const probe = ["sh", "-c", 'test -d "$1" && test -x "$2" && "$2" --version', "sh", folder, postgres];
  const [command = "sh", ...args] = [...wrapper, ...probe];
  return spawnSync(command, args, { cwd: "/", stdio: "ignore", ...ids }).status === 0;
}

function giveTo(owner: number, folder: string): boolean {
  if (statSync(folder).uid === owner) return true;
  try {
    // The folder itself goes last, so that an interrupted change is finished next time.
    const entries = readdirSync(folder, { recursive: true, encoding: "utf8" });
    for (const entry of [...entries, "."]) lchownSync(join(folder, entry), owner, owner);
    return true;
  } catch {
    return false;
  }
}
