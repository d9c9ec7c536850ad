import assert from "node:assert/strict";
import { test } from "node:test";
import { createClient } from "graphql-ws";
import { startChain } from "../support/chain.ts";
import { runTollgraph, spawnTollgraph, writeNetworks } from "../support/command.ts";
import { MeteredHistory } from "../support/metered-history.ts";
import { startPostgres } from "../support/postgres.ts";
import { assertSameAsCleanSync } from "../support/rows.ts";
import { until } from "../support/until.ts";

test("two indexers on a primary and an API on its replica", async (t) => {
  const [chain, primary] = await Promise.all([startChain(), startPostgres()]);
  t.after(() => chain.stop());
  const history = await MeteredHistory.open(chain.stage, "scale-out");
  await history.play(10);
  const database = await primary.createDatabase();
  const replica = await primary.startReplica();

  const run = (...args) => {
    const command = spawnTollgraph([...args, "--port", 0]);
    t.after(() => command.stop("SIGKILL"));
    return command;
  };
  const flags = [
    "--networks",
    writeNetworks(chain.networks),
    "--rpc-url",
    chain.rpcUrl,
    "--database-url",
    database.url,
  ];
  const api = run("serve", "--database-url", replica.urlOf(database));
  const indexers = [run("index", ...flags), run("index", ...flags)];
  const isWriter = async (indexer) =>
    /^tollgraph_writer 1$/m.test(await (await fetch(`${await indexer.url()}/metrics`)).text());

  const client = createClient({ url: `${(await api.ready()).replace("http", "ws")}/graphql` });
  t.after(() => client.dispose());
  let pushed = 0;
  const sink = {
    next: ({ data }) => {
      pushed = data?._meta.block.number;
    },
    error() {},
    complete() {},
  };
  client.subscribe({ query: "subscription { _meta { block { number } } }" }, sink);
  const advance = async () => {
    await history.play(3);
    const head = await chain.head();
    await until("the replica's live query has the head", () => pushed === head);
  };

  await t.test("exactly one writes, and live queries follow on the replica", async () => {
    await advance();
    assert.deepEqual((await Promise.all(indexers.map(isWriter))).sort(), [false, true]);
    assert.match(
      (await runTollgraph(["status", "--database-url", database.url])).stdout,
      /an indexer is running/,
    );
  });

  await t.test("one of them writes again after the primary crashes", async () => {
    await primary.restart("crash");
    await advance();
    assert.deepEqual((await Promise.all(indexers.map(isWriter))).sort(), [false, true]);
  });

  await t.test("the other takes over from one that is killed", async () => {
    const [writer, standby] = (await isWriter(indexers[0])) ? indexers : indexers.toReversed();
    await writer.stop("SIGKILL");
    await advance();
    assert.ok(await isWriter(standby));
    await assertSameAsCleanSync(replica.urlOf(database), chain);
    assert.equal((await standby.stop()).code, 0);
  });
});
