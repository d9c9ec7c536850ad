import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { buildClientSchema, findBreakingChanges, getIntrospectionQuery } from "graphql";
import { openDatabase, quote, toHex } from "../../api/engine/store/database.ts";
import { readIndexState } from "../../api/engine/store/index-state.ts";
import { marketModel } from "../../api/market/shared/model.ts";
import { type GraphNode, needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { market } from "../support/market.ts";
import { post, serve } from "./fixture.ts";
import { FEATURES, QueryGenerator } from "./query-generator.ts";

const QUERIES = Number(process.env.DIALECT_QUERIES ?? 600);
const SEED = process.env.DIALECT_SEED ?? "dialect";

describe("beside the real graph-node", needsGraphNode, () => {
  let graphNode: GraphNode;
  let api: Awaited<ReturnType<typeof serve>>;
  let generator: QueryGenerator;

  before(async () => {
    const { rpcUrl, networks, databaseUrl } = await market();
    graphNode = await startGraphNode(rpcUrl, networks);
    api = await serve(databaseUrl);
    const sql = openDatabase(databaseUrl);
    const { schema, head } = await readIndexState(sql);
    const fees = await sql.unsafe(
      `select number, hash from ${quote(schema)}._block where number in (select block_from from ${quote(schema)}.fee) order by 1`,
    );
    await sql.end();
    const blocks = fees.map(({ number, hash }) => ({ number, hash: toHex(hash) }));
    generator = new QueryGenerator(marketModel(), SEED, await graphNode.entities(head.number), blocks);
  });

  after(() => graphNode?.stop());

  test("every type, field, argument and value that an entity query can name is the same", async () => {
    const introspect = async (url) => buildClientSchema((await post(url, getIntrospectionQuery())).data);
    const missing = findBreakingChanges(await introspect(graphNode.url), await introspect(api.graphqlUrl));
    // Types that no entity uses, directives for writing a subgraph, and the mappings' log.
    const unrelated = /^(Aggregation_\w+|entity|subgraphId|derivedFrom|_?Log\w+|Query\._logs) was removed/;
    assert.deepEqual(
      missing.filter(({ description }) => !unrelated.test(description)),
      [],
    );
  });

  test(`${QUERIES} generated queries get equal answers`, async (t) => {
    let nonEmpty = 0;
    for (let count = 0; count < QUERIES; count++) {
      const { query, variables } = generator.next();
      // Selecting the root's type name sends any request through Apollo.
      const throughApollo = query.replace(/ }(\n|$)/, " root: __typename }$1");
      const [expected, answer, { root, ...apolloData }] = await Promise.all([
        graphNode.query(query, variables).catch((error) => assert.fail(`${error.message}\n${query}`)),
        post(api.graphqlUrl, query, variables),
        api.data(throughApollo, variables),
      ]);
      const context = `${query}\n${JSON.stringify(variables)}`;
      assert.deepEqual({ context, ...answer }, { context, data: expected });
      assert.equal(JSON.stringify(apolloData), JSON.stringify(answer.data), context);
      const [first] = Object.values(answer.data);
      if (first?.id || first?.length > 0) nonEmpty++;
    }
    const direct = await api.metric('tollgraph_query_duration_seconds_count{route="direct"}');
    t.diagnostic(`${nonEmpty} answers were not empty, and ${direct} came from a single statement`);
    assert.ok(nonEmpty > QUERIES * 0.6 && direct > QUERIES * 0.4);
    assert.deepEqual(
      FEATURES.filter((feature) => !generator.used.has(feature)),
      [],
    );
  });

  test("so do the corners of the dialect", async () => {
    const corners = [
      "{ orders(where: { or: [] }) { id } }",
      "{ orders(where: { and: [] }) { id } }",
      "{ orders(where: { or: [{}] }) { id } }",
      "{ orders(where: { or: [{ status: REFUNDED, tier: ALPHA }, { protocol: RENTAL }] }) { id } }",
      "{ orders(where: { proposals_: {} }) { id } }",
      "{ orders(where: null, orderBy: null, orderDirection: null, first: null, skip: null, block: null) { id } }",
      "query ($missing: String) { orders(where: { provider: $missing }) { id } }",
      '{ orders(where: { user_contains: "0xAB", token_not_contains: "0x0000" }) { id } }',
      '{ orders(where: { id_gt: "" }) { id } }',
      '{ orders(where: { id_contains: "0x" }) { id } }',
      '{ orders(where: { amount_gt: "-1" }, skip: 100000) { id } }',
      '{ services(where: { name_contains: "" }) { id } }',
      '{ services(where: { name_contains: "\\\\%" }) { id } }',
      '{ order(id: "0x00") { id } }',
      "query ($first: Int, $unused: String) { orders(first: $first) { id } } fragment Unused on Fee { id }",
      "{ orders(first: 2) { id user { id } user { orders(first: 1) { id } } } }",
      "{ _meta { block { number hash timestamp parentHash } } }",
    ];
    for (const query of corners) {
      const expected = await post(graphNode.url, query);
      assert.deepEqual({ query, ...(await post(api.graphqlUrl, query)) }, { query, ...expected });
    }
  });
});
