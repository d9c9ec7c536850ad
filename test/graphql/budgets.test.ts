import assert from "node:assert/strict";
import { once } from "node:events";
import { describe, test } from "node:test";
import { FairQueue } from "../../api/graphql/budget/fair-queue.ts";
import { fitLimits } from "../../api/graphql/limits.ts";
import { parseApiSettings } from "../../api/http/settings.ts";
import { openDatabase } from "../../api/store/database.ts";
import { RenewingPool } from "../../api/store/query/renewing-pool.ts";
import { until } from "../support/until.ts";
import { times, wide } from "./costly-requests.ts";
import { address, post, ScriptedIndex, serve } from "./fixture.ts";
import { openSocket, postText, sendUnread, subscribe, subscribeUnread } from "./rude-clients.ts";

const TOKENS = "{ tokens { symbol } }";
const MEGABYTE = 2 ** 20;

async function indexWithFees(): Promise<ScriptedIndex> {
  const index = await ScriptedIndex.create();
  await index.commit(1, {
    Token: [{ id: address(1), symbol: "Tökén" }],
    Sequence: [{ id: address(1), count: 1 }],
    Fee: Array.from({ length: 1000 }, (_, n) => ({
      id: address(n),
      token: address(1),
      amount: n,
      timestamp: 3600 * n,
    })),
  });
  return index;
}

const index = await indexWithFees();
const api = await serve(index.url);
const limited = (limits, options = {}) => serve(index.url, { limits, ...options });
const held = (server) => server.metric("tollgraph_in_flight_bytes");
const closed = (socket) => until("the connection is closed", () => socket.resume().destroyed);

const whileFeesAreLocked = (action) =>
  index.sql.begin(async (sql) => {
    await sql.unsafe(`lock ${index.schema}.fee`);
    return action();
  });

const waitingReaders = async () =>
  (
    await index.sql`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`
  ).length;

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
    const strict = await limited({ maxWorkingBytes: 100_000, maxRequestMs: 1000 });
    assert.equal(
      (await strict.error("{ feeRevenue(interval: HOUR) { count } }")).extensions.limit,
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
      const slow = Array.from({ length: 8 }, () => post(busy.graphqlUrl, "{ fees(first: 1) { id } }"));
      await until("slow queries wait", async () => (await waitingReaders()) >= 2);
      await busy.data(TOKENS);
      await until(
        "six are shed",
        async () => (await busy.metric('tollgraph_limit_refusals_total{limit="maxQueueMs"}')) === 6,
      );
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

describe("a client is dropped", () => {
  test("when it stops reading an answer or a subscription", async () => {
    const impatient = await limited({ maxStallMs: 500 });
    const unread = sendUnread(impatient.url, postText({ query: wide(0, 400) }).repeat(2));
    const subscriber = await subscribeUnread(impatient.url, [wide(1, 400), wide(2, 400)]);
    await until("answers are held", async () => (await held(impatient)) > 10 * MEGABYTE);
    await until("they are freed", async () => (await held(impatient)) === 0);
    assert.equal(await impatient.metric("tollgraph_open_sockets"), 0);
    await closed(unread);
    subscriber.terminate();
  });

  test("when it stops sending headers, a body or a message", async () => {
    const impatient = await limited({ maxStallMs: 300 });
    const request = postText({ query: TOKENS });
    const socket = await openSocket(impatient.url);
    socket.send("{", { fin: false });
    const halves = [request.slice(0, 30), request.slice(0, -5)].map((text) =>
      sendUnread(impatient.url, text),
    );
    await Promise.all([once(socket, "close"), ...halves.map(closed)]);
    await until("nothing is held", async () => (await held(impatient)) === 0);
  });

  test("when it pipelines without end, or is the longest idle of too many", async () => {
    const crowded = await limited({ maxConnections: 2 });
    await closed(sendUnread(crowded.url, postText({ query: TOKENS }).repeat(1000)));
    const idle = [];
    for (const _ of [1, 2]) await once(idle[idle.push(sendUnread(crowded.url, "")) - 1], "connect");
    await crowded.data(TOKENS);
    await closed(idle[0]);
    idle[1].destroy();
    await until("nothing is held", async () => (await held(crowded)) === 0);
  });

  test("when it stops reading an export whose place another wants", async () => {
    const large = await indexWithFees();
    await large.sql.unsafe(`insert into ${large.schema}.fee select (jsonb_populate_record(fee,
      jsonb_build_object('id', fee.id || int4send(n)))).* from ${large.schema}.fee, generate_series(1, 40) n`);
    const server = await serve(large.url, { limits: { maxExports: 1, maxStallMs: 300 } });
    const unread = sendUnread(server.url, "GET /export/fees.jsonl HTTP/1.1\r\nhost: test\r\n\r\n");
    await once(unread, "readable");
    const exported = () => fetch(`${server.url}/export/fees.csv?to=0`);
    assert.equal((await exported()).status, 429);
    await until("another export runs", async () => (await exported()).ok);
    unread.destroy();
  });
});

describe("subscribers", () => {
  test("that are slow get the latest answer, not each one", async () => {
    const moving = await indexWithFees();
    const server = await serve(moving.url);
    const socket = await subscribeUnread(server.url, [wide(0, 400).replace("{", "{ sequences { count }")]);
    await until("the first answer waits", () =>
      server.metric('tollgraph_query_duration_seconds_count{route="apollo"}'),
    );
    const watcher = await openSocket(server.url);
    subscribe(watcher, 1, "subscription { sequences { count } }");
    await once(watcher, "message");
    for (const count of [2, 3, 4]) {
      const pushed = once(watcher, "message");
      await moving.commit(count, { Sequence: [{ id: address(1), count }] });
      await pushed;
    }
    const counts = [];
    socket.on("message", (text) => counts.push(JSON.parse(text).payload.data.sequences[0].count)).resume();
    await until("the latest answer comes", () => counts.includes(4));
    assert.deepEqual(counts, [1, 4]);
    for (const each of [socket, watcher]) each.terminate();
    await until("nothing is held", async () => (await held(server)) === 0);
  });

  test("may use an id again at once, and leave nothing running", async () => {
    const socket = await openSocket(api.url);
    const payloads = [];
    socket.on("message", (text) => payloads.push(JSON.parse(text).payload));
    for (let n = 0; n <= 20; n++) {
      socket.send(JSON.stringify({ type: "complete", id: "1" }));
      subscribe(socket, 1, `subscription { a${n}: __typename }`);
    }
    await until("the last is answered", () =>
      payloads.some((payload) => payload?.data.a20 === "Subscription"),
    );
    socket.send(JSON.stringify({ type: "complete", id: "1" }));
    await until("nothing is held", async () => (await held(api)) === 0);
    assert.ok(payloads.every((payload) => payload?.data));
    socket.terminate();
  });

  test("do not queue behind another's hundred", async () => {
    const [greedy, modest] = [await openSocket(api.url), await openSocket(api.url)];
    await whileFeesAreLocked(async () => {
      for (let n = 0; n < 100; n++) subscribe(greedy, n, `subscription { a${n}: fees { id } }`);
      await until("the first waits", waitingReaders);
      subscribe(modest, 1, `subscription ${TOKENS}`);
      const [text] = await once(modest, "message");
      assert.deepEqual(JSON.parse(text).payload, { data: { tokens: [{ symbol: "Tökén" }] } });
      assert.equal(await waitingReaders(), 1);
    });
    for (const each of [greedy, modest]) each.terminate();
    await until("nothing is held", async () => (await held(api)) === 0);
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
  await assert.rejects(openSocket(`${api.url}/ready?`), /404/);
});
