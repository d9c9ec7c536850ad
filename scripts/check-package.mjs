// Installs Tollgraph into an empty folder and uses it, on the Node that runs this script.
// It installs "npm pack"'s tarball or, with --git, the last commit by its git URL.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { root } from "./toolchain.mjs";

const PATIENCE_MS = 300_000;
/** Anvil's first standard account, which is public. */
const TEST_KEY = "0xac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80";

const folder = mkdtempSync(join(tmpdir(), "tollgraph-package-"));
const tollgraph = join(folder, "node_modules/.bin/tollgraph");
// Nothing of the checkout, neither its tools nor its settings, may help the installed copy.
const ownPaths = (process.env.PATH ?? "")
  .split(delimiter)
  .filter((path) => !path.includes("node_modules/.bin"));
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(TOLLGRAPH_|DATABASE_URL)/.test(name)),
  ),
  PATH: [dirname(process.execPath), ...ownPaths].join(delimiter),
  TOLLGRAPH_DEPLOYER_KEY: TEST_KEY,
};
/** @type {(() => Promise<number | null>)[]} */
const stops = [];

/**
 * @param {string} command
 * @param {string[]} args
 */
function run(command, args, cwd = folder) {
  console.log(`${command === tollgraph ? "tollgraph" : command} ${args.join(" ")}`);
  execFileSync(command, args, { cwd, env, stdio: "pipe", encoding: "utf8" });
}

/**
 * Starts a command that goes on running, and waits until it has printed `pattern` and is ready.
 * @param {string[]} args
 * @param {RegExp} pattern
 */
async function serve(args, pattern) {
  console.log(`tollgraph ${args.join(" ")}`);
  const child = spawn(tollgraph, args, { cwd: folder, env });
  const exited = once(child, "exit");
  stops.push(async () => {
    child.kill("SIGINT");
    return (await exited)[0];
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  for (const deadline = Date.now() + PATIENCE_MS; child.exitCode === null && Date.now() < deadline; ) {
    const url = /"url":"([^"]+)"/.exec(output)?.[1];
    const printed = pattern.exec(output)?.[0];
    if (url && printed && (await fetch(`${url}/ready`)).ok) return { url, printed };
    await sleep(200);
  }
  throw new Error(`It never became ready:\n${output}`);
}

/** @param {string} url */
async function download(url) {
  const response = await fetch(url);
  assert.ok(response.ok, `${url} answered ${response.status}`);
  return response.text();
}

function packageToInstall() {
  if (process.argv.includes("--git")) return `git+${pathToFileURL(root)}`;
  run("npm", ["pack", "--pack-destination", folder], root);
  return `./${readdirSync(folder).find((name) => name.endsWith(".tgz"))}`;
}

try {
  writeFileSync(join(folder, "package.json"), "{}");
  run("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", packageToInstall()]);
  for (const compiler of ["solc", "hardhat", "assemblyscript"]) {
    assert.ok(!existsSync(join(folder, "node_modules", compiler)), `${compiler} was installed`);
  }

  const demo = await serve(["demo", "--still", "--port", "0", "--rpc-port", "0"], /(?<=Chain +)http\S+/);
  const node = ["--rpc-url", demo.printed];
  const networks = ["--networks", ".tollgraph/networks.json"];
  const start = await serve(
    ["start", ...networks, ...node, "--port", "0", "--data-dir", "second"],
    /Caught up/,
  );
  const fees = await download(`${start.url}/export/fees.csv`);
  assert.ok(fees.split("\n").length > 100, "the export is nearly empty");
  assert.equal(fees, await download(`${demo.url}/export/fees.csv`));
  for (const page of ["/", "/graphiql", "/graphql?query={fees{id}}"]) await download(start.url + page);

  run(tollgraph, ["verify", ...node, "--data-dir", "second"]);
  run(tollgraph, ["deploy", "rental", ...node]);
  run(tollgraph, ["subgraph"]);
  assert.ok(existsSync(join(folder, "subgraph-local/generated/schema.ts")), "the subgraph is incomplete");

  for (const stop of stops.toReversed()) assert.equal(await stop(), 0);
  console.log(`The package works on Node ${process.versions.node}.`);
} finally {
  for (const stop of stops.toReversed()) await stop();
  rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
}
