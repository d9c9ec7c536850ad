import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { buffer } from "node:stream/consumers";
import { describe, test } from "node:test";
import { constants, gunzipSync } from "node:zlib";
import { getIntrospectionQuery } from "graphql";
import { FAILURE_MARK } from "../../api/engine/export/formats.ts";
import { GzipBody, storedBlocks } from "../../api/http/gzip.ts";
import { PersistedQueries } from "../../api/http/persisted-queries.ts";
import { until } from "../support/until.ts";
import { wide } from "./costly-requests.ts";
import {
  api,
  closed,
  held,
  indexWithFees,
  limited,
  repeatFees,
  TOKENS,
  waitingReaders,
  whileFeesAreLocked,
} from "./fee-index.ts";
import { address, ScriptedIndex, serve } from "./fixture.ts";
import { postText, sendUnread } from "./rude-clients.ts";

const GZIP = { "accept-encoding": "br, gzip;q=0.5" };
const FEES = "{ fees(first: 1000) { id amount } }";
const ANSWER = { data: { tokens: [{ symbol: "Tökén" }] } };

/** Unlike fetch, this neither asks for compression nor undoes it. */
async function exchange(url, headers = {}, json?, method = json ? "POST" : "GET") {
  const sent = request(url, { method, headers: { "content-type": "application/json", ...headers } });
  const [response] = await once(sent.end(JSON.stringify(json)), "response");
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
}
const urlOf = ({ graphqlUrl }, query) => `${graphqlUrl}?${new URLSearchParams({ query })}`;
const ask = async (json, server = api) => JSON.parse((await exchange(server.graphqlUrl, {}, json)).body);
const persisted = (query) => ({
  persistedQuery: { version: 1, sha256Hash: createHash("sha256").update(query).digest("hex") },
});

describe("compression", () => {
  test("gives the same bytes in far fewer, for answers, batches and exports", async () => {
    const asked = [
      ...[getIntrospectionQuery(), FEES, "{ fees { id } }", wide(0, 20)].map((query) => [
        api.graphqlUrl,
        { query },
      ]),
      [api.graphqlUrl, [FEES, TOKENS, "{", FEES, FEES].map((query) => ({ query }))],
      [`${api.url}/export/fees.csv`],
      [`${api.url}/export/fees.jsonl`],
    ];
    for (const [url, json] of asked) {
      const [plain, gzipped] = [await exchange(url, {}, json), await exchange(url, GZIP, json)];
      assert.deepEqual(
        [plain.headers["content-encoding"], gzipped.headers["content-encoding"]],
        [undefined, "gzip"],
      );
      assert.ok(gunzipSync(gzipped.body).equals(plain.body));
      assert.ok(gzipped.body.length < plain.body.length / 5);
      for (const { headers } of [plain, gzipped]) assert.match(headers.vary, /Accept-Encoding/);
    }
    await until("nothing is held", async () => (await held(api)) === 0);
  });

  test("leaves alone short answers, Parquet, refusals, and clients that decline it", async () => {
    for (const [url, headers] of [
      [urlOf(api, TOKENS), GZIP],
      [`${api.url}/export/fees.parquet`, GZIP],
      [`${api.url}/export/fees.csv?from=never`, GZIP],
      [urlOf(api, FEES), { "accept-encoding": "gzip;q=0, identity" }],
    ])
      assert.equal((await exchange(url, headers)).headers["content-encoding"], undefined, url);
    const head = await exchange(urlOf(api, FEES), GZIP, undefined, "HEAD");
    assert.deepEqual([head.headers["content-encoding"], head.body.length], ["gzip", 0]);
  });

  test("can pass any piece on as it is", async () => {
    const pieces = [10, 0, 200_000, 65_535, 9000, 70_000].map((length) => randomBytes(length));
    const gzip = new GzipBody();
    const sent = [];
    for (const [index, piece] of pieces.entries()) {
      const block = await gzip.compress([piece]);
      sent.push(...gzip.frame(index % 3 === 1 ? [block] : storedBlocks([piece]), index === 5));
    }
    assert.ok(gunzipSync(Buffer.concat(sent)).equals(Buffer.concat(pieces)));
  });

  test("lets no cut-off export pass for a whole one", async () => {
    const large = await indexWithFees();
    await repeatFees(large, 40);
    await large.sql.unsafe(`update ${large.schema}.fee set payer = sha256(id), beneficiary = sha256(sha256(id)),
      transaction_hash = sha512(id) || sha512(sha512(id))`);
    const server = await serve(large.url);
    const [response] = await once(
      request(`${server.url}/export/fees.jsonl`, { headers: GZIP }).end(),
      "response",
    );
    await large.sql`select pg_terminate_backend(pid) from pg_stat_activity
      where datname = current_database() and pid <> pg_backend_pid() and xact_start is not null`;
    const chunks = [];
    await once(
      response.on("data", (chunk) => chunks.push(chunk)),
      "error",
    );
    assert.throws(() => gunzipSync(Buffer.concat(chunks)), /unexpected end/);
    const saved = gunzipSync(Buffer.concat(chunks), { finishFlush: constants.Z_SYNC_FLUSH });
    assert.ok(String(saved).endsWith(FAILURE_MARK));
  });
});

describe("revalidation", () => {
  test("gives 304 only while the answer is the same, through blocks and reorgs", async () => {
    const index = await ScriptedIndex.create();
    const rename = (block, symbol) => index.commit(block, { Token: [{ id: address(1), symbol }] });
    await rename(1, "A");
    const server = await serve(index.url, { cors: ["https://app.example"] });
    const get = (tags?, more = {}) =>
      exchange(urlOf(server, TOKENS), {
        origin: "https://app.example",
        ...(tags && { "if-none-match": tags }),
        ...more,
      });
    const { headers } = await get();
    const { etag } = headers;
    assert.deepEqual(
      [headers["cache-control"], headers.vary],
      ["no-cache", "Origin, Accept, Accept-Encoding"],
    );
    assert.match(headers["access-control-expose-headers"], /ETag/);
    await index.commit(2);
    for (const tags of [etag, `"other", ${etag}`, etag.slice(2), "*"]) {
      const again = await get(tags, GZIP);
      assert.deepEqual([again.status, again.body.length], [304, 0]);
      for (const name of ["etag", "vary", "cache-control", "access-control-allow-origin"])
        assert.equal(again.headers[name], headers[name]);
    }
    assert.equal((await get(etag, { accept: "application/graphql-response+json" })).status, 200);
    await rename(3, "B");
    const changed = await get(etag);
    assert.match(String(changed.body), /"B"/);
    await index.rollBack(2);
    await rename(3, "C");
    assert.match(String((await get(`${etag}, ${changed.headers.etag}`)).body), /"C"/);
  });

  test("is offered for no error, and for no POST", async () => {
    const empty = await serve((await ScriptedIndex.create()).url);
    for (const [url, json] of [
      [urlOf(api, "{ tokens(block: { number: 99 }) { id } }")],
      [urlOf(api, '{ __typename token(id: "0x00", block: { number: 99 }) { id } }')],
      [urlOf(api, "{")],
      [urlOf(empty, TOKENS)],
      [`${api.graphqlUrl}/nowhere?query={__typename}`],
      [`${api.graphqlUrl}?extensions=${JSON.stringify(persisted("unknown"))}`],
      [api.graphqlUrl, { query: TOKENS }],
    ]) {
      const { status, headers } = await exchange(url, { "if-none-match": "*" }, json);
      assert.deepEqual(
        [status === 304, headers.etag, headers["cache-control"]],
        [false, undefined, "no-store"],
        url,
      );
    }
  });
});

describe("persisted queries", () => {
  test("are kept only if valid and under their own hash", async () => {
    const messageOf = async (json) => (await ask(json)).errors[0].message;
    const extensions = persisted(TOKENS);
    assert.match(await messageOf({ query: FEES, extensions }), /not the SHA-256/);
    assert.equal(await messageOf({ extensions }), "PersistedQueryNotFound");
    assert.deepEqual([await ask({ query: TOKENS, extensions }), await ask({ extensions })], [ANSWER, ANSWER]);
    assert.match(await messageOf({ query: "{ no }", extensions: persisted("{ no }") }), /Cannot query/);
    assert.equal(await messageOf({ extensions: persisted("{ no }") }), "PersistedQueryNotFound");
    assert.match(await messageOf({ extensions: { persistedQuery: { version: 2 } } }), /must be 1/);
    assert.match(
      await messageOf({ extensions: { persistedQuery: { version: 1, sha256Hash: 5 } } }),
      /64 hex/,
    );
  });

  test("take at most 16 MB, and the least used go first", () => {
    const store = new PersistedQueries();
    const hashes = Array.from({ length: 20 }, (_, n) => String(n));
    for (const hash of hashes) store.keep(hash, "x".repeat(1_000_000));
    assert.deepEqual(
      hashes.filter((hash) => store.get(hash)),
      hashes.slice(-8),
    );
  });
});

describe("a batch", () => {
  test("answers each operation as it would alone, whatever is wrong with the others", async () => {
    const strict = await limited({ maxResponseBytes: 1000 });
    const items = [5, null, [], {}, { query: "{" }, { query: FEES }, { query: `subscription ${TOKENS}` }];
    const answers = await ask([{ query: TOKENS }, ...items, { query: TOKENS }], strict);
    assert.deepEqual([answers.shift(), answers.pop()], [ANSWER, ANSWER]);
    const reasons = [
      /one JSON/,
      /one JSON/,
      /one JSON/,
      /as query/,
      /Syntax/,
      /max-response-bytes/,
      /WebSocket/,
    ];
    for (const [n, reason] of reasons.entries()) assert.match(answers[n].errors[0].message, reason);
    await until("nothing is held", async () => (await held(strict)) === 0);
  });

  test("is bounded, and each of its operations counts towards the rate", async () => {
    const batch = (length) => Array.from({ length }, () => ({ query: "{" }));
    const { status, body } = await exchange(api.graphqlUrl, {}, batch(101));
    assert.equal(status, 413);
    assert.match(String(body), /--max-batch-operations/);
    const answers = await ask(batch(100), await limited({ maxLocalRequestsPerSecond: 3 }));
    const refused = answers.map(({ errors }) => errors[0].extensions.limit === "maxLocalRequestsPerSecond");
    assert.deepEqual(refused.slice(0, 3), [false, false, false]);
    assert.ok(refused.filter(Boolean).length > 50);
  });

  test("takes one seat, and ends when its client leaves", async () => {
    await whileFeesAreLocked(async () => {
      const socket = sendUnread(api.url, postText(Array(20).fill({ query: "{ fees { timestamp } }" })));
      await until("the first waits", waitingReaders);
      await api.data(TOKENS);
      assert.equal(await waitingReaders(), 1);
      socket.destroy();
      await until("nothing is held", async () => (await held(api)) === 0);
    });
  });

  test("runs no further than its client reads", async () => {
    const impatient = await limited({ maxStallMs: 2000 });
    const unread = sendUnread(impatient.url, postText(Array(10).fill({ query: wide(0, 400) })));
    await once(unread, "readable");
    await until("the answer is freed", async () => (await held(impatient)) === 0);
    await closed(unread);
    assert.equal(await impatient.metric('tollgraph_query_duration_seconds_count{route="apollo"}'), 1);
  });
});
