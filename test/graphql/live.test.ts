import assert from "node:assert/strict";
import { once } from "node:events";
import { after, test } from "node:test";
import { ApolloClient, gql, InMemoryCache } from "@apollo/client";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { createClient } from "graphql-ws";
import { WebSocket } from "ws";
import { startPostgres } from "../support/postgres.ts";
import { until } from "../support/until.ts";
import { address, blockAt, post, ScriptedIndex, serve } from "./fixture.ts";

const COUNT = "{ sequences { count } }";
const counted = (count) => ({ Sequence: [{ id: address(1), count }] });
const clients = [];

after(() => Promise.all(clients.map((client) => client.dispose())));

function connect(api) {
  const client = createClient({ url: api.socketUrl, retryAttempts: 0 });
  clients.push(client);
  return client;
}

/** A function that waits for the subscription's next push. */
function pushes(client, selection: string) {
  const results = client.iterate({ query: `subscription ${selection}` });
  return async () => (await results.next()).value;
}

function counts(client) {
  const next = pushes(client, COUNT);
  return async () => (await next()).data.sequences[0].count;
}

async function started(options = {}, url?: string) {
  const index = await ScriptedIndex.create(url);
  await index.commit(1, counted(1));
  return { index, api: await serve(index.url, options) };
}

test("a subscription is pushed at once, then only when its answer changes, reorgs included", async () => {
  const { index, api } = await started();
  const client = connect(api);
  const count = counts(client);
  const head = pushes(client, "{ _meta { block { number } } }");
  assert.equal(await count(), 1);
  await index.commit(2);
  await until("the empty block is pushed", async () => (await head()).data._meta.block.number === 2);
  await index.commit(3, counted(3));
  assert.equal(await count(), 3);
  await index.rollBack(2);
  assert.equal(await count(), 1);
  await index.commit(3, counted(33));
  assert.equal(await count(), 33);
});

test("Apollo Client hears that a subscription ran dry, in a block with no event", async () => {
  const { index, api } = await started();
  const [id, startTime] = [address(9), blockAt(2).timestamp];
  await index.commit(2, {
    ServiceInstance: [{ id, dayPrice: 86_400, deposit: 25, startTime, runsOutAt: startTime + 25 }],
    ServiceSubscription: [{ id, instance: id }],
  });
  const apollo = new ApolloClient({ link: new GraphQLWsLink(connect(api)), cache: new InMemoryCache() });
  const statuses = [];
  const subscription = apollo
    .subscribe({ query: gql`subscription { serviceSubscriptions { id status } }` })
    .subscribe(({ data }) => statuses.push(data.serviceSubscriptions[0].status));
  await until("the first push", () => statuses.length === 1);
  await index.commit(4);
  await index.commit(5);
  await until("the second push", () => statuses.length === 2);
  assert.deepEqual(statuses, ["RUNNING", "RUN_DRY"]);
  subscription.unsubscribe();
});

test("a socket also answers queries, refuses bad operations, and has limits", async () => {
  const { api } = await started({
    limits: { maxSockets: 1, maxSubscriptionsPerSocket: 2, maxBodyBytes: 1000 },
  });
  const client = connect(api);
  const first = async (query) => (await client.iterate({ query }).next()).value;
  const refusal = (query) => first(query).then(assert.fail, (errors) => errors[0]?.message ?? errors.reason);
  await first(`subscription ${COUNT}`);
  assert.match(await refusal("subscription { nothing }"), /Cannot query field "nothing"/);
  assert.match(await refusal("subscription { tokens(first: 5000) { id } }"), /--max-first/);
  const query = client.iterate({ query: COUNT });
  assert.deepEqual(await Array.fromAsync(query), [{ data: { sequences: [{ count: 1 }] } }]);

  const second = client.iterate({ query: `subscription ${COUNT}` });
  await second.next();
  assert.match(await refusal(`subscription ${COUNT}`), /--max-subscriptions-per-socket/);
  await second.return();
  assert.ok((await first(`subscription ${COUNT}`)).data);

  const [, response] = await once(
    new WebSocket(api.socketUrl, "graphql-transport-ws"),
    "unexpected-response",
  );
  assert.equal(response.statusCode, 429);
  assert.match((await response.toArray()).join(""), /--max-sockets/);
  assert.match(await refusal(`${COUNT} #${"x".repeat(1000)}`), /--max-body-bytes/);
});

test("queries and subscriptions follow a switch to a rebuilt index", async () => {
  const { index, api } = await started();
  const count = counts(connect(api));
  assert.equal(await count(), 1);
  const rebuilt = await ScriptedIndex.create(index.url, "second");
  await rebuilt.commit(1, counted(2));
  let switching = true;
  const readers = [COUNT, "{ __typename sequences { count } }"].map(async (query) => {
    while (switching) await api.data(query);
    return (await api.data(query)).sequences;
  });
  await rebuilt.takeOver();
  switching = false;
  assert.deepEqual(await Promise.all(readers), [[{ count: 2 }], [{ count: 2 }]]);
  assert.equal(await count(), 2);
});

test("on a primary and on its replica, answers and live queries outlast a crash of Postgres", async () => {
  const primary = await startPostgres();
  const database = await primary.createDatabase();
  const { index, api } = await started({}, database.url);
  const replica = await primary.startReplica();
  const apis = [api, await serve(replica.urlOf(database))];
  const live = apis.map((api) => counts(connect(api)));
  const pushed = () => Promise.all(live.map((next) => next()));
  assert.deepEqual(await pushed(), [1, 1]);
  await index.commit(2, counted(2));
  assert.deepEqual(await pushed(), [2, 2]);

  await Promise.all([primary.stop("crash"), replica.stop("crash")]);
  assert.equal((await api.error(COUNT)).extensions.code, "UNAVAILABLE");
  assert.equal((await fetch(`${api.url}/ready`)).status, 503);
  assert.equal((await fetch(`${api.url}/health`)).status, 200);

  await Promise.all([primary.start(), replica.start()]);
  await until("the primary takes a commit", () =>
    index.commit(3, counted(3)).then(
      () => true,
      () => false,
    ),
  );
  assert.deepEqual(await pushed(), [3, 3]);
  for (const { url, graphqlUrl } of apis) {
    assert.deepEqual(await post(graphqlUrl, COUNT), { data: { sequences: [{ count: 3 }] } });
    assert.equal((await fetch(`${url}/ready`)).status, 200);
  }
});
