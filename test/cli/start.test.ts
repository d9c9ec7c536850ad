import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { after, test } from "node:test";
import { openDatabase } from "../../api/engine/store/database.ts";
import { startEmbeddedPostgres } from "../../api/engine/store/embedded/embedded-postgres.ts";
import { startChain } from "../support/chain.ts";
import { runTollgraph, scratchFolder, spawnTollgraph, writeNetworks } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { MeteredHistory } from "../support/metered-history.ts";
import { freePorts } from "../support/ports.ts";
import { createDatabase } from "../support/postgres.ts";

const chain = await startChain();
after(() => chain.stop());
const history = await MeteredHistory.open(chain.stage, "start");
await history.play(20);
const networks = writeNetworks(chain.networks);

test("start, on the embedded database, with its settings in a .env", async (t) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, ".env"), `\uFEFFTOLLGRAPH_RPC_URL=${chain.rpcUrl}\r\nTOLLGRAPH_PORT=0\r\n`);
  const launch = () => {
    const command = spawnTollgraph(["start", "--networks", networks], { cwd });
    t.after(() => command.stop());
    return command;
  };
  let server = launch();

  async function assertWalletIsExact() {
    const { instances } = await history.tree();
    const read = (instance, view) => chain.stage.read(instance, view, []);
    const user = await read(instances[0], "userAddress");
    const expected = [];
    for (const instance of instances) {
      if ((await read(instance, "userAddress")) !== user) continue;
      const balance = {
        user: `${await read(instance, "balanceUser")}`,
        provider: `${await read(instance, "balanceProvider")}`,
      };
      expected.push({ instance: { id: instance.address.toLowerCase(), balance } });
    }
    const query = `{ account(id: "${user}") { subscriptions { instance { id balance { user provider } } } } }`;
    const { account } = await queryGraphql(`${await server.ready()}/graphql`, query);
    assert.deepEqual(
      account.subscriptions,
      expected.sort((a, b) => (a.instance.id < b.instance.id ? -1 : 1)),
    );
  }

  await t.test("serves a wallet's subscriptions with the chain's balances", assertWalletIsExact);

  await t.test("logs JSON lines and exposes metrics", async () => {
    const messages = server.printed.stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).msg);
    assert.ok(messages.includes("Serving"));
    const metrics = await (await fetch(`${await server.url()}/metrics`)).text();
    for (const line of [
      /^tollgraph_events_total [1-9]/m,
      /^tollgraph_reorgs_total 0/m,
      /^tollgraph_served_lag_blocks 0/m,
    ]) {
      assert.match(metrics, line);
    }
  });

  await t.test("status reports the head", async () => {
    const { indexes } = JSON.parse((await runTollgraph(["status", "--json"], { cwd })).stdout);
    assert.equal(indexes[0].head.number, await chain.head());
  });

  await t.test("recovers from kill -9, and is ready only once it has the blocks that it missed", async () => {
    await server.stop("SIGKILL");
    await history.play(4);
    server = launch();
    await assertWalletIsExact();
  });

  await t.test("verify passes, then lists a row that was altered", async () => {
    assert.match(
      (await runTollgraph(["verify"], { cwd })).stdout,
      /^Compared \d{2,} figures.*no differences/m,
    );
    const postgres = await startEmbeddedPostgres(join(cwd, ".tollgraph"));
    const sql = openDatabase(postgres.url);
    const [altered] = await sql`
      update tollgraph_1.service_instance set retracted = retracted + 1
      where block_to is null and id = (select min(id) from tollgraph_1.service_instance)
      returning encode(id, 'hex') as id, retracted`;
    await sql.end();
    await postgres.stop();
    const { code, stdout } = await runTollgraph(["verify"], { cwd });
    assert.equal(code, 1);
    const onChain = BigInt(altered.retracted) - 1n;
    assert.ok(
      stdout.includes(
        `ServiceInstance 0x${altered.id} retracted: the index has ${altered.retracted}, the chain ${onChain}\n`,
      ),
    );
  });

  await t.test("SIGTERM stops it and its Postgres in order", async () => {
    const pidFile = join(cwd, ".tollgraph/postgres/postmaster.pid");
    assert.ok(existsSync(pidFile));
    assert.equal((await server.stop()).code, 0);
    assert.ok(!existsSync(pidFile));
  });
});

test("each mistake gets one line that names its cause, and no secret", async (t) => {
  const database = await createDatabase();
  const busy = createServer().listen(0, "127.0.0.1");
  await once(busy, "listening");
  t.after(() => busy.close());
  const [closed] = await freePorts(1);
  const nobody = writeNetworks({ local: { ServiceManager: { address: `0x${"12".repeat(20)}` } } });
  const usual = { networks, "rpc-url": chain.rpcUrl, "database-url": database.url, port: 0 };
  const mistakes = [
    [{ networks: undefined }, /--networks FILE/],
    [{ networks: "missing.json" }, /missing\.json/],
    [{ networks: nobody }, /no code at ServiceManager \(0x1212/],
    [{ "rpc-url": `http://127.0.0.1:${closed}/SECRET` }, new RegExp(`127.0.0.1:${closed}`)],
    [{ "database-url": `postgres://user:SECRET@127.0.0.1:${closed}/db` }, /Cannot use the database/],
    [{ confirmations: "-1" }, /--confirmations.*whole number/],
    [{ port: busy.address().port }, /already in use/],
  ];
  for (const [mistake, expected] of mistakes) {
    const flags = Object.entries({ ...usual, ...mistake }).filter(([, value]) => value !== undefined);
    const { code, stderr } = await runTollgraph([
      "start",
      "--log-level=error",
      ...flags.map(([flag, value]) => `--${flag}=${value}`),
    ]);
    assert.equal(code, 1, stderr);
    assert.match(stderr, expected);
    assert.equal(stderr.trim().split("\n").length, 1, stderr);
    assert.doesNotMatch(stderr, /SECRET/);
  }
});

test("start ends with an error when the API's thread does", async (t) => {
  const { url: databaseUrl } = await createDatabase();
  for (const [death, told] of [
    ['throw new Error("struck")', /struck/],
    ["process.exit(0)", /The API's thread ended/],
  ] as const) {
    const cwd = scratchFolder();
    writeFileSync(
      join(cwd, "strike.cjs"),
      `if (!require("node:worker_threads").isMainThread)
        setInterval(() => { if (require("node:fs").existsSync("now")) ${death}; }, 20);`,
    );
    const server = spawnTollgraph(
      [
        "start",
        "--networks",
        networks,
        "--rpc-url",
        chain.rpcUrl,
        "--port",
        0,
        "--database-url",
        databaseUrl,
      ],
      { cwd, env: { NODE_OPTIONS: "--require ./strike.cjs" } },
    );
    t.after(() => server.stop("SIGKILL"));
    await server.url();
    writeFileSync(join(cwd, "now"), "");
    await server.prints(told);
    assert.equal((await server.exited).code, 1);
  }
});
