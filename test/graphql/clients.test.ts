import assert from "node:assert/strict";
import { channel } from "node:diagnostics_channel";
import { once } from "node:events";
import { describe, test } from "node:test";
import { until } from "../support/until.ts";
import { wide } from "./costly-requests.ts";
import {
  api,
  closed,
  held,
  indexWithFees,
  limited,
  MEGABYTE,
  PATIENT,
  repeatFees,
  TOKENS,
  waitingReaders,
  whileFeesAreLocked,
} from "./fee-index.ts";
import { address, serve } from "./fixture.ts";
import { openSocket, postText, sendUnread, subscribe, subscribeUnread } from "./rude-clients.ts";

/** The tests' own requests must send their headers within this too. */
const STALL_MS = 3000;
const HEALTH = "GET /health HTTP/1.1\r\nhost: test\r\n";
const PADDING = `padding: ${"x".repeat(60_000)}\r\n`;

describe("a client is dropped", () => {
  test("when it stops reading an answer or a subscription", async () => {
    const impatient = await limited({ maxStallMs: STALL_MS });
    const unread = sendUnread(impatient.url, postText({ query: wide(0, 400) }).repeat(2));
    const subscriber = await subscribeUnread(impatient.url, [wide(1, 400), wide(2, 400)]);
    await until("the socket is closed", async () => (await impatient.metric("tollgraph_open_sockets")) === 0);
    await until("the answers are freed", async () => (await held(impatient)) === 0);
    await closed(unread);
    subscriber.terminate();
  });

  test("when it stops sending headers, a body or a message", async () => {
    const impatient = await limited({ maxStallMs: STALL_MS });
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

  test("when its heads, whole or not, have longest held memory that others need", async () => {
    const small = await limited({ maxInFlightBytes: 8 * MEGABYTE });
    for (const text of [
      HEALTH + PADDING,
      `${HEALTH}\r\n${HEALTH}${PADDING}`,
      `${HEALTH}${PADDING}content-length: 1\r\n\r\n`,
    ]) {
      const idle = sendUnread(small.url, `${HEALTH}${PADDING}\r\n`).resume();
      await once(idle, "data");
      // A megabyte holds 17 of them.
      const heavy = Array.from({ length: 40 }, () => sendUnread(small.url, text).resume());
      await until("most are dropped", () => heavy.filter(({ destroyed }) => destroyed).length >= 23);
      const query = encodeURIComponent(TOKENS + ",".repeat(20_000));
      assert.ok((await (await fetch(`${small.graphqlUrl}?query=${query}`)).json()).data);
      assert.equal(idle.destroyed, false);
      for (const socket of [idle, ...heavy]) socket.destroy();
    }
  });

  test("when it pipelines long heads behind an answer that is not ready", async () => {
    const small = await limited({ maxInFlightBytes: 8 * MEGABYTE });
    await whileFeesAreLocked(async () => {
      for (const header of ["", "expect: nothing\r\n"]) {
        const behind = `${HEALTH}${header}${PADDING}\r\n`.repeat(30);
        await closed(sendUnread(small.url, postText({ query: "{ fees { id } }" }) + behind));
      }
    });
  });

  test("without the rest of its pipeline being parsed", async () => {
    let parsed = 0;
    const count = () => void parsed++;
    const requests = channel("http.server.request.start");
    requests.subscribe(count);
    await closed(sendUnread(api.url, `${HEALTH}\r\n`.repeat(1500)));
    requests.unsubscribe(count);
    assert.equal(parsed, 129);
  });

  test("when its message comes in too many fragments, each of which is paid for", async () => {
    const server = await limited({});
    const socket = await openSocket(server.url);
    const sendFragments = () => {
      for (let n = 0; n < 1000; n++) socket.send(" ", { fin: false });
    };
    sendFragments();
    await until("they are paid for", async () => (await held(server)) > 100_000);
    sendFragments();
    assert.equal((await once(socket, "close"))[0], 1008);
    await until("nothing is held", async () => (await held(server)) === 0);
  });

  test("when it stops reading an export whose place another wants", async () => {
    const large = await indexWithFees();
    await repeatFees(large, 40);
    const server = await serve(large.url, { limits: { maxExports: 1, maxStallMs: STALL_MS } });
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
    const server = await serve(moving.url, { limits: PATIENT });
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

  test("are refused by name for JSON that is nested without end", async () => {
    const socket = await openSocket(api.url);
    const deep = `{"a":${"[".repeat(50_000)}${"]".repeat(50_000)}}`;
    socket.send(
      `{"type":"subscribe","id":"1","payload":{"query":"subscription ${TOKENS}","variables":${deep}}}`,
    );
    assert.equal(JSON.parse((await once(socket, "message"))[0]).payload[0].extensions.limit, "maxDepth");
    socket.send(`{"type":"ping","payload":${deep}}`);
    assert.match(String((await once(socket, "close"))[1]), /--max-depth/);
    await until("nothing is held", async () => (await held(api)) === 0);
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
