import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { brotliDecompressSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { parquetReadObjects } from "hyparquet";
import { startEmbeddedPostgres } from "../../api/engine/store/embedded/embedded-postgres.ts";
import { runTollgraph, scratchFolder, spawnTollgraph, writeNetworks } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { market } from "../support/market.ts";
import { freePorts } from "../support/ports.ts";
import { createDatabase, createRole, execute } from "../support/postgres.ts";
import { until } from "../support/until.ts";
import { nodeFlags, readiness } from "./asking.ts";

const { rpcUrl, apiUrl, networks: demo } = await market();
const { DeviceRental, FeeComptroller } = demo.local;
const entries = { rentals: { DeviceRental }, "=sweeps": { FeeComptroller } };
const file = writeNetworks(entries);
const rows = (text: string) => parse(text, { bom: true, columns: true });
const feesOf = async (protocol: string) =>
  rows(await (await fetch(`${apiUrl}/export/fees.csv?protocol=${protocol}`)).text());

function start(t, storage: string[], names: string[], { networks = file, flags = [] } = {}) {
  const nodes =
    names.length > 1
      ? nodeFlags(Object.fromEntries(names.map((name) => [name, rpcUrl])))
      : ["--rpc-url", rpcUrl];
  const server = spawnTollgraph([
    "start",
    "--networks",
    networks,
    "--network",
    names.join(),
    ...nodes,
    ...storage,
    "--port",
    0,
    ...flags,
  ]);
  t.after(() => server.stop());
  return server;
}

/** Each table's identity in Postgres, which a rebuild would change. */
const tablesOf = (url: string) =>
  execute(
    url,
    "select oid::int, oid::regclass::text as name from pg_class where relname = 'fee' order by oid",
  );

test("networks are added, left out and renamed without a rebuild or a loss", async (t) => {
  const { url } = await createDatabase();
  const storage = ["--database-url", url];
  const alone = start(t, storage, ["rentals"]);
  const base = await alone.ready();
  assert.equal((await readiness(base)).networks, undefined);
  assert.doesNotMatch(await (await fetch(`${base}/metrics`)).text(), /network=/);
  await alone.stop();
  const [own] = await tablesOf(url);
  assert.equal(own.name, "tollgraph_1.fee");

  const role = await createRole(url);
  await execute(
    url,
    `grant usage on schema tollgraph, tollgraph_1 to ${role.name}; grant select on all tables in schema tollgraph, tollgraph_1 to ${role.name}`,
  );
  const reader = spawnTollgraph(["serve", "--database-url", role.url, "--port", 0]);
  t.after(() => reader.stop());
  const readerUrl = await reader.url();
  const both = start(t, storage, ["rentals", "=sweeps"]);
  await both.ready();
  const tables = await tablesOf(url);
  assert.deepEqual(tables[0], own);
  assert.equal(tables.length, 2);

  const [rentals, sweeps] = [await feesOf("rental"), await feesOf("comptroller")];
  assert.ok(rentals.length > 0 && sweeps.length > 0);
  const labelled = (name: string) => [
    ...sweeps.map((row) => ({ ...row, network: name })),
    ...rentals.map((row) => ({ ...row, network: "rentals" })),
  ];

  await t.test("a reader that was running, with the grants of before, serves the new one", async () => {
    await until("it is ready", async () => (await readiness(readerUrl, "=sweeps")).ready);
    const { networks } = await queryGraphql(
      `${readerUrl}/graphql`,
      "{ networks { name query { feesConnection { totalCount } } } }",
    );
    assert.deepEqual(
      networks.map(({ name, query }) => [name, query.feesConnection.totalCount]),
      [
        ["rentals", rentals.length],
        ["=sweeps", sweeps.length],
      ],
    );
  });

  await t.test("an export has a network column exactly when it names networks", async () => {
    const download = (name: string) => fetch(`${readerUrl}/export/${name}`);
    const several = await download("fees.csv?network=%3Dsweeps,rentals");
    const { head } = await readiness(readerUrl);
    assert.equal(
      several.headers.get("tollgraph-block-number"),
      `%3Dsweeps=${head.number},rentals=${head.number}`,
    );
    const text = await several.text();
    assert.match(text, /^.*,amountDecimal,network\r\n/);
    // A name is the user's text, which a spreadsheet must not run.
    assert.deepEqual(rows(text), labelled("'=sweeps"));
    const parquet = await parquetReadObjects({
      file: await (await download("fees.parquet?network=%3Dsweeps&network=rentals")).arrayBuffer(),
    });
    const brief = ({ id, amount, network }) => [id, amount, network];
    assert.deepEqual(parquet.map(brief), labelled("=sweeps").map(brief));
    assert.deepEqual(rows(await (await download("fees.csv")).text()), rentals);

    const [named, unnamed, byVariable, unknown] = await Promise.all([
      runTollgraph(["export", "fees", "--network", "=sweeps,rentals", ...storage]),
      runTollgraph(["export", "fees", ...storage], { env: { TOLLGRAPH_NETWORK: "" } }),
      runTollgraph(["export", "fees", ...storage], { env: { TOLLGRAPH_NETWORK: "=sweeps" } }),
      runTollgraph(["export", "fees", "--network", "base", ...storage]),
    ]);
    assert.deepEqual(
      [named, unnamed, byVariable].map(({ stdout }) => rows(stdout)),
      [labelled("'=sweeps"), rentals, sweeps],
    );
    assert.match(unnamed.stderr, /Only the first network is exported/);
    assert.match(unknown.stderr, /no network "base". It has: rentals, =sweeps/);
  });

  await t.test("each has its own block in an export, and its own SQL views", async () => {
    const path = `${readerUrl}/export/orders.csv?network=%3Dsweeps,rentals`;
    const latest = await fetch(path);
    const block = latest.headers.get("tollgraph-block-number");
    assert.equal(await (await fetch(`${path}&block=${block}`)).text(), await latest.text());
    assert.match(await (await fetch(`${path}&block=1`)).text(), /each network has its own/);
    for (const [network, fees] of Object.entries({ rentals, "=sweeps": sweeps })) {
      const { stdout } = await runTollgraph(["sql-url", "--network", network, ...storage]);
      const found = await execute(stdout.trim(), "select id from fees order by timestamp, id");
      assert.deepEqual(
        found,
        fees.map(({ id }) => ({ id })),
      );
    }
  });

  await t.test("each has its own lock", async () => {
    const standby = spawnTollgraph([
      "index",
      "--networks",
      file,
      "--network",
      "=sweeps",
      "--rpc-url",
      rpcUrl,
      ...storage,
    ]);
    t.after(() => standby.stop());
    await standby.prints(/standing by/);
    await both.stop();
    await standby.prints(/Caught up/);
    const other = start(t, storage, ["rentals"]);
    await other.prints(/Caught up/);
    assert.deepEqual(await queryGraphql(`${await other.url()}/graphql`, "{ networks { name } }"), {
      networks: [{ name: "rentals" }],
    });
    await Promise.all([standby.stop(), other.stop()]);
  });

  const renamed = start(t, storage, ["sweeps"], { networks: writeNetworks({ sweeps: { FeeComptroller } }) });
  assert.deepEqual(rows(await (await fetch(`${await renamed.ready()}/export/fees.csv`)).text()), sweeps);
  assert.deepEqual(await tablesOf(url), tables);
  const listed = await execute(url, "select name from tollgraph.network order by position");
  assert.deepEqual(
    listed.map(({ name }) => name),
    ["rentals", "sweeps"],
  );
});

test("with one network, a stale name stops no command, and a new deployment under a new name takes the lead", async (t) => {
  const storage = ["--database-url", (await createDatabase()).url];
  const old = start(t, storage, ["rentals"], { networks: writeNetworks({ rentals: { DeviceRental } }) });
  await old.ready();
  const stale = { env: { TOLLGRAPH_NETWORK: "base" } };
  const [verified, exported, status, asked] = await Promise.all([
    runTollgraph(["verify", "--network", "base", "--rpc-url", rpcUrl, ...storage]),
    runTollgraph(["export", "fees", ...storage], stale),
    runTollgraph(["status", ...storage], stale),
    runTollgraph(["status", "--network", "base", ...storage]),
  ]);
  for (const { code, stderr } of [verified, exported, status]) {
    assert.equal(code, 0);
    assert.match(stderr, /no network "base". It has: rentals. That one is used/);
  }
  assert.deepEqual(rows(exported.stdout), await feesOf("rental"));
  assert.equal(asked.code, 1);
  await old.stop();

  const next = start(t, storage, ["next"], { networks: writeNetworks({ next: { FeeComptroller } }) });
  await next.ready();
  const [first, kept] = await Promise.all([
    runTollgraph(["export", "fees", ...storage]),
    runTollgraph(["export", "fees", ...storage], { env: { TOLLGRAPH_NETWORK: "rentals" } }),
  ]);
  assert.deepEqual(rows(first.stdout), await feesOf("comptroller"));
  assert.deepEqual(rows(kept.stdout), await feesOf("rental"));
  await next.stop();

  const back = start(t, storage, ["rentals"], { networks: writeNetworks({ rentals: { DeviceRental } }) });
  await back.ready();
  assert.deepEqual(rows((await runTollgraph(["export", "fees", ...storage])).stdout), await feesOf("rental"));
  await back.stop();

  await start(t, storage, ["=sweeps", "rentals"]).ready();
  const [leader] = await execute(storage[1], "select name from tollgraph.network order by position, number");
  assert.equal(leader.name, "=sweeps");
});

test("one network's rebuild, and the reset of its chain, leave another as it was", async (t) => {
  const { url } = await createDatabase();
  const [storage, names] = [
    ["--database-url", url],
    ["rentals", "=sweeps"],
  ];
  const before = start(t, storage, names);
  await before.ready();
  await before.stop();
  const ofFirst = async () => (await tablesOf(url)).filter(({ name }) => !name.includes("_n2_"));
  const untouched = await ofFirst();
  const countAt = async (base: string, name: string) =>
    (await queryGraphql(`${base}/graphql/${name}`, "{ feesConnection { totalCount } }")).feesConnection
      .totalCount;
  const [rentals, sweeps] = [(await feesOf("rental")).length, (await feesOf("comptroller")).length];

  const networks = writeNetworks({ ...entries, "=sweeps": { FeeComptroller, DeviceRental } });
  const rebuilding = start(t, storage, names, { networks });
  const base = await rebuilding.ready();
  await until("the rebuild is served", async () => (await countAt(base, "=sweeps")) === rentals + sweeps);
  assert.equal(await countAt(base, "rentals"), rentals);
  assert.deepEqual(await ofFirst(), untouched);
  await rebuilding.stop();

  await execute(url, "update tollgraph_n2.catalog set genesis_hash = sha256('another chain')");
  const halted = await start(t, storage, names, { networks }).url();
  await until("it is refused", async () => /was reset/.test((await readiness(halted, "=sweeps")).reason));
  await until("the other is ready", async () => (await readiness(halted, "rentals")).ready);
  assert.equal(await countAt(halted, "rentals"), rentals);
});

test("a released data folder goes to the entry that has its contracts, and is served at once", async (t) => {
  const dataDir = scratchFolder();
  const postgres = await startEmbeddedPostgres(dataDir);
  await execute(
    postgres.url,
    brotliDecompressSync(
      readFileSync(new URL("../store/fixtures/format-1.sql.br", import.meta.url)),
    ).toString(),
  );
  // Its own chain is gone. The demo's has the same id, and stands in for it.
  await execute(postgres.url, "update tollgraph.catalog set genesis_hash = null");
  const [{ contracts }] = await execute(postgres.url, "select contracts from tollgraph.generation");
  const [{ count }] = await execute(postgres.url, "select count(*)::int from tollgraph_1.fee");
  const kept = Object.fromEntries(
    Object.entries(demo.local).filter(
      ([name, { address }]) => contracts[name]?.address === address.toLowerCase(),
    ),
  );
  assert.ok(Object.keys(kept).length > 1);

  // The confirmations keep the rebuild from ending, so what is served is what the release wrote.
  const server = start(t, ["--data-dir", dataDir], ["rentals", "old"], {
    networks: writeNetworks({ rentals: { DeviceRental }, old: kept }),
    flags: ["--confirmations", "old=300"],
  });
  t.after(() => postgres.stop());
  const base = await server.url();
  await until("both have started", async () => {
    const { rentals, old } = (await readiness(base)).networks;
    return rentals.ready && old.head && !/starting/.test(old.reason);
  });
  const totalAt = async (name: string) =>
    (await queryGraphql(`${base}/graphql/${name}`, "{ feesConnection { totalCount } }")).feesConnection
      .totalCount;
  assert.deepEqual(
    [await totalAt("old"), await totalAt("rentals")],
    [count, (await feesOf("rental")).length],
  );
  const { stdout, stderr } = await server.stop();
  assert.doesNotMatch(stdout + stderr, /does not list/);
});

test("mistakes in the flags are told before a database is made", async () => {
  const [port] = await freePorts(1);
  const [both, nowhere] = [["--network", "rentals,=sweeps"], `http://127.0.0.1:${port}`];
  const cases = [
    [[], /several networks \(rentals, =sweeps\). Choose one/],
    [[...both, "--rpc-url", rpcUrl], /give each node as --rpc-url NETWORK=URL/],
    [[...both, "--rpc-url", `rentals=${rpcUrl}`], /The network =sweeps has no node/],
    [["--network", "rentals", "--rpc-url", ""], /No node to read from/],
    [["--network", "rentals,"], /name is empty/],
    [
      [
        "--networks",
        writeNetworks({ "a, b": { DeviceRental } }),
        "--rpc-url",
        `a, b=${rpcUrl}, a, b=${rpcUrl}`,
      ],
      /Cannot use the database/,
    ],
    [["--network", "rentals,base"], /no network "base"/],
    [
      ["--network", "rentals", "--rpc-url", rpcUrl, `rental=${rpcUrl}`],
      /--rpc-url names "rental", which is not one of/,
    ],
    [["--network", "rentals", "--confirmations", "rental=5"], /--confirmations names "rental"/],
    [["--network", "rentals", "--confirmations", "1,000"], /Expected a whole number/],
    [nodeFlags({ rentals: nowhere, "=sweeps": nowhere }), /No network can be indexed. rentals: .* =sweeps: /],
  ] as const;
  for (const [flags, message] of cases) {
    const { code, stderr } = await runTollgraph([
      "index",
      "--networks",
      file,
      "--database-url",
      `postgres://127.0.0.1:${port}/none`,
      ...flags,
    ]);
    assert.equal(code, 1);
    assert.match(stderr, message);
  }
});
