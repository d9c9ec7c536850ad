import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { promisify } from "node:util";
import { parse } from "yaml";
import { builtPath, packagePath } from "../../api/paths.ts";
import { runTollgraph, scratchFolder, writeNetworks } from "../support/command.ts";

const ServiceManager = { address: `0x${"12".repeat(20)}`, startBlock: 4_000_000 };
const networks = writeNetworks({ sepolia: { ServiceManager }, mainnet: { DeviceRental: ServiceManager } });
const writeSubgraph = (out) =>
  runTollgraph(["subgraph", "--networks", networks, "--network", "sepolia", "--out", out]);

/** Stands in for IPFS and for graph-node's admin port, and keeps what it is sent. */
async function startReceiver() {
  const cid = "QmbFMke1KXqnYyBBWxB74N4c5SBnJMVAiMNRcGu6x1AwQH";
  const received = { uploads: [], calls: [] };
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    response.setHeader("content-type", "application/json");
    if (request.url.includes("/pin/add")) return response.end(JSON.stringify({ Pins: [cid] }));
    if (request.url.includes("/add")) {
      received.uploads.push(body);
      return response.end(JSON.stringify({ Name: "file", Hash: cid, Size: "1" }));
    }
    const { id, method, params } = JSON.parse(body.toString());
    received.calls.push([method, params.name]);
    response.end(JSON.stringify({ jsonrpc: "2.0", id, result: { playground: ":8000/", queries: ":8000/" } }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { ...received, server, url: `http://127.0.0.1:${server.address().port}` };
}

test("graph deploy takes the folder, and uploads the very mappings that Tollgraph runs", async (t) => {
  const folder = join(scratchFolder(), "out");
  assert.equal((await writeSubgraph(folder)).code, 0);
  symlinkSync(packagePath("node_modules"), join(folder, "node_modules"));
  const receiver = await startReceiver();
  t.after(() => receiver.server.close());

  const graph = packagePath("node_modules/@graphprotocol/graph-cli/bin/run.js");
  const targets = ["--node", receiver.url, "--ipfs", receiver.url];
  await promisify(execFile)(
    process.execPath,
    [graph, "deploy", "market", ...targets, "--version-label", "v1"],
    {
      cwd: folder,
      env: { ...process.env, GRAPH_SKIP_NEW_VERSION_CHECK: "true" },
    },
  );

  assert.deepEqual(receiver.calls, [["subgraph_deploy", "market"]]);
  const { dataSources, templates } = parse(readFileSync(join(folder, "build/subgraph.yaml"), "utf8"));
  assert.deepEqual(
    dataSources.map(({ name, source }) => [name, source]),
    [["ServiceManager", { abi: "ServiceManager", ...ServiceManager }]],
  );
  assert.deepEqual([...new Set([...dataSources, ...templates].map(({ network }) => network))], ["sepolia"]);
  const ours = readFileSync(builtPath("subgraph", dataSources[0].mapping.file));
  // The last section, of debugging names, holds the path to graph-ts.
  const code = ours.subarray(0, ours.lastIndexOf("\x04name") - 4);
  assert.ok(code.length > ours.length / 2);
  assert.ok(receiver.uploads.some((upload) => upload.includes(code)));
});

test("it writes over its own folder, and over nobody else's", async () => {
  const own = scratchFolder();
  for (const _run of [1, 2]) assert.equal((await writeSubgraph(own)).code, 0);

  const foreign = scratchFolder();
  writeFileSync(join(foreign, "package.json"), "{}");
  const { code, stderr } = await writeSubgraph(foreign);
  assert.equal(code, 1);
  assert.match(stderr, /^tollgraph: .* did not write.*\n$/);
  assert.deepEqual(readdirSync(foreign), ["package.json"]);
});
