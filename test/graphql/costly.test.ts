import assert from "node:assert/strict";
import { after, test } from "node:test";
import * as fc from "fast-check";
import { buildClientSchema, getIntrospectionQuery, parse, validate } from "graphql";
import { LIMITS } from "../../api/engine/graphql/limits.ts";
import { spawnTollgraph } from "../support/command.ts";
import { market } from "../support/market.ts";
import { marketApi } from "../support/market-api.ts";
import { until } from "../support/until.ts";
import { costlyRequests, type GeneratedRequest, rootFieldsOf } from "./costly-generator.ts";
import { COSTLY, type Request, wide } from "./costly-requests.ts";
import { post } from "./fixture.ts";
import { openSocket, postText, sendUnread, subscribe, subscribeUnread } from "./rude-clients.ts";

const SEED = Number(process.env.TOLLGRAPH_TEST_SEED ?? 12);
const AT_ONCE = 4;

// The time limits are short only so that the test is.
const flags = ["--max-statement-ms", 2000, "--max-request-ms", 4000, "--max-stall-ms", 1500];
const server = spawnTollgraph(
  ["serve", "--database-url", (await market()).databaseUrl, "--port", 0, ...flags],
  {
    env: { NODE_OPTIONS: "--max-old-space-size=192" },
  },
);
const url = await server.ready();
const graphqlUrl = `${url}/graphql`;

after(() => server.stop());

async function ask({ query, variables, transport = "POST" }: Request & Partial<GeneratedRequest>) {
  if (transport === "POST") return post(graphqlUrl, query, variables);
  if (transport === "GET") {
    const search = new URLSearchParams({ query, variables: JSON.stringify(variables) });
    return (await fetch(`${graphqlUrl}?${search}`)).json();
  }
  const socket = await openSocket(url);
  subscribe(socket, 1, query, variables);
  const text = await new Promise((resolve, reject) =>
    socket.once("message", resolve).once("close", (code) => reject(new Error(`Closed with ${code}`))),
  );
  socket.terminate();
  const { type, payload } = JSON.parse(String(text));
  return type === "error" ? { errors: payload } : payload;
}

/** "answered", the limit that refused it, or "mistaken" for input that a field refused. */
function outcomeOf({ data, errors }): string {
  if (!errors) {
    assert.ok(data);
    return "answered";
  }
  const [{ message, extensions }] = errors.filter((error) => error.extensions.code !== "ABORTED");
  if (extensions.code === "BAD_USER_INPUT") return "mistaken";
  assert.ok(extensions.limit in LIMITS, message);
  assert.match(message, /^Over the limit of \d+ .* \(--max-/);
  return extensions.limit;
}

async function assertWell(): Promise<void> {
  assert.equal(server.child.exitCode ?? server.child.signalCode, null, server.printed.stderr);
  assert.doesNotMatch(server.printed.stderr, /"level":"error"|Warning/);
  assert.ok((await post(graphqlUrl, "{ tokens { id } }")).data.tokens.length > 0);
  await until("all memory is given back", async () => (await heldBytes()) === 0);
}

async function heldBytes(): Promise<number> {
  return Number(/^tollgraph_in_flight_bytes (\d+)/m.exec(await (await fetch(`${url}/metrics`)).text())[1]);
}

test("ordinary large requests are answered", async () => {
  assert.ok(buildClientSchema((await post(graphqlUrl, getIntrospectionQuery())).data).getType("Fee"));
  const { data, errors } = await post(
    graphqlUrl,
    `{ fees(first: 1000) { id amount token { symbol } }
       orders(first: 1000) { id phase proposals { status provider { id reputation { score } } } fees { amount } }
       feeRevenue(interval: HOUR, groupBy: [PROTOCOL, KIND, BENEFICIARY]) { amount token { symbol } } }`,
  );
  assert.equal(errors, undefined);
  for (const rows of Object.values(data)) assert.ok(rows.length > 100);
});

test("each known way to be costly is answered or refused by name", async () => {
  const outcomes = {};
  for (const [name, request] of Object.entries(COSTLY)) outcomes[name] = outcomeOf(await ask(request));
  assert.equal(outcomes["one long variable in many places"], "maxValues");
  assert.equal(outcomes["empty filters, written out"], "maxFields");
  assert.equal(outcomes["empty filters in a variable"], "maxFields");
  assert.equal(outcomes["a long alias on every computed row"], "maxResponseBytes");
  await assertWell();
});

test("so is a generated request below every root field, and the server lives", async (t) => {
  const { schema } = marketApi;
  const roots = rootFieldsOf(schema);
  const counts: Record<string, number> = {};
  async function work(): Promise<void> {
    for (let root = roots.pop(); root; root = roots.pop()) {
      const property = fc.asyncProperty(costlyRequests(root), async (request) => {
        assert.deepEqual(validate(schema, parse(request.query)), []);
        const outcome = outcomeOf(await ask(request));
        counts[outcome] = (counts[outcome] ?? 0) + 1;
      });
      await fc.assert(property, { seed: SEED, numRuns: root.name.startsWith("__") ? 4 : 1 });
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  t.diagnostic(JSON.stringify(counts));
  const { answered = 0, mistaken = 0, ...refused } = counts;
  assert.ok(answered > 3 * mistaken && Object.keys(refused).length >= 2);
  await assertWell();
});

test("clients that never read are dropped, and their memory is freed", async () => {
  const unread = Array.from({ length: 12 }, (_, n) => sendUnread(url, postText({ query: wide(n, 200) })));
  const subscriber = await subscribeUnread(
    url,
    Array.from({ length: 100 }, (_, n) => wide(n)),
  );
  await until("answers are held", async () => (await heldBytes()) > 10_000_000);
  await assertWell();
  for (const socket of unread) socket.destroy();
  subscriber.terminate();
});
