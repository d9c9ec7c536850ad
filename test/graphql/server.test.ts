import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { describe, test } from "node:test";
import { ApolloClient, gql, HttpLink, InMemoryCache } from "@apollo/client";
import { buildClientSchema, getIntrospectionQuery } from "graphql";
import { auditServer } from "graphql-http";
import { Counter, Registry } from "prom-client";
import { WebSocket } from "ws";
import { setBackfilled, setFailure, setTarget } from "../../api/engine/store/sync-state.ts";
import { createDatabase } from "../support/postgres.ts";
import { until } from "../support/until.ts";
import { address, post, ScriptedIndex, serve } from "./fixture.ts";

const TOKENS = "{ tokens { symbol } }";
const index = await ScriptedIndex.create();
await index.commit(1, { Token: [1, 2, 3].map((n) => ({ id: address(n), symbol: `T${n}` })) });
const api = await serve(index.url);
const times = (count, text) => Array.from({ length: count }, (_, n) => text(n)).join(" ");

/** Holds a table until `action` ends, so that whatever reads it waits. */
const whileLocked = (table, action) =>
  index.sql.begin(async (sql) => {
    await sql.unsafe(`lock ${index.schema}.${table}`);
    return action();
  });

const waitingReaders = async () =>
  (
    await index.sql`select from pg_locks where not granted and database =
  (select oid from pg_database where datname = current_database())`
  ).length;

test("passes the GraphQL-over-HTTP audit", async () => {
  const results = await auditServer({ url: api.graphqlUrl });
  assert.ok(results.filter(({ name }) => name.startsWith("MUST")).length > 10);
  const failed = results.filter(({ name, status }) => status !== "ok" && !name.startsWith("MAY"));
  // The audit's fetch labels that body text/plain, which is read as JSON here as on graph-node.
  assert.deepEqual(
    failed.map(({ name }) => name),
    ["SHOULD respond with 4xx status code if content-type is not supplied on POST requests"],
  );
});

test("Apollo Client queries it by POST and by GET, and reads its errors", async () => {
  for (const useGETForQueries of [false, true]) {
    const link = new HttpLink({ uri: api.graphqlUrl, useGETForQueries });
    const client = new ApolloClient({ link, cache: new InMemoryCache() });
    const query = gql`query ($where: Token_filter) { tokens(where: $where) { id symbol } }`;
    const { data } = await client.query({ query, variables: { where: { symbol: "T2" } } });
    assert.deepEqual(data.tokens, [{ __typename: "Token", id: address(2), symbol: "T2" }]);
    await assert.rejects(client.query({ query, variables: { where: { id: "0x1" } } }), /odd number/);
  }
});

test("a client that offers to upgrade to HTTP/2 is answered over HTTP/1.1", async () => {
  const headers = { "content-type": "application/json", connection: "Upgrade", upgrade: "h2c" };
  const sent = request(api.graphqlUrl, { method: "POST", headers }).end(JSON.stringify({ query: TOKENS }));
  const [response] = await once(sent, "response");
  assert.equal((await json(response)).data.tokens.length, 3);
});

test("CORS allows any origin by default, or only those listed", async () => {
  const listed = await serve(index.url, { cors: ["https://app.example"] });
  const allowed = async ({ graphqlUrl }, origin) => {
    const headers = { origin, "access-control-request-headers": "content-type" };
    const response = await fetch(graphqlUrl, { method: "OPTIONS", headers });
    return ["origin", "headers"].map((name) => response.headers.get(`access-control-allow-${name}`));
  };
  assert.deepEqual(await allowed(api, "https://other.example"), ["*", "content-type"]);
  assert.deepEqual(await allowed(listed, "https://app.example"), ["https://app.example", "content-type"]);
  assert.deepEqual(await allowed(listed, "https://other.example"), [null, null]);
  const socket = new WebSocket(listed.socketUrl, "graphql-transport-ws", { origin: "https://other.example" });
  assert.match((await once(socket, "error"))[0].message, /403/);
});

describe("limits", () => {
  test("by default let through introspection and a deep dashboard query", async () => {
    assert.ok(buildClientSchema(await api.data(getIntrospectionQuery())).getType("Fee_filter"));
    await api.data(`{
      providers { services { token { symbol } instances { user { id } deposits { amount } withdrawals { amount } } } }
      orders(first: 1000) { token { symbol } proposals(first: 1000) { provider { id } } }
      ${times(300, (n) => `t${n}: token(id: "${address(1)}") { symbol }`)} }`);
  });

  test("refuse an oversized operation, and name themselves", async () => {
    const doubling = times(
      30,
      (n) => `fragment F${n} on Order { user { id } acceptedProposal { order { ...F${n + 1} } } }`,
    );
    const spreading = times(
      6,
      (n) => `fragment F${n} on Order { ${times(9, () => `acceptedProposal { order { ...F${n + 1} } }`)} }`,
    );
    const oversized = [
      ["maxDepth", `{ orders { ...F0 } } ${doubling} fragment F30 on Order { id }`],
      ["maxDepth", `${"{ a ".repeat(100_000)}${"}".repeat(100_000)}`],
      ["maxDepth", `{ tokens(where: ${"{ and: [".repeat(30)}${"] }".repeat(30)}) { id } }`],
      ["maxAliases", `{ ${times(501, (n) => `a${n}: tokens { id }`)} }`],
      ["maxFields", `{ tokens { ${"id ".repeat(10_001)} } }`],
      ["maxFields", `{ tokens(where: { or: [${"{ decimals: 1 }".repeat(10_001)}] }) { id } }`],
      ["maxFirst", "{ tokens(first: 1001) { id } }"],
      ["maxRows", "{ providers(first: 1000) { services(first: 1000) { instances(first: 1000) { id } } } }"],
      ["maxBodyBytes", `${TOKENS} #${"x".repeat(1_048_576)}`],
    ];
    for (const [limit, query] of oversized) {
      const { message, extensions } = await api.error(query);
      assert.deepEqual(extensions, { code: "LIMIT_EXCEEDED", limit }, message);
      assert.match(message, /^Over the limit of \d+ .* \(--max-/);
    }
    await api.data(`{ orders { ...F0 } } ${spreading} fragment F6 on Order { id }`);
    const nested = `${'{"and":['.repeat(50_000)}${"]}".repeat(50_000)}`;
    const body = `{"query":"query ($w: Token_filter) { tokens(where: $w) { id } }","variables":{"w":${nested}}}`;
    const { errors } = await (await fetch(api.graphqlUrl, { method: "POST", body })).json();
    assert.equal(errors[0].extensions.limit, "maxDepth");
    assert.equal(await api.metric('tollgraph_limit_refusals_total{limit="maxDepth"}'), 4);
  });

  test("stop a slow statement and a long answer, on either route", async () => {
    const strict = await serve(index.url, { limits: { maxResponseBytes: 100 } });
    const hurried = await serve(index.url, { limits: { maxStatementMs: 1500 } });
    const answersQuickOnes = () =>
      until("a quick query is answered", async () => (await post(hurried.graphqlUrl, TOKENS)).data);
    await answersQuickOnes();
    await strict.data(TOKENS);
    const onBothRoutes = async (server, fields) =>
      (
        await Promise.all([`{ ${fields} }`, `{ __typename ${fields} }`].map((query) => server.error(query)))
      ).map(({ extensions }) => extensions.limit);
    assert.deepEqual(await onBothRoutes(strict, "tokens { id }"), ["maxResponseBytes", "maxResponseBytes"]);
    assert.deepEqual(await whileLocked("fee", () => onBothRoutes(hurried, "fees { id }")), [
      "maxStatementMs",
      "maxStatementMs",
    ]);
    const together = await strict.error(
      "{ __typename a: tokens { symbol } b: tokens { symbol } c: tokens { symbol } }",
    );
    assert.equal(together.extensions.limit, "maxResponseBytes");
    await strict.data(TOKENS);
    await answersQuickOnes();
  });

  test("hold each client to its request rate, but never a probe", async () => {
    const { url } = await serve(index.url, { trustProxy: true, limits: { maxRequestsPerSecond: 1 } });
    const get = (path, client) => fetch(`${url}${path}`, { headers: { "x-forwarded-for": client } });
    const refused = await until("a request is refused", async () => {
      const response = await get("/graphql?query={__typename}", "192.0.2.1");
      return response.status === 429 && response;
    });
    assert.equal(refused.headers.get("retry-after"), "1");
    assert.match((await refused.json()).errors[0].message, /--max-requests-per-second/);
    assert.notEqual((await get("/ready", "192.0.2.1")).status, 429);
    assert.equal((await get("/graphql?query={__typename}", "192.0.2.2")).status, 200);
  });

  test("bound the exports that run at once", async () => {
    const { url } = await serve(index.url, { limits: { maxExports: 1 } });
    const exported = () => fetch(`${url}/export/fees.csv`);
    const { first } = await whileLocked("fee", async () => {
      const first = exported();
      await until("the export waits", waitingReaders);
      const second = await exported();
      assert.equal(second.status, 429);
      assert.match((await second.json()).errors[0].message, /--max-exports/);
      return { first };
    });
    assert.match(await (await first).text(), /amountDecimal/);
    await until("the next export may run", async () => (await exported()).ok);
  });
});

test("errors show no SQL, stack or key", async () => {
  const broken = await ScriptedIndex.create();
  await broken.commit(5);
  await broken.sql.unsafe(`alter table ${broken.schema}.token drop symbol`);
  const logged = [];
  const logger = { debug() {}, error: (fields) => logged.push(fields.error) };
  const header = () => Promise.reject(new Error("https://rpc.example/SECRET failed"));
  const withFaults = await serve(broken.url, { logger, chain: { header } });
  assert.deepEqual(await withFaults.error(TOKENS), {
    message: "Internal error. The server's log has the cause.",
    locations: [{ line: 1, column: 3 }],
    path: ["tokens"],
    extensions: { code: "INTERNAL_SERVER_ERROR" },
  });
  assert.match(logged[0], /symbol does not exist/);
  const { message } = await withFaults.error("{ _meta(block: { number: 2 }) { block { hash } } }");
  assert.match(message, /^The node did not give the header of block 2\. Try again shortly\.$/);

  const wrongPassword = Object.assign(new URL(index.url), { password: "SECRET" }).href;
  const lockedOut = await serve(wrongPassword);
  const shown = [
    await post(lockedOut.graphqlUrl, TOKENS),
    await (await fetch(`${lockedOut.url}/ready`)).json(),
  ];
  assert.doesNotMatch(JSON.stringify(shown), /SECRET|postgres/);
});

test("/ready says why it is not, from an empty database on", async () => {
  const { url } = await createDatabase();
  const early = await serve(url, { maxLagBlocks: 3 });
  const reason = async () => {
    const response = await fetch(`${early.url}/ready`);
    const { reason } = await response.json();
    assert.equal(response.status, reason ? 503 : 200);
    return reason ?? "ready";
  };
  assert.equal((await fetch(`${early.url}/health`)).status, 200);
  assert.match(await reason(), /Nothing is indexed/);
  assert.match((await early.error(TOKENS)).message, /Nothing is indexed/);

  const index = await ScriptedIndex.create(url);
  const { sql, schema } = index;
  await index.commit(10);
  await setTarget(sql, schema, 13);
  assert.equal(await reason(), "ready");
  await setTarget(sql, schema, 14);
  assert.match(await reason(), /4 blocks behind/);
  assert.equal(await early.metric("tollgraph_served_lag_blocks"), 4);
  await setBackfilled(sql, schema, false);
  assert.match(await reason(), /backfill is at block 10 of 14/);
  await sql.unsafe(`update ${schema}._sync_state set heartbeat_at = now() - interval '2 minutes'`);
  assert.match(await reason(), /has not heard from a node/);
  await setFailure(sql, schema, "https://rpc.example/SECRET is on another chain");
  assert.equal(await reason(), "Indexing has stopped: https://rpc.example is on another chain");
  assert.deepEqual(await early.data("{ tokens { id } _meta { hasIndexingErrors } }"), {
    tokens: [],
    _meta: { hasIndexingErrors: true },
  });
});

test("/metrics joins the caller's registry to the API's own", async () => {
  const metrics = new Registry();
  new Counter({ name: "other_total", help: "Other.", registers: [metrics] }).inc(3);
  const measured = await serve(index.url, { metrics });
  await measured.data(TOKENS);
  assert.equal(await measured.metric("other_total"), 3);
  assert.equal(await measured.metric('tollgraph_query_duration_seconds_count{route="apollo"}'), 1);
  assert.equal(await measured.metric("tollgraph_served_head_block"), 1);
});

test("closing lets a running request finish", async () => {
  const stopping = await serve(index.url);
  const { answer, closed } = await whileLocked("token", async () => {
    const answer = stopping.data(TOKENS);
    await until("the request waits", waitingReaders);
    return { answer, closed: stopping.close() };
  });
  assert.equal((await answer).tokens.length, 3);
  await closed;
  await assert.rejects(fetch(stopping.url));
});

test("a busy port and an unknown path get one clear line", async () => {
  await assert.rejects(serve(index.url, { port: Number(new URL(api.url).port) }), /already in use/);
  const response = await fetch(`${api.url}/nothing`);
  assert.equal(response.status, 404);
  assert.match((await response.json()).errors[0].message, /The routes are \/graphql/);
});
