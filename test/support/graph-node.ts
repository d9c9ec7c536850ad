import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parse, stringify } from "yaml";
import type { Network } from "../../api/engine/config/networks.ts";
import type { EntityModel } from "../../api/engine/model/entity-model.ts";
import { startChild } from "../../api/market/shared/demo/child.ts";
import { type Manifest, manifestFor } from "../../api/market/shared/deploy/manifest.ts";
import { builtPath, packagePath } from "../../api/paths.ts";
import { type Entities, queryGraphql, readEntities } from "./entities.ts";
import { freePorts } from "./ports.ts";
import { createDatabase } from "./postgres.ts";

export interface GraphNode {
  /** Its GraphQL endpoint. */
  url: string;
  /** Fails with graph-node's own words if a mapping fails first. */
  waitForBlock(block: number, variant?: number): Promise<void>;
  query(query: string, variables?: object): ReturnType<typeof queryGraphql>;
  /** Waits for the block, then reads everything as it was there. */
  entities(block: number, variant?: number): Promise<Entities>;
  stop(): Promise<void>;
}

const BINARY = packagePath("tools/graph-node/node_modules/@graphprotocol/gnd-linux-x64/bin/gnd");
const PATIENCE_MS = 3_600_000;

/** Options for a test or suite that needs graph-node: `test("…", needsGraphNode, …)`. CI never skips. */
export const needsGraphNode = {
  skip: !existsSync(BINARY) && !process.env.CI && "graph-node has no binary for this platform",
};

const SETTINGS = {
  GRAPH_LOG: "warn",
  ETHEREUM_POLLING_INTERVAL: "100",
  // Blocks within this distance of the head are read one at a time, which is slow.
  ETHEREUM_REORG_THRESHOLD: "1",
  // Anvil's words for a contract that runs out of gas, which graph-node would retry for ever.
  GRAPH_RPC_ETH_CALL_ERRORS: "evm error",
  GRAPH_STORE_WRITE_BATCH_DURATION: "1",
  GRAPH_ALLOW_NON_DETERMINISTIC_FULLTEXT_SEARCH: "true",
};

/** Runs the real graph-node on the compiled subgraph, by default in a new database. It binds every interface. */
export async function startGraphNode(
  rpcUrl: string,
  networks: { local: Network["contracts"] },
  {
    build = builtPath("subgraph"),
    databaseUrl,
    model,
    settings,
    variants = [() => {}],
  }: {
    build?: string;
    databaseUrl?: string;
    model?: EntityModel;
    /** Its environment variables. */
    settings?: Record<string, string>;
    /** Each edits a copy of the manifest, which then runs as a subgraph of its own. */
    variants?: ((manifest: Manifest) => void)[];
  } = {},
): Promise<GraphNode> {
  if (!existsSync(BINARY)) throw new Error(`graph-node is not installed: ${BINARY} is missing`);
  const database = databaseUrl ? { url: databaseUrl, drop: async () => {} } : await createDatabase();
  const folder = mkdtempSync(join(tmpdir(), "tollgraph-graph-node-"));
  const file = join(build, "subgraph.yaml");
  const manifest = manifestFor(file, { name: "local", contracts: networks.local });
  // Only in the market does a template belong to one mapping.
  if (model) manifest.templates = parse(readFileSync(file, "utf8")).templates ?? [];
  const manifests = variants.map((edit, variant) => {
    const own = join(folder, String(variant));
    const edited = structuredClone(manifest);
    edit(edited);
    cpSync(build, join(own, "build"), { recursive: true });
    for (const file of ["subgraph.yaml", "build/subgraph.yaml"])
      writeFileSync(join(own, file), stringify(edited));
    return `${variant}/subgraph.yaml`;
  });

  // It reads the files from disk, but wants an IPFS server that answers. Its default is a public one.
  const ipfs = createServer((_, response) => response.end()).listen(0, "127.0.0.1");
  await once(ipfs, "listening");
  const [http, status, admin, metrics] = await freePorts(4);
  const flags = {
    manifests: manifests.join(","),
    "postgres-url": database.url,
    "ethereum-rpc": `local:archive:${rpcUrl}`,
    ipfs: `http://127.0.0.1:${(ipfs.address() as AddressInfo).port}`,
    "http-port": http,
    "index-node-port": status,
    "admin-port": admin,
    "metrics-port": metrics,
  };
  const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
  const child = startChild(BINARY, ["dev", ...args], { cwd: folder, env: { ...SETTINGS, ...settings } });
  let lastWords: string | undefined;
  void child.ended.then((output) => {
    lastWords = output;
  });

  const urlOf = (variant: number): string => `http://127.0.0.1:${http}/subgraphs/name/subgraph-${variant}`;
  const url = urlOf(0);
  async function waitForBlock(block: number, variant = 0): Promise<void> {
    for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(200)) {
      if (lastWords !== undefined) throw new Error(`graph-node ended:\n${lastWords}`);
      const progress = await readProgress(Number(status), variant);
      if (progress?.fatalError) throw new Error(`graph-node failed: ${JSON.stringify(progress.fatalError)}`);
      if (Number(progress?.chains[0]?.latestBlock?.number) >= block) return;
    }
    await child.stop();
    throw new Error(`graph-node did not reach block ${block}:\n${await child.ended}`);
  }

  return {
    url,
    waitForBlock,
    query: (query, variables) => queryGraphql(url, query, variables),
    async entities(block, variant = 0) {
      await waitForBlock(block, variant);
      return readEntities(urlOf(variant), block, model);
    },
    async stop() {
      await child.stop();
      ipfs.close();
      rmSync(folder, { recursive: true, force: true });
      await database.drop();
    },
  };
}

/** Undefined while graph-node is still starting. */
async function readProgress(port: number, variant: number) {
  const answer = await queryGraphql(
    `http://127.0.0.1:${port}/graphql`,
    `{ indexingStatusesForSubgraphName(subgraphName: "subgraph-${variant}") {
      fatalError { message handler block { number } } chains { latestBlock { number } } } }`,
  ).catch(() => undefined);
  return answer?.indexingStatusesForSubgraphName[0];
}
