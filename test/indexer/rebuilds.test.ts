import assert from "node:assert/strict";
import { after, test } from "node:test";
import { checkStartBlocks } from "../../api/engine/indexer/preflight.ts";
import { silentLogger } from "../../api/engine/logger.ts";
import { dropRetiredGenerations } from "../../api/engine/store/catalog.ts";
import { readSchemaState } from "../../api/engine/store/index-state.ts";
import { readStatus } from "../../api/engine/store/status.ts";
import { readReadiness } from "../../api/http/readiness.ts";
import { parseApiSettings } from "../../api/http/settings.ts";
import { marketSubgraph } from "../../api/market/shared/subgraph.ts";
import { startChain } from "../support/chain.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { startIndexing } from "../support/indexing.ts";
import { MeteredHistory } from "../support/metered-history.ts";
import { createDatabase, createRole, execute } from "../support/postgres.ts";
import { readAllRows } from "../support/rows.ts";
import { until } from "../support/until.ts";

const chain = await startChain();
after(() => chain.stop());
await (await MeteredHistory.open(chain.stage, "rebuilds")).play(15);
const head = await chain.head();
const nextRelease = { ...marketSubgraph(), hash: "the next release" };

const startingAt = (startBlock: number) => ({
  local: { ServiceManager: { ...chain.networks.local.ServiceManager, startBlock } },
});

/** Indexes until the index for these contracts and options is the one served. */
async function catchUp(databaseUrl: string, networks = chain.networks, options = {}) {
  const { promise, resolve: onCaughtUp } = Promise.withResolvers();
  const index = await startIndexing(chain.rpcUrl, networks, {
    databaseUrl,
    observer: { onCaughtUp },
    ...options,
  });
  await Promise.race([promise, index.done]);
  const { schema } = await index.state();
  await index.sql.begin((sql) => dropRetiredGenerations(sql, schema));
  await index.stop();
}

async function servedDatabase() {
  const { url } = await createDatabase();
  await catchUp(url);
  return { url, rows: await readAllRows(url) };
}

const schemasOf = async (url: string) => (await readStatus(url)).indexes.map(({ schema }) => schema);

test("a rebuild from a node that is still syncing takes over only at the served block", async (t) => {
  const { url, rows } = await servedDatabase();
  const node = await startFaultProxy(chain.rpcUrl, { lag: 8 });
  t.after(() => node.stop());
  const caughtUp = [];
  const observer = { onCaughtUp: (block) => caughtUp.push(block) };
  const index = await startIndexing(node.url, chain.networks, {
    databaseUrl: url,
    subgraph: nextRelease,
    observer,
  });
  t.after(() => index.stop());
  const readiness = () => readReadiness(index.sql, parseApiSettings({}));
  const waiting = await readiness();
  assert.match(waiting.reason, new RegExp(`stuck at block ${head}, since .*behind the index being served`));

  for (const lag of [8, 1]) {
    node.faults.lag = lag;
    await until(
      "the rebuild is at the node's head",
      async () => (await readSchemaState(index.sql, "tollgraph_2")).head?.number === head - lag,
    );
    const asked = node.requests;
    await until("the node has been polled again", () => node.requests > asked + 3);
    assert.equal((await index.state()).schema, "tollgraph_1");
    assert.deepEqual((await readiness()).stuck, waiting.stuck);
  }
  assert.deepEqual(caughtUp, []);

  node.faults.lag = 0;
  await until("the rebuild has caught up", () => caughtUp.length > 0);
  assert.deepEqual([(await index.state()).schema, (await readiness()).ready], ["tollgraph_2", true]);
  assert.deepEqual(await readAllRows(url), rows);
});

test("a node that is behind an unchanged index undoes nothing, and is warned about", async (t) => {
  const { url, rows } = await servedDatabase();
  const node = await startFaultProxy(chain.rpcUrl, { lag: 12 });
  t.after(() => node.stop());
  const { promise, resolve: onCaughtUp } = Promise.withResolvers();
  const index = await startIndexing(node.url, chain.networks, { databaseUrl: url, observer: { onCaughtUp } });
  t.after(() => index.stop());
  await promise;
  assert.match((await readReadiness(index.sql, parseApiSettings({}))).warning, /12 blocks behind the index/);
  assert.deepEqual(await readAllRows(url), rows);
});

test("a rebuild that more confirmations hold back replaces nothing, and can be given up", async () => {
  const { url, rows } = await servedDatabase();
  const options = { databaseUrl: url, subgraph: nextRelease, confirmations: 1000 };
  const index = await startIndexing(chain.rpcUrl, chain.networks, options);
  assert.match((await index.state()).stuck.reason, /--confirmations/);
  await index.stop();
  await catchUp(url);
  assert.deepEqual(
    (await readStatus(url)).indexes.map(({ schema, stuck }) => [schema, stuck]),
    [["tollgraph_1", undefined]],
  );
  assert.deepEqual(await readAllRows(url), rows);
});

test("a startBlock beyond the head is refused for a contract that has code", async () => {
  const { url, rows } = await servedDatabase();
  const empty = await createDatabase();
  for (const [databaseUrl, startBlock] of [
    [url, head + 1],
    [url, 12_000_000],
    [empty.url, head + 1],
  ] as const) {
    const refusal = new RegExp(
      `startBlock of ServiceManager \\(${startBlock}\\) is beyond the node's head, ${head}`,
    );
    await assert.rejects(catchUp(databaseUrl, startingAt(startBlock)), refusal);
  }
  assert.deepEqual(await schemasOf(url), ["tollgraph_1"]);
  assert.deepEqual(await readAllRows(url), rows);
  assert.equal(await readStatus(empty.url), undefined);
});

test("a lagging node behind a balancer does not make a right startBlock look wrong", async () => {
  const heads = [21, 21, 21, 164];
  const balancer = { head: async () => ({ number: heads.shift() }), hasCode: async () => true };
  await assert.doesNotReject(
    checkStartBlocks({ chain: balancer, contracts: { Late: { address: "0x01", startBlock: 33 } } }, 0),
  );
  assert.deepEqual(heads, []);
});

test("an index replaced by one that covers less is kept for a week, and can be brought back", async () => {
  const { url, rows } = await servedDatabase();
  const warnings = [];
  await catchUp(url, startingAt(head), {
    logger: { ...silentLogger, warn: (fields) => warnings.push(fields) },
  });
  assert.deepEqual(warnings[0], { contracts: ["ServiceManager"] });
  assert.deepEqual((await readAllRows(url)).deposit, []);

  await catchUp(url);
  assert.deepEqual(await schemasOf(url), ["tollgraph_1"]);
  assert.deepEqual(await readAllRows(url), rows);

  await catchUp(url, startingAt(head));
  await execute(url, "update tollgraph_1._sync_state set heartbeat_at = now() - interval '8 days'");
  await catchUp(url, startingAt(head));
  assert.deepEqual(await schemasOf(url), ["tollgraph_3"]);
});

test("each role may read after a rebuild what it could before, and no more", async () => {
  const { url, rows } = await servedDatabase();
  const [reader, analyst, leaver] = [await createRole(url), await createRole(url), await createRole(url)];
  await execute(
    url,
    `grant usage on schema tollgraph, tollgraph_1 to ${reader.name}, ${analyst.name}, ${leaver.name};
    grant select on all tables in schema tollgraph, tollgraph_1 to ${reader.name}, ${leaver.name};
    grant select on tollgraph_1.fee to ${analyst.name}`,
  );
  const options = { databaseUrl: url, subgraph: nextRelease, confirmations: 5 };
  await (await startIndexing(chain.rpcUrl, chain.networks, options)).stop();
  assert.deepEqual(await schemasOf(reader.url), ["tollgraph_1", "tollgraph_2"]);
  await execute(url, `revoke select on all tables in schema tollgraph_1 from ${leaver.name}`);

  await catchUp(url, chain.networks, { subgraph: nextRelease });
  assert.deepEqual(await schemasOf(reader.url), ["tollgraph_2"]);
  assert.deepEqual(await readAllRows(reader.url), rows);
  assert.deepEqual(await execute(analyst.url, "select from tollgraph_2.fee"), []);
  for (const [role, statement] of [
    [analyst, "select from"],
    [leaver, "select from"],
    [reader, "delete from"],
  ])
    await assert.rejects(execute(role.url, `${statement} tollgraph_2.deposit`), /permission denied/);
});
