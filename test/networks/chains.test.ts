import assert from "node:assert/strict";
import { after, test } from "node:test";
import { createClient } from "graphql-ws";
import WebSocket from "ws";
import { startChain } from "../support/chain.ts";
import { runTollgraph, spawnTollgraph, writeNetworks } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { MeteredHistory } from "../support/metered-history.ts";
import { createDatabase, execute } from "../support/postgres.ts";
import { until } from "../support/until.ts";
import { ask, nodeFlags, readiness } from "./asking.ts";

const END = 1_800_000_000;
const [first, second, { url: databaseUrl }] = await Promise.all([
  startChain(END),
  startChain(END, 100),
  createDatabase(),
]);

async function deploy(chain, seed: string) {
  const history = await MeteredHistory.open(chain.stage, seed);
  const contracts = { ServiceManager: chain.stage.contracts.ServiceManager };
  await history.play(10);
  return { chain, history, contracts };
}

// east and west have the same addresses on two chains; twin is a second deployment on east's.
const [east, west] = await Promise.all([deploy(first, "east"), deploy(second, "west")]);
const markets = { east, west, twin: await deploy(first, "twin") };
const proxy = await startFaultProxy(second.rpcUrl, { down: true });
const nodes = nodeFlags({ east: first.rpcUrl, west: proxy.url, twin: first.rpcUrl });
const file = writeNetworks(
  Object.fromEntries(Object.entries(markets).map(([name, it]) => [name, it.contracts])),
);
const database = ["--database-url", databaseUrl];
const server = spawnTollgraph([
  ...["start", "--networks", file, "--network", "east,west", "--network", "twin"],
  ...[...nodes, ...database, "--port", 0, "--max-silence-seconds", 4],
]);
after(() => Promise.all([server.stop(), first.stop(), second.stop(), proxy.stop()]));
const base = await server.url();

const BALANCES = "serviceInstances { id balance { user provider } }";

async function onChain(name: string, blockNumber?: bigint) {
  const { chain, history } = markets[name];
  const { instances } = await history.tree(blockNumber);
  const read = async (instance, view) => String(await chain.stage.read(instance, view, [], { blockNumber }));
  const rows = await Promise.all(
    instances.map(async (instance) => ({
      id: instance.address.toLowerCase(),
      balance: {
        user: await read(instance, "balanceUser"),
        provider: await read(instance, "balanceProvider"),
      },
    })),
  );
  assert.ok(rows.length > 0);
  return { serviceInstances: rows.sort((a, b) => a.id.localeCompare(b.id)) };
}

async function synced(...names: string[]) {
  for (const name of names) {
    const { hash } = await markets[name].chain.client.getBlock();
    await until(`${name} is at its head`, async () => {
      const { ready, head } = await readiness(base, name);
      return ready && head.hash === hash;
    });
  }
}

function subscribe(t, path: string, query: string) {
  const client = createClient({ url: `${base.replace("http", "ws")}${path}`, webSocketImpl: WebSocket });
  t.after(() => client.dispose());
  const answers = [];
  client.subscribe({ query }, { next: (answer) => answers.push(answer), error() {}, complete() {} });
  return answers;
}

test("a network whose node is down at the start keeps no other from being served", async () => {
  await synced("east", "twin");
  await until("west has failed", async () => /cannot start/.test((await readiness(base, "west")).reason));
  const all = await readiness(base);
  assert.equal(all.status, 503);
  assert.match(all.reason, /^west: Its indexer cannot start/);
  assert.deepEqual(
    Object.values(all.networks).map(({ ready }) => ready),
    [true, false, true],
  );

  // Through the network that is down, too.
  for (const path of ["/graphql", "/graphql/west"]) {
    const { status, data, errors } = await ask(
      base + path,
      `{ networks { name chainId query { ${BALANCES} } } }`,
    );
    assert.equal(status, 200);
    assert.deepEqual(data.networks, [
      { name: "east", chainId: 31_337, query: await onChain("east") },
      { name: "west", chainId: null, query: null },
      { name: "twin", chainId: 31_337, query: await onChain("twin") },
    ]);
    assert.deepEqual(
      errors.map(({ path, extensions }) => [path, extensions.code]),
      [[["networks", 1, "query"], "NETWORK_UNAVAILABLE"]],
    );
  }
  assert.equal((await ask(`${base}/graphql/west`, "{ tokens { id } }")).status, 503);
  const download = await fetch(`${base}/export/fees.csv?network=east,west`);
  assert.equal(download.status, 503);
  assert.match(await download.text(), /Nothing is indexed for the network west/);
});

test("nor does it keep verify, status or the keeper from the others", async () => {
  const [verified, kept, status] = await Promise.all([
    runTollgraph(["verify", ...nodes, ...database]),
    runTollgraph(["keeper", "--dry-run", ...nodes, ...database]),
    runTollgraph(["status", "--json", "--network", "west,east", ...database]),
  ]);
  for (const { code, stderr } of [verified, kept, status]) {
    assert.equal(code, 1);
    assert.match(stderr, /no network "west"/);
  }
  assert.match(verified.stdout, /^east: .*no differences.*^twin: .*no differences/ms);
  assert.match(kept.stdout, /^east: .*would be sent.*^twin: .*would be sent/ms);
  assert.deepEqual(
    JSON.parse(status.stdout).networks.map(({ name }) => name),
    ["east"],
  );
});

test("it joins once its node is back, and each network's balances are its own chain's", async () => {
  proxy.faults = {};
  await synced("west");
  assert.equal((await readiness(base)).status, 200);
  assert.deepEqual(markets.east.contracts, markets.west.contracts);
  const { networks } = await queryGraphql(
    `${base}/graphql`,
    `{ networks(names: ["twin", "west", "east"]) { name nativeSymbol query { ...All } } } fragment All on Query { ${BALANCES} }`,
  );
  assert.deepEqual(networks, [
    { name: "twin", nativeSymbol: "ETH", query: await onChain("twin") },
    { name: "west", nativeSymbol: "XDAI", query: await onChain("west") },
    { name: "east", nativeSymbol: "ETH", query: await onChain("east") },
  ]);
  for (const [path, name] of [
    ["", "east"],
    ["/east", "east"],
    ["/west", "west"],
    ["/twin/", "twin"],
  ]) {
    assert.deepEqual(await queryGraphql(`${base}/graphql${path}`, `{ ${BALANCES} }`), await onChain(name));
    // Twice, since the second answer for stored fields comes by another route.
    for (const _ of [1, 2]) {
      const { serviceInstances } = await queryGraphql(
        `${base}/graphql${path}`,
        "{ serviceInstances { id } }",
      );
      assert.deepEqual(
        serviceInstances,
        (await onChain(name)).serviceInstances.map(({ id }) => ({ id })),
      );
    }
  }
});

test("all networks can be read at one moment", async () => {
  const past = first.stage.day(0);
  // Blocks at the same time on both chains, and later ones that the answer must not show.
  const shared = Math.max(first.stage.now, second.stage.now) + 500;
  const heights = {};
  for (const name of ["east", "west"]) {
    const { chain, history } = markets[name];
    await chain.stage.wait(shared - chain.stage.now);
    await chain.stage.mine();
    const block = await chain.client.getBlock();
    assert.equal(block.timestamp, BigInt(shared));
    heights[name] = block.number;
    await history.play(3);
  }
  await synced("east", "west");
  const expected = [
    { query: await onChain("east", heights.east) },
    { query: await onChain("west", heights.west) },
  ];
  const block = (time) => `block: { timestamp: ${time} }`;
  const own = BALANCES.replace(" {", `(${block(shared)}) {`);
  for (const query of [
    `{ networks(names: ["east", "west"], ${block(shared)}) { query { ${BALANCES} } } }`,
    `{ networks(names: ["east", "west"], ${block(past)}) { query { ${own} } } }`,
  ])
    assert.deepEqual((await queryGraphql(`${base}/graphql`, query)).networks, expected);
});

test("a reorg and live queries stay with their own network", async (t) => {
  const HEAD = "_meta { block { hash } }";
  const [ofEast, ofWest, ofAll] = [
    subscribe(t, "/graphql", `subscription { ${HEAD} }`),
    subscribe(t, "/graphql/west", `subscription { ${HEAD} }`),
    subscribe(t, "/graphql", `subscription { networks { query { ${HEAD} } } }`),
  ];
  await until("each has answered", () => [ofEast, ofWest, ofAll].every(({ length }) => length > 0));
  const snapshot = await second.rpc("evm_snapshot");
  await west.history.play(3);
  await synced("west");
  await second.rpc("evm_revert", snapshot);
  await west.history.play(5);
  await synced("west");

  const [{ hash: eastHash }, { hash }] = await Promise.all(
    [first, second].map(({ client }) => client.getBlock()),
  );
  await until("west's head is pushed", () => ofWest.at(-1).data._meta.block.hash === hash);
  await until("and among the networks", () => ofAll.at(-1).data.networks[1].query?._meta.block.hash === hash);
  assert.deepEqual(ofEast, [{ data: { _meta: { block: { hash: eastHash } } } }]);
  assert.deepEqual(await queryGraphql(`${base}/graphql/west`, `{ ${BALANCES} }`), await onChain("west"));
  const metrics = await (await fetch(`${base}/metrics`)).text();
  assert.match(metrics, /^tollgraph_reorgs_total\{network="west"\} [1-9]/m);
  assert.match(metrics, /^tollgraph_reorgs_total\{network="east"\} 0/m);
  assert.match(
    metrics,
    new RegExp(`^tollgraph_served_head_block\\{network="west"\\} ${await second.head()}$`, "m"),
  );
});

test("verify, status and the keeper go through every network", async () => {
  const [verified, status, kept, bare, one] = await Promise.all([
    runTollgraph(["verify", ...nodes, ...database]),
    runTollgraph(["status", "--json", ...database]),
    runTollgraph(["keeper", "--dry-run", ...nodes, ...database]),
    runTollgraph(["verify", "--rpc-url", first.rpcUrl, ...database]),
    runTollgraph(["verify", "--network", "twin", "--rpc-url", first.rpcUrl, ...database]),
  ]);
  const namesBefore = (text, words) =>
    [...text.matchAll(new RegExp(`^(\\w+): .*${words}`, "gm"))].map(([, name]) => name);
  assert.deepEqual(
    [verified.code, namesBefore(verified.stdout, "no differences")],
    [0, ["east", "west", "twin"]],
  );
  assert.deepEqual(namesBefore(kept.stdout, "would be sent"), ["east", "west", "twin"]);
  assert.deepEqual(
    JSON.parse(status.stdout).networks.map(({ name, chainId, writer, indexes }) => [
      name,
      chainId,
      writer,
      indexes[0].head.number,
    ]),
    [
      ["east", 31_337, true, await first.head()],
      ["west", 100, true, await second.head()],
      ["twin", 31_337, true, await first.head()],
    ],
  );
  assert.match(bare.stderr, /several networks \(east, west, twin\).*--rpc-url NETWORK=URL/);
  assert.match(one.stdout, /^Compared .*no differences/m);

  const swapped = await runTollgraph([
    "verify",
    ...nodeFlags({ west: first.rpcUrl, twin: first.rpcUrl }),
    ...database,
  ]);
  assert.equal(swapped.code, 1);
  assert.match(swapped.stderr, /west: The database holds chain 100, but the node serves chain 31337/);
  assert.deepEqual(namesBefore(swapped.stdout, "no differences"), ["twin"]);
});

test("names and limits are checked for the whole request", async () => {
  for (const path of ["/graphql/north", "/ready/north", "/export/fees.csv?network=east,north"]) {
    const response = await fetch(base + path);
    assert.equal(response.status, 404);
    assert.match(await response.text(), /no network \\"north\\". The networks are east, west, twin/);
  }
  const wide = `{ providers(first: 1000) { instances(first: 1000) { user { id } } } }`;
  const many = `{ ${"tokens { id } ".repeat(2000)} }`;
  for (const [query, message] of [
    ['{ networks(names: ["north"]) { name } }', /no network "north"/],
    ["{ networks(block: { number: 1 }) { name } }", /only a timestamp/],
    ["{ networks { query { networks { name } } } }", /within networks/],
    [`{ networks { query ${wide} } }`, /--max-rows/],
    [`{ networks { query ${many} } }`, /--max-fields/],
  ])
    assert.match((await ask(`${base}/graphql`, query)).errors[0].message, message);
  for (const query of [wide, many])
    await queryGraphql(`${base}/graphql`, `{ networks(names: ["west"]) { query ${query} } }`);
});

test("a network that loses its node, or whose tables are locked, is an error beside the others' data", async () => {
  const query = `{ networks { query { ${BALANCES} } } }`;
  const failing = async () => (await ask(`${base}/graphql`, query)).errors?.[0].message;
  const [{ number }] = await execute(databaseUrl, "select number from tollgraph.network where name = 'twin'");
  const locking = execute(
    databaseUrl,
    `begin; lock table tollgraph_n${number}_1._sync_state; select pg_sleep(1.5); commit`,
  );
  assert.match(await until("twin fails", failing), /^Network twin: Its tables are being changed/);
  await locking;

  proxy.faults = { down: true };
  await until("west fails", async () => /^Network west: /.test(await failing()));
  await east.history.play(2);
  await synced("east", "twin");
  const { status, data } = await ask(`${base}/graphql`, query);
  assert.equal(status, 200);
  assert.deepEqual(data.networks, [
    { query: await onChain("east") },
    { query: null },
    { query: await onChain("twin") },
  ]);
  // What it has indexed is still whole.
  const earlier = `{ networks(block: { timestamp: ${second.stage.day(0)} }) { query { tokens { id } } } }`;
  await queryGraphql(`${base}/graphql`, earlier);
  assert.equal((await server.stop()).code, 0);
});
