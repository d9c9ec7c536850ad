import assert from "node:assert/strict";
import { appendFileSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { parse } from "csv-parse/sync";
import { createClient } from "graphql-ws";
import { parquetReadObjects } from "hyparquet";
import WebSocket from "ws";
import { packagePath } from "../../api/paths.ts";
import { startChain } from "../support/chain.ts";
import { runTollgraph, scratchFolder, spawnTollgraph, writeNetworks } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { deployEmitter } from "../support/log-emitter.ts";
import { createDatabase } from "../support/postgres.ts";
import { buildSubgraph } from "../support/subgraphs.ts";
import { until } from "../support/until.ts";

const abi = JSON.parse(readFileSync(packagePath("test/subgraphs/triggers/abi.json"), "utf8"));
const [project, chain, { url: databaseUrl }] = await Promise.all([
  buildSubgraph("test/subgraphs/triggers"),
  startChain(),
  createDatabase(),
]);
after(() => chain.stop());

const main = await deployEmitter(chain.stage, abi);
async function put(item: number, box: number): Promise<void> {
  main.emit("Stored", 5, item, box);
  await chain.stage.mine();
}
await put(1, 7);
await put(1, 8);
await put(2, 8);

const database = ["--database-url", databaseUrl];
const networks = writeNetworks({ local: { Main: { address: main.address, startBlock: 1 } } });
const indexing = (subgraph: string) => [
  "--subgraph",
  subgraph,
  "--networks",
  networks,
  "--rpc-url",
  chain.rpcUrl,
  ...database,
];

/** A copy of the build, after `change` has edited its files. */
function variant(change: (build: string) => void): string {
  const build = scratchFolder();
  cpSync(join(project, "build"), build, { recursive: true });
  change(build);
  return build;
}

test("what cannot run is refused before the database is touched", async () => {
  const misnamed = variant((build) => {
    const file = join(build, "subgraph.yaml");
    writeFileSync(file, readFileSync(file, "utf8").replaceAll("handleNoted", "handleMisspelt"));
  });
  const nowhere = writeNetworks({ local: { Main: { address: `0x${"77".repeat(20)}` } } });
  for (const [args, message] of [
    [indexing(misnamed), /no handler named handleMisspelt/],
    [[...indexing(project), "--networks", nowhere], /no code at Main \(0x7777/],
  ]) {
    const { code, stderr } = await runTollgraph(["index", ...args]);
    assert.equal(code, 1);
    assert.match(stderr, message);
  }
  assert.match((await runTollgraph(["status", ...database])).stderr, /Nothing is indexed/);
});

test("a subgraph is served, exported and followed through a change of its schema", async (t) => {
  const first = spawnTollgraph(["start", ...indexing(project), "--port", 0]);
  const base = await first.ready();
  const reader = spawnTollgraph(["serve", ...database, "--port", 0]);
  t.after(() => Promise.all([first.stop(), reader.stop()]));
  const readerUrl = `${await reader.ready()}/graphql`;

  await t.test("at graph-node's paths too, and by a reader that was not told of it", async () => {
    for (const url of [
      `${base}/graphql`,
      `${base}/subgraphs/name/someone/boxes`,
      `${base}/subgraphs/id/Qm1`,
      readerUrl,
    ])
      assert.deepEqual(await queryGraphql(url, '{ box(id: "box8") { items { id } } }'), {
        box: { items: [{ id: "item1" }, { id: "item2" }] },
      });
    await assert.rejects(
      queryGraphql(readerUrl, "{ feeRevenue { amount } }"),
      /Cannot query field "feeRevenue"/,
    );
    assert.equal((await fetch(base)).url, `${base}/graphiql`);
  });

  await t.test("each list is an export, by route and by command", async () => {
    const rows = [
      { id: "item1", box: "box8", visited: ["box7", "box8"] },
      { id: "item2", box: "box8", visited: ["box8"] },
    ];
    const flat = rows.map((row) => ({ ...row, visited: JSON.stringify(row.visited) }));
    const download = async (name: string) => (await fetch(`${base}/export/${name}`)).arrayBuffer();
    assert.deepEqual(parse(Buffer.from(await download("items.csv")), { bom: true, columns: true }), flat);
    assert.deepEqual(await parquetReadObjects({ file: await download("items.parquet") }), flat);
    const { stdout } = await runTollgraph([
      "export",
      "items",
      "--subgraph",
      project,
      "--format",
      "jsonl",
      ...database,
    ]);
    assert.deepEqual(
      stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
      rows,
    );
    assert.equal((await fetch(`${base}/export/fees.csv`)).status, 404);
    assert.equal((await fetch(`${base}/export/items.csv?box=box8`)).status, 400);
    assert.match(
      (await runTollgraph(["export", "fees", ...database])).stderr,
      /no export "fees".* boxes, items/,
    );
  });

  await t.test("a reader that names another subgraph is told so", async () => {
    const other = variant((build) => appendFileSync(join(build, "schema.graphql"), "\nenum Colour { RED }"));
    const [exported, status] = await Promise.all(
      [["export", "items"], ["status"]].map((command) =>
        runTollgraph([...command, "--subgraph", other, ...database]),
      ),
    );
    assert.deepEqual([exported.code, exported.stdout, status.code], [1, "", 0]);
    for (const { stdout, stderr } of [exported, status])
      assert.match(stdout + stderr, /has the schema of --subgraph/);
  });

  await t.test("status knows it, and the market's commands say that it is not theirs", async () => {
    assert.match(
      (await runTollgraph(["status", "--subgraph", project, ...database])).stdout,
      /contracts +Main/,
    );
    for (const command of [["verify"], ["keeper", "--dry-run"]]) {
      const { code, stderr } = await runTollgraph([...command, "--rpc-url", chain.rpcUrl, ...database]);
      assert.equal(code, 1);
      assert.match(stderr, /holds another subgraph's/);
    }
  });

  await t.test("a reader and its live query go over to a rebuild with another schema", async (t) => {
    const client = createClient({ url: readerUrl.replace("http", "ws"), webSocketImpl: WebSocket });
    t.after(() => client.dispose());
    const counts = [];
    const next = (answer) => counts.push(answer.data?.itemsConnection.totalCount ?? answer);
    client.subscribe(
      { query: "subscription { itemsConnection { totalCount } }" },
      { next, error: next, complete() {} },
    );
    await until("the first answer came", () => counts.length > 0);
    await assert.rejects(queryGraphql(readerUrl, "{ labels { id } }"), /Cannot query field "labels"/);

    await first.stop();
    await put(3, 7);
    const wider = variant((build) =>
      appendFileSync(join(build, "schema.graphql"), "\ntype Label @entity(immutable: true) { id: Bytes! }"),
    );
    const second = spawnTollgraph(["index", ...indexing(wider)]);
    t.after(() => second.stop());
    await until("the second answer came", () => counts.length > 1);
    assert.deepEqual(counts, [2, 3]);
    assert.deepEqual(await queryGraphql(readerUrl, "{ labels { id } }"), { labels: [] });
  });
});

test("a handler that fails ends the command in one line, and the blocks before it stay", async () => {
  // The counter is saved in block 1, and again when the polling handler is next due.
  const frozen = variant((build) => {
    const file = join(build, "schema.graphql");
    writeFileSync(file, readFileSync(file, "utf8").replace("immutable: false", "immutable: true"));
  });
  await put(4, 7);
  const own = ["--database-url", (await createDatabase()).url];
  const { code, stderr } = await runTollgraph(["index", ...indexing(frozen), ...own]);
  const failure =
    "handlePoll failed on block 8: Counter traces is immutable, and was saved in an earlier block";
  assert.deepEqual([code, stderr.trim().split("\n").at(-1)], [1, `tollgraph: ${failure}`]);
  const status = await runTollgraph(["status", ...own]);
  assert.equal(status.code, 1);
  assert.match(status.stdout, new RegExp(`stopped: ${failure}\\n +block +7 `));
});

test("graph-cli's networks.json gives a subgraph several networks", async (t) => {
  const other = await deployEmitter(chain.stage, abi);
  other.emit("Stored", 5, 9, 3);
  await chain.stage.mine();
  const file = writeNetworks({
    here: { Main: { address: main.address, startBlock: 1 } },
    there: { Main: { address: other.address, startBlock: 1 } },
  });
  const server = spawnTollgraph([
    ...["start", "--subgraph", project, "--networks", file, "--database-url", (await createDatabase()).url],
    ...["--rpc-url", `here=${chain.rpcUrl}`, `there=${chain.rpcUrl}`, "--port", 0],
  ]);
  t.after(() => server.stop());
  const base = await server.ready();
  const query = '{ networks { name query { items(where: { id_in: ["item1", "item9"] }) { id } } } }';
  assert.deepEqual((await queryGraphql(`${base}/graphql/there`, query)).networks, [
    { name: "here", query: { items: [{ id: "item1" }] } },
    { name: "there", query: { items: [{ id: "item9" }] } },
  ]);
  assert.deepEqual(await (await fetch(`${base}/export/items.jsonl?network=there`)).json(), {
    id: "item9",
    box: "box3",
    visited: ["box3"],
    network: "there",
  });
});
