import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { describe, test } from "node:test";
import { TypeMetaFieldDef } from "graphql";
import { FairQueue } from "../../api/engine/graphql/budget/fair-queue.ts";
import { fitLimits } from "../../api/engine/graphql/limits.ts";
import { callOf } from "../../api/engine/graphql/shape.ts";
import { openDatabase } from "../../api/engine/store/database.ts";
import { RenewingPool } from "../../api/engine/store/query/renewing-pool.ts";
import { parseApiSettings } from "../../api/http/settings.ts";
import { until } from "../support/until.ts";
import { times, wide } from "./costly-requests.ts";
import {
  api,
  held,
  index,
  indexWithFees,
  limited,
  MEGABYTE,
  PATIENT,
  repeatFees,
  TOKENS,
  waitingReaders,
  whileFeesAreLocked,
} from "./fee-index.ts";
import { address, post, serve } from "./fixture.ts";
import { openSocket, postText, sendUnread } from "./rude-clients.ts";

describe("one request", () => {
  test("is held to its bytes exactly, whatever kind of field fills them", async () => {
    for (const query of [
      "{ fees(first: 50) { id token { symbol } } }",
      "{ __typename fees(first: 50) { id token { symbol } } }",
      "{ feeRevenue(interval: DAY) { amount token { symbol } } }",
      "{ feesConnection { totalCount nodes { id } } }",
      '{ __type(name: "Fee") { fields { name description } } }',
    ]) {
      const bytes = Buffer.byteLength(JSON.stringify(await post(api.graphqlUrl, query)));
      const [enough, short] = [
        await limited({ maxResponseBytes: bytes }),
        await limited({ maxResponseBytes: bytes - 1 }),
      ];
      // The second request may take the direct route.
      for (const _ of [1, 2]) {
        await enough.data(query);
        await short.data(TOKENS);
        assert.equal((await short.error(query)).extensions.limit, "maxResponseBytes", query);
      }
      await Promise.all([enough.close(), short.close()]);
    }
  });

  test("is held to its memory and its time, and its statement is cancelled", async () => {
    const small = await limited({ maxWorkingBytes: 100_000 });
    const strict = await limited({ maxRequestMs: 1000 });
    assert.equal(
      (await small.error("{ feeRevenue(interval: HOUR) { count } }")).extensions.limit,
      "maxWorkingBytes",
    );
    await whileFeesAreLocked(async () => {
      for (const query of ["{ fees { id } }", "{ feesConnection { totalCount } }"]) {
        assert.equal((await strict.error(query)).extensions.limit, "maxRequestMs");
        await until("the statement has ended", async () => (await waitingReaders()) === 0);
      }
    });
  });

  test("is measured before it is validated or coerced", async () => {
    const strict = await limited({ maxTokens: 100, maxValues: 50 });
    const limitOf = async (query, variables?) => (await strict.error(query, variables)).extensions.limit;
    const using = (uses) =>
      `query ($ids: [Bytes!]) { ${times(uses, (n) => `a${n}: fees(where: { id_in: $ids }) { id }`)} }`;
    const ids = Array.from({ length: 20 }, (_, n) => address(n));
    assert.equal(await limitOf(`{ ${"unknown ".repeat(100)} }`), "maxTokens");
    assert.equal(await limitOf(using(1), { ids: Array(51).fill("not hexadecimal") }), "maxValues");
    assert.equal((await strict.data(using(2), { ids })).a1.length, 20);
    assert.equal(await limitOf(using(3), { ids }), "maxValues");
    assert.equal(await limitOf(`{ ${"a".repeat(10_000)}: __typename }`), "maxValues");
  });

  test("does not have a long variable written out for Apollo", async () => {
    const long = "ab".repeat(5000);
    assert.ok(callOf(TypeMetaFieldDef, { name: long }, true).length < 100);
    const query = "query ($n: String!, $id: ID!) { __type(name: $n) { name } fee(id: $id) { id } }";
    assert.deepEqual(await api.data(query, { n: long, id: long }), { __type: null, fee: null });
  });

  test("has its errors placed in the text that was sent", async () => {
    const at = async (query, variables?) => (await api.error(query, variables)).locations;
    assert.deepEqual(await at("{\n  tokens {\n    nothing } }"), [{ line: 3, column: 5 }]);
    assert.deepEqual(await at('{ ...F }\nfragment F on Query { token(id: "0x1") { id } }'), [
      { line: 2, column: 23 },
    ]);
    const filtered = "query ($w: Fee_filter) { fees(where: $w) { id } }";
    assert.deepEqual(await at(filtered, { w: 1 }), [{ line: 1, column: 8 }]);
    assert.match(
      (await api.error(filtered, { w: { or: [{}, { amont: 1 }] } })).message,
      /at "w.or\[1\]"; Field "amont" is not defined/,
    );
    assert.match(
      (await api.error(filtered, { w: { _change_block: {} } })).message,
      /"number_gte" of required type/,
    );
    assert.equal((await api.data(filtered, { w: { or: { amount_in: "7" } } })).fees.length, 1);
    assert.deepEqual(await api.data("{ tokens @skip(if: true) { id } }"), {});
  });

  test("may have as many computed rows as feeRevenue gives", async () => {
    const years = await indexWithFees();
    await repeatFees(years, 99);
    const { feeRevenue } = await (await serve(years.url, { limits: PATIENT })).data(
      "{ feeRevenue(interval: HOUR) { periodStart amount count token { symbol } } }",
    );
    assert.equal(feeRevenue.length, 100_000);
    assert.deepEqual(feeRevenue.at(-1), {
      periodStart: "359996400",
      amount: "999",
      count: 1,
      token: { symbol: "Tökén" },
    });
  });

  test("that is too large for a first try is still answered whole", async () => {
    const { s0 } = await api.data(wide(0, 400));
    assert.deepEqual([s0.length, Object.keys(s0[999]).length], [1000, 400]);
  });
});

describe("the process", () => {
  test("sheds large answers with 503 while unread ones fill its memory, and still gives small ones", async () => {
    const small = await limited({ maxInFlightBytes: 40 * MEGABYTE });
    const unread = sendUnread(small.url, postText({ query: wide(0, 400) }));
    await until("the answer waits", () =>
      small.metric('tollgraph_query_duration_seconds_count{route="apollo"}'),
    );
    const large = () =>
      fetch(small.graphqlUrl, { method: "POST", body: JSON.stringify({ query: wide(1, 400) }) });
    const refused = await large();
    assert.deepEqual([refused.status, refused.headers.get("retry-after")], [503, "1"]);
    assert.deepEqual((await refused.json()).errors[0].extensions, {
      code: "UNAVAILABLE",
      limit: "maxInFlightBytes",
    });
    await small.data(TOKENS);
    unread.destroy();
    await until("the memory is free", async () => (await held(small)) === 0);
    assert.equal((await (await large()).json()).data.s1.length, 1000);
  });

  test("keeps connections for small queries while slow ones wait, and sheds those that wait too long", async () => {
    const busy = await limited({ maxQueueMs: 3000 }, { databaseConnections: 4 });
    await busy.data(TOKENS);
    const { slow } = await whileFeesAreLocked(async () => {
      let shed = 0;
      const slow = Array.from({ length: 8 }, async () => {
        const answer = await post(busy.graphqlUrl, "{ fees(first: 1) { id } }");
        if (answer.errors?.[0].extensions.limit === "maxQueueMs") shed++;
        return answer;
      });
      await until("six are shed", () => shed === 6);
      // On a busy machine even a small query can be late, and then it too needs a long seat.
      await until("a small one is answered", async () => (await post(busy.graphqlUrl, TOKENS)).data);
      return { slow };
    });
    assert.equal((await Promise.all(slow)).filter(({ data }) => data).length, 2);
  });

  test("cancels the statement of a client that has left", async () => {
    await whileFeesAreLocked(async () => {
      const leaving = sendUnread(api.url, postText({ query: "{ fees { id } }" }));
      await until("the statement waits", waitingReaders);
      leaving.destroy();
      await until("the statement has ended", async () => (await waitingReaders()) === 0);
    });
    assert.equal(await api.metric('tollgraph_limit_refusals_total{limit="maxStatementMs"}'), 0);
  });

  test("cancels a prepared statement too, which the driver would send again", async () => {
    const single = await limited({}, { databaseConnections: 1 });
    const query = "{ fees { id } }";
    for (let times = 0; times < 3; times++) await single.data(query);
    await whileFeesAreLocked(async () => {
      const leaving = sendUnread(single.url, postText({ query }));
      await until("the statement waits", waitingReaders);
      leaving.destroy();
      // It needs the only connection.
      assert.deepEqual(await single.data(TOKENS), { tokens: [{ symbol: "Tökén" }] });
      assert.equal(await waitingReaders(), 0);
    });
  });

  test("fits its budgets to the heap and to raised limits, unless they are set", () => {
    const fitted = (values, heapMegabytes) =>
      fitLimits(parseApiSettings(values).limits, heapMegabytes * MEGABYTE);
    assert.deepEqual(fitted({}, 4096), parseApiSettings({}).limits);
    assert.equal(fitted({}, 448).maxInFlightBytes, 128 * MEGABYTE);
    assert.equal(fitted({ maxInFlightBytes: 1e9 }, 448).maxInFlightBytes, 1e9);
    assert.equal(fitted({ maxStatementMs: 60_000 }, 4096).maxRequestMs, 120_000);
  });

  test("replaces a pool that has been sent too much text, and lets its transactions end", async () => {
    const pool = new RenewingPool(() => openDatabase(index.url, { max: 1 }));
    const first = pool.current;
    const [{ one }] = await first.begin(async (sql) => {
      for (const _ of [1, 2]) pool.noteStatement("a".repeat(3_000_000));
      assert.equal(pool.current, first);
      pool.noteStatement("b".repeat(3_000_000));
      await sql`select pg_sleep(0.05)`;
      return sql`select 1 as one`;
    });
    assert.equal(one, 1);
    assert.notEqual(pool.current, first);
    await assert.rejects(first`select 1`, /CONNECTION_ENDED/);
    await pool.current.end();
  });
});

test("addresses take turns, then connections, and cheap work goes first", () => {
  const queue = new FairQueue<string>();
  const greedy = { address: "a", connection: {} };
  for (const n of [1, 2, 3]) queue.add(greedy, 100, `greedy ${n}`);
  queue.add({ address: "a", connection: {} }, 100, "neighbour");
  queue.add({ address: "a", connection: {} }, 1, "cheap");
  queue.add({ address: "b", connection: {} }, 1000, "stranger");
  queue.add({ address: "c", connection: {} }, 1, "withdrawn")();
  const order = Array.from({ length: 7 }, () => queue.take());
  assert.deepEqual(order, ["cheap", "stranger", "greedy 1", "neighbour", "greedy 2", "greedy 3", undefined]);
});

test("routes answer a wrong method, a malformed URL and a misplaced WebSocket by name", async () => {
  const statusOf = async (path, init?) => {
    const response = await fetch(`${api.url}${path}`, init);
    assert.equal((await response.json()).errors[0].extensions.code, "BAD_USER_INPUT");
    return [response.status, response.headers.get("allow")];
  };
  assert.deepEqual(await statusOf("/graphql", { method: "PUT" }), [405, "GET, HEAD, POST"]);
  assert.deepEqual(await statusOf("/health", { method: "POST", body: "x" }), [405, "GET, HEAD"]);
  assert.deepEqual(await statusOf("/%zz"), [400, null]);
  assert.deepEqual(await statusOf("/graphql", { method: "POST", body: "[]" }), [400, null]);
  assert.deepEqual(await statusOf("/graphql", { method: "POST", headers: { "content-type": "x" } }), [
    415,
    null,
  ]);
  const mistyped = { method: "PUT", headers: { "content-type": "x" }, body: "x" };
  assert.deepEqual(await statusOf("/graphql", mistyped), [405, "GET, HEAD, POST"]);
  const headers = Array.from({ length: 129 }, (_, n) => [`h${n}`, "x"]);
  assert.equal((await fetch(`${api.url}/health`, { headers })).status, 431);
  assert.match(await text(sendUnread(api.url, "GET /health HTTP/1.1\r\n\r\n")), /^HTTP\/1.1 400 /);
  await assert.rejects(openSocket(`${api.url}/ready?`), /404/);
});

test("headers are read as loosely as clients write them", async () => {
  // fetch joins the two when a client sets both Content-Type and content-type.
  for (const type of ["application/json, application/json", "application/json charset=utf-8"]) {
    const body = JSON.stringify({ query: TOKENS });
    const response = await fetch(api.graphqlUrl, { method: "POST", headers: { "content-type": type }, body });
    assert.ok((await response.json()).data, type);
  }
  const { headers } = await fetch(api.url, { method: "HEAD", headers: { "accept-encoding": "GZIP" } });
  assert.equal(headers.get("content-encoding"), "gzip");
  const cached = await fetch(api.url, { headers: { "if-none-match": `"older", ${headers.get("etag")}` } });
  assert.equal(cached.status, 304);
});
