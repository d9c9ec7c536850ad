// Plain JavaScript, because it runs on the machine's Node before anything is installed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = dirname(dirname(fileURLToPath(import.meta.url)));

const TELEMETRY_OFF = {
  CHECKPOINT_DISABLE: "1",
  DO_NOT_TRACK: "1",
  GRAPH_SKIP_NEW_VERSION_CHECK: "true",
  HARDHAT_DISABLE_TELEMETRY: "true",
};

/** @returns {string} a Node new enough for Hardhat and for running TypeScript, installed if need be */
export function buildNode() {
  if (Number.parseInt(process.versions.node, 10) >= 24) return process.execPath;
  install("tools/node", process.execPath);
  return join(root, "tools/node/node_modules/node/bin", process.platform === "win32" ? "node.exe" : "node");
}

/**
 * @param {string} node
 * @returns {NodeJS.ProcessEnv} an environment in which "node" means that one
 */
export function environmentFor(node) {
  const PATH = [dirname(node), join(root, "node_modules/.bin"), process.env.PATH].join(delimiter);
  return { ...process.env, ...TELEMETRY_OFF, PATH, TOLLGRAPH_IN_TOOLCHAIN: "1" };
}

/**
 * Installs a folder's packages, unless its lock file is unchanged since the last time.
 * npm must run on `node`: it silently skips native packages that its own Node is too old for.
 * @param {string} folder
 * @param {string} node
 */
export function install(folder, node) {
  const cwd = join(root, folder);
  const stamp = join(cwd, "node_modules/.tollgraph-installed");
  const lock = createHash("sha256")
    .update(readFileSync(join(cwd, "package-lock.json")))
    .digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;

  console.error(`Installing packages in ${cwd}`);
  // "ci" would delete node_modules under an "npm install" that called us as its "prepare" step.
  const verb = existsSync(dirname(stamp)) ? ["install", "--no-save"] : ["ci"];
  // An outer "npm install -g" or "npm pack --dry-run" hands its flags down through the environment.
  const flags = [
    "--include=dev",
    "--include=optional",
    "--no-global",
    "--no-dry-run",
    "--no-audit",
    "--no-fund",
  ];
  const { status } = spawnSync("npm", [...verb, ...flags, "--prefix", "."], {
    cwd,
    env: environmentFor(node),
    stdio: ["ignore", 2, 2],
    shell: process.platform === "win32",
  });
  if (status !== 0) process.exit(status ?? 1);
  if (existsSync(dirname(stamp))) writeFileSync(stamp, lock);
}

/**
 * Runs the build's Node in the project's root, and exits if it fails.
 * @param {string[]} args
 */
export function runNode(args) {
  const node = buildNode();
  const { status } = spawnSync(node, args, { cwd: root, env: environmentFor(node), stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}
