import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { subgraphWorkload } from "../../api/cli/workload.ts";
import { silentLogger } from "../../api/engine/logger.ts";
import { loadSubgraph, onNetwork } from "../../api/engine/model/subgraph.ts";
import { packagePath } from "../../api/paths.ts";
import { filesUnder } from "../../scripts/build/step.ts";
import { environmentFor } from "../../scripts/toolchain.mjs";
import { assertSameEntities, readEntities } from "./entities.ts";
import { startGraphNode } from "./graph-node.ts";
import { startIndexing } from "./indexing.ts";

/**
 * Runs `graph codegen` and `graph build` on a copy of a project, with `files` written over it, and returns the copy's
 * folder. Builds are kept by their content.
 */
export async function buildSubgraph(project: string | undefined, files: Record<string, string> = {}) {
  const source = project && packagePath(project);
  const hash = createHash("sha256")
    .update(JSON.stringify(files))
    .update(readFileSync(packagePath("package-lock.json")));
  for (const file of source ? filesUnder(source) : [])
    hash.update(file.slice(source.length)).update(readFileSync(file));
  // Below the package, so that the compiler finds graph-ts.
  const folder = packagePath(".cache/subgraphs", hash.digest("hex").slice(0, 16));
  if (existsSync(folder)) return folder;

  const draft = `${folder}.${process.pid}`;
  mkdirSync(draft, { recursive: true });
  if (source) cpSync(source, draft, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(draft, name)), { recursive: true });
    writeFileSync(join(draft, name), content);
  }
  try {
    const options = { cwd: draft, env: environmentFor(process.execPath) };
    for (const step of ["codegen", "build"])
      await promisify(execFile)("graph", [step, "--skip-migrations"], options);
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

/** Tollgraph on a built project. `contracts` are addresses and start blocks by data source, as in networks.json. */
export function indexSubgraph(project: string, rpcUrl: string, contracts, options = {}) {
  const workload = subgraphWorkload(onNetwork(loadSubgraph(project), "local"), contracts, silentLogger);
  return startIndexing(rpcUrl, { local: contracts }, { ...workload, ...options });
}

/** Tollgraph and the real graph-node on one built project and one chain. Call `stop` after. */
export async function startBothEngines(
  project: string,
  rpcUrl: string,
  contracts,
  options = {},
  settings = {},
) {
  const build = join(project, "build");
  const { model } = loadSubgraph(build);
  const index = await indexSubgraph(project, rpcUrl, contracts, options);
  const graphNode = await startGraphNode(rpcUrl, { local: contracts }, { build, model, settings });
  return {
    model,
    index,
    graphNode,
    /** Every stored field of every entity must be equal at the block. Returns graph-node's. */
    async assertSameAt(block: number) {
      const [expected] = await Promise.all([graphNode.entities(block), index.synced()]);
      assertSameEntities(await readEntities(await index.graphqlUrl(), block, model), expected);
      return expected;
    },
    stop: () => Promise.all([index.stop(), graphNode.stop()]),
  };
}
