import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../api/paths.ts";
import { until } from "./until.ts";

const running = new Set();
const folders = [];
process.once("exit", () => {
  for (const child of running) child.kill("SIGKILL");
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
});

/** An empty folder that goes when the process ends. */
export function scratchFolder(): string {
  folders.push(mkdtempSync(join(tmpdir(), "tollgraph-test-")));
  return folders.at(-1);
}

export function writeNetworks(networks): string {
  const file = join(scratchFolder(), "networks.json");
  writeFileSync(file, JSON.stringify(networks));
  return file;
}

/** Starts the built `tollgraph` command, untouched by this machine's settings. */
export function spawnTollgraph(args, { env = {}, cwd = scratchFolder() } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(TOLLGRAPH_|DATABASE_URL)/.test(name));
  const child = spawn(process.execPath, [packagePath("dist/tollgraph.js"), ...args.map(String)], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  running.add(child);
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      printed[stream] += text;
    });
  }
  const exited = once(child, "close").then(([code]) => {
    running.delete(child);
    return { code, ...printed };
  });
  const waitFor = (what, probe) =>
    until(what, async () => {
      const answer = await probe();
      if (!answer && !running.has(child))
        throw new Error(`tollgraph ended before ${what}:\n${printed.stderr}`);
      return answer;
    });
  const prints = (pattern: RegExp) =>
    waitFor(`it printed ${pattern}`, () => pattern.exec(printed.stdout + printed.stderr));
  /** Where it listens, without a final slash. */
  const url = async () => (await prints(/"url":"(http:\/\/[^/"]+)/))[1];

  return {
    child,
    printed,
    exited,
    prints,
    url,
    async ready() {
      const base = await url();
      await waitFor("it was ready", async () => (await fetch(`${base}/ready`)).ok);
      return base;
    },
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return exited;
    },
  };
}

export const runTollgraph = (args, options?) => spawnTollgraph(args, options).exited;
