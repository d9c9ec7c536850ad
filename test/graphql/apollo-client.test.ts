import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { ApolloClient, ApolloLink, gql, HttpLink, InMemoryCache } from "@apollo/client";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { createClient } from "graphql-ws";
import { openDatabase } from "../../api/engine/store/database.ts";
import { claimHome } from "../../api/engine/store/directory.ts";
import { packagePath } from "../../api/paths.ts";
import { scratchFolder } from "../support/command.ts";
import { createDatabase } from "../support/postgres.ts";
import { until } from "../support/until.ts";
import { recipe } from "./example-queries.ts";
import { address, blockAt, ScriptedIndex, serve } from "./fixture.ts";

const [TOKEN, INSTANCE] = [address(1), address(2)];
const START = blockAt(1).timestamp;
/** An instance that costs one base unit a second from block 1 on, and its token. */
const state = (symbol, deposit) => ({
  Token: [{ id: TOKEN, symbol }],
  ServiceInstance: [{ id: INSTANCE, token: TOKEN, deposit, dayPrice: 86_400, startTime: START }],
});

const { url } = await createDatabase();
const database = openDatabase(url, { max: 1, unref_sockets: true });
async function network(name, position) {
  const deployment = { id: name, subgraphHash: "", contracts: {} };
  const chain = { chainId: position + 1, genesisHash: undefined };
  return ScriptedIndex.create(
    url,
    name,
    await claimHome(database, { name, position, others: {}, chain, deployment }),
  );
}
const [east, west] = [await network("east", 0), await network("west", 1)];
await east.commit(1, state("E1", 1000));
await east.commit(2, { ...state("E2", 2000), Token: [{ id: TOKEN, symbol: "E2" }, { id: address(0) }] });
await east.commit(3, state("E3", 3000));
await west.commit(1, state("W1", 100));
await west.commit(3, state("W3", 300));
const api = await serve(url);

describe("Apollo Client's links", () => {
  const sha256 = (text) => createHash("sha256").update(text).digest("hex");
  const routes = { "/graphql": "E3", "/graphql/west": "W3", "/subgraphs/name/any/thing": "E3" };
  const persisted = (useGETForHashedQueries = false) =>
    new PersistedQueryLink({ sha256, useGETForHashedQueries });
  // What each sends for two queries: the first time, and again. A hash alone is #.
  const links = {
    persisted: [(http) => persisted().concat(new HttpLink(http)), "#,#,text,text", "#,#"],
    "persisted by GET": [
      (http) => persisted(true).concat(new HttpLink(http)),
      "GET,GET,text,text",
      "GET,GET",
    ],
    batch: [(http) => new BatchHttpLink(http), "text+text", "text+text"],
    both: [
      (http) => persisted().concat(new BatchHttpLink({ ...http, batchMax: 2, batchInterval: 60_000 })),
      "#+#,text+text",
      "#+#",
    ],
  };
  let unique = 0;
  for (const [name, [linkOf, first, again]] of Object.entries(links)) {
    test(`${name}, on every route`, async () => {
      for (const [route, symbol] of Object.entries(routes)) {
        const sent = [];
        const spy = (uri, init) => {
          const items = [JSON.parse(init.body ?? "[]")].flat();
          sent.push(items.map(({ query }) => (query ? "text" : "#")).join("+") || init.method);
          return fetch(uri, init);
        };
        const client = new ApolloClient({
          link: linkOf({ uri: api.url + route, fetch: spy }),
          cache: new InMemoryCache(),
        });
        const queries = [0, 1].map(() => gql(`query Q${unique++}($id: ID!) { token(id: $id) { symbol } }`));
        for (const expected of [first, again]) {
          const [good, bad] = await Promise.allSettled(
            [TOKEN, "0x1"].map((id, n) =>
              client.query({ query: queries[n], variables: { id }, fetchPolicy: "no-cache" }),
            ),
          );
          assert.equal(good.value?.data.token.symbol, symbol, good.reason);
          assert.match(bad.reason.message, /odd number/);
          assert.equal(sent.splice(0).sort().join(), expected);
        }
      }
    });
  }
});

describe("the manual's cache", async () => {
  const folder = scratchFolder();
  symlinkSync(packagePath("node_modules"), join(folder, "node_modules"), "junction");
  writeFileSync(join(folder, "cache.mts"), recipe("cache.ts"));
  const { TollgraphCache } = await import(pathToFileURL(join(folder, "cache.mts")).href);
  const FIELDS = "id deposit balance { user } token { id symbol }";
  const NOW = gql(`{ serviceInstances { ${FIELDS} } }`);
  const AT = gql(`query ($block: Block_height) { serviceInstances(block: $block) { ${FIELDS} } }`);
  const shown = ([{ deposit, balance, token }]) => `${deposit} ${balance.user} ${token.symbol}`;
  const PRESENT = "3000 2980 E3";

  async function connect(cache = new TollgraphCache(), link = new HttpLink({ uri: api.graphqlUrl })) {
    const client = new ApolloClient({ link, cache });
    await client.query({ query: NOW });
    const cached = (query, variables?) => client.readQuery({ query, variables });
    return {
      client,
      cached,
      present: () => shown(cached(NOW).serviceInstances),
      /** Asks the server, and gives what the cache then holds. */
      async ask(query, variables?) {
        await client.query({ query, variables, fetchPolicy: "network-only" });
        return cached(query, variables);
      },
    };
  }

  test("is needed: the default one takes a past block for the present", async () => {
    const { ask, present } = await connect(new InMemoryCache());
    await ask(AT, { block: { number: 1 } });
    assert.equal(present(), "1000 1000 E1");
  });

  test("keeps past blocks apart, with their nested entities", async () => {
    const { ask, cached, present } = await connect();
    const blocks = [
      [{ number: 1 }, "1000 1000 E1"],
      [{ hash: blockAt(2).hash }, "2000 1990 E2"],
      [{ timestamp: START + 13 }, "2000 1987 E2"],
      [{ number_gte: 1 }, PRESENT],
      [null, PRESENT],
    ];
    for (const [block] of blocks) await ask(AT, { block });
    for (const [block, expected] of blocks)
      assert.equal(shown(cached(AT, { block }).serviceInstances), expected);
    const mixed = await ask(
      gql(`query ($n: Int = 1) { now: serviceInstances { ...Shown } ...Past }
        fragment Past on Query { old: serviceInstances(block: { number: $n }) { ...Shown } }
        fragment Shown on ServiceInstance { ${FIELDS} }`),
    );
    assert.deepEqual([shown(mixed.now), shown(mixed.old), present()], [PRESENT, "1000 1000 E1", PRESENT]);
  });

  test("keeps a cursor's block apart, and a projected balance", async () => {
    const { ask, present } = await connect();
    const first = await api.data(
      "{ page: tokensConnection(first: 1, block: { number: 2 }) { pageInfo { endCursor } } }",
    );
    const { tokensConnection } = await ask(
      gql("query ($after: String) { tokensConnection(after: $after) { nodes { id symbol } } }"),
      { after: first.page.pageInfo.endCursor },
    );
    assert.equal(tokensConnection.nodes[0].symbol, "E2");
    const { serviceInstances } = await ask(
      gql(`{ serviceInstances { id balance(at: ${START + 500}) { user } } }`),
    );
    assert.equal(serviceInstances[0].balance.user, "2500");
    await ask(gql("{ serviceInstances { id balance { earned } } }"));
    assert.equal(present(), PRESENT);
  });

  test("keeps networks apart, now and in the past", async () => {
    const { ask, cached, present } = await connect();
    const ALL = gql(`query ($block: Block_height) {
      networks(block: $block) { name query { serviceInstances { ${FIELDS} } } } }`);
    const each = ({ networks }) => networks.map(({ query }) => shown(query.serviceInstances));
    await ask(ALL);
    assert.deepEqual(each(await ask(ALL, { block: { timestamp: START } })), ["1000 1000 E1", "100 100 W1"]);
    await ask(gql("{ networks { name chainId query { tokens(block: { number: 1 }) { id symbol } } } }"));
    assert.deepEqual([...each(cached(ALL)), present()], [PRESENT, "300 280 W3", PRESENT]);
    await assert.rejects(ask(gql("{ networks { query { tokens { id } } } }")), /Select name/);
  });

  test("brings live updates to the present, and not to the past", async (t) => {
    const socket = createClient({ url: api.socketUrl });
    const isLive = ({ operationType }) => operationType === "subscription";
    const link = ApolloLink.split(isLive, new GraphQLWsLink(socket), new HttpLink({ uri: api.graphqlUrl }));
    const { client, ask, cached, present } = await connect(undefined, link);
    await ask(AT, { block: { number: 3 } });
    const live = client
      .subscribe({ query: gql(`subscription { serviceInstances { ${FIELDS} } }`) })
      .subscribe(() => {});
    t.after(() => {
      live.unsubscribe();
      return socket.dispose();
    });
    await east.commit(4, state("E4", 4000));
    await until("the update arrives", () => present() !== PRESENT);
    assert.equal(present(), "4000 3970 E4");
    assert.equal(shown(cached(AT, { block: { number: 3 } }).serviceInstances), PRESENT);
  });
});
