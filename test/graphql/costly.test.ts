import assert from "node:assert/strict";
import { afterEach, test } from "node:test";
import * as fc from "fast-check";
import { buildClientSchema, getIntrospectionQuery, parse, validate } from "graphql";
import { LIMITS } from "../../api/engine/graphql/limits.ts";
import { spawnTollgraph } from "../support/command.ts";
import { market } from "../support/market.ts";
import { marketApi } from "../support/market-api.ts";
import { until } from "../support/until.ts";
import { costlyRequests, type GeneratedRequest, rootFieldsOf } from "./costly-generator.ts";
import { COSTLY, type Request } from "./costly-requests.ts";
import { post } from "./fixture.ts";
import { openSocket, postText, sendUnread, subscribe, subscribeUnread } from "./rude-clients.ts";

const SEED = Number(process.env.TOLLGRAPH_TEST_SEED ?? 12);
const AT_ONCE = 4;

/** Time limits that a busy machine does not reach. */
const PATIENT = { "--max-statement-ms": 200_000, "--max-queue-ms": 400_000, "--max-stall-ms": 400_000 };
/** Short only so that the test is. */
const HURRIED = { "--max-statement-ms": 2000, "--max-request-ms": 4000 };

const { databaseUrl } = await market();
let server: ReturnType<typeof spawnTollgraph>;
let url: string;
let graphqlUrl: string;

afterEach(() => server.stop());

async function serveWithSmallHeap(limits = {}): Promise<void> {
  const flags = Object.entries({ ...PATIENT, ...limits }).flat();
  server = spawnTollgraph(["serve", "--database-url", databaseUrl, "--port", 0, ...flags], {
    env: { NODE_OPTIONS: "--max-old-space-size=192" },
  });
  url = await server.ready();
  graphqlUrl = `${url}/graphql`;
}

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
  await until("a small query is answered", async () => (await post(graphqlUrl, "{ tokens { id } }")).data);
  await until("all memory is given back", async () => (await gauge("in_flight_bytes")) === 0);
}

async function gauge(name: string): Promise<number> {
  const metrics = await (await fetch(`${url}/metrics`)).text();
  return Number(new RegExp(`^tollgraph_${name} (\\d+)`, "m").exec(metrics)[1]);
}

test("ordinary large requests are answered, several at once too", async () => {
  await serveWithSmallHeap();
  const introspect = () => post(graphqlUrl, getIntrospectionQuery());
  for (const { data } of await Promise.all(Array.from({ length: AT_ONCE }, introspect)))
    assert.ok(buildClientSchema(data).getType("Fee"));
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
  await serveWithSmallHeap(HURRIED);
  const outcomes = {};
  for (const [name, request] of Object.entries(COSTLY)) outcomes[name] = outcomeOf(await ask(request));
  assert.equal(outcomes["one long variable in many places"], "maxValues");
  assert.equal(outcomes["empty filters, written out"], "maxFields");
  assert.equal(outcomes["empty filters in a variable"], "maxFields");
  assert.match(outcomes["a long alias on every computed row"], /^max(ResponseBytes|RequestMs|StatementMs)$/);
  await assertWell();
});

test("so is a generated request below every root field, and the server lives", async (t) => {
  await serveWithSmallHeap(HURRIED);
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
  // How many run out of time depends on the machine.
  const stopped = Object.values(refused).reduce((sum, count) => sum + count, 0);
  assert.ok(answered > 0 && stopped > 0 && answered + stopped > 3 * mistaken);
  await assertWell();
});

test("clients that never read are dropped, and their memory is freed", async () => {
  await serveWithSmallHeap({ "--max-stall-ms": 3000 });
  // A long alias makes megabytes at little cost to Postgres.
  const long = (n: number) => `{ s${n}: fees(first: 1000) { ${"a".repeat(10_000)}: id } }`;
  const unread = Array.from({ length: 12 }, (_, n) => sendUnread(url, postText({ query: long(n) })));
  const subscriber = await subscribeUnread(
    url,
    Array.from({ length: 100 }, (_, n) => long(n)),
  );
  await until("the subscriber is dropped", async () => (await gauge("open_sockets")) === 0);
  await assertWell();
  for (const socket of unread) socket.destroy();
  subscriber.terminate();
});
