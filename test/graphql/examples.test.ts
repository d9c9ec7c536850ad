import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import {
  buildClientSchema,
  getIntrospectionQuery,
  getOperationAST,
  introspectionFromSchema,
  parse,
  validate,
} from "graphql";
import { createClient } from "graphql-ws";
import { siteFor } from "../../api/cli/site.ts";
import { buildApiSchema } from "../../api/engine/graphql/schema/build.ts";
import { packagePath } from "../../api/paths.ts";
import { queryGraphql } from "../support/entities.ts";
import { market } from "../support/market.ts";
import { curlExamples, dashboardQueries, manualExamples as examples } from "./example-queries.ts";
import { serve } from "./fixture.ts";

/** An example's required variables are filled in by name, from the demo. */
async function sampleVariables(url: string) {
  const { serviceInstances, orders, proposals, _meta } = await queryGraphql(
    url,
    `{ serviceInstances(first: 1) { id user { id } token { id } } orders(first: 1, where: { protocol: SETTLEMENT }) { id }
      proposals(first: 1) { provider { id } } _meta { block { timestamp } } }`,
  );
  const [{ id: instance, user, token }] = serviceInstances;
  const now = _meta.block.timestamp;
  return {
    ...{ user: user.id, address: user.id, wallet: user.id, instance, token: token.id },
    ...{ order: orders[0].id, provider: proposals[0].provider.id },
    ...{ from: now - 30 * 86_400, to: now, time: now - 86_400, at: now + 86_400, before: now + 7 * 86_400 },
  };
}

async function firstPush(url: string, query: string, variables) {
  const client = createClient({ url: url.replace("http", "ws"), retryAttempts: 0 });
  const { value } = await client.iterate({ query, variables }).next();
  await client.dispose();
  assert.equal(value.errors, undefined);
  return value.data;
}

function schemaOf(subgraphSchema: string) {
  const { model, extensions } = siteFor(subgraphSchema);
  return buildClientSchema(introspectionFromSchema(buildApiSchema(model, extensions).schema));
}

test("every GraphQL example in the manual runs against the demo", async (t) => {
  const { graphqlUrl } = await market();
  const variables = await sampleVariables(graphqlUrl);
  assert.ok(examples.length > 0);
  for (const { name, query } of examples) {
    await t.test(name, async () => {
      const run = getOperationAST(parse(query))?.operation === "subscription" ? firstPush : queryGraphql;
      const answers = Object.values(await run(graphqlUrl, query, variables));
      assert.ok(
        answers.some((answer) => answer !== null && answer.length !== 0),
        "Its answer is empty",
      );
    });
  }
});

test("every query in the manual, GraphiQL and the dashboard is valid by the specification", async () => {
  const introspection = await queryGraphql((await market()).graphqlUrl, getIntrospectionQuery());
  const schema = buildClientSchema(introspection);
  // That page's queries are for the subgraphs that it builds.
  const read = (file) => readFileSync(packagePath(file), "utf8");
  const [, added] = /```gql(.*?)```/s.exec(read("docs/subgraphs.md"));
  const others = {
    "docs/subgraphs.md, command 1": schemaOf(read("examples/token-ledger/schema.graphql")),
    "docs/subgraphs.md, command 2": schemaOf(read("schema.graphql") + added),
  };
  assert.ok(dashboardQueries.length >= 13 && curlExamples.length >= 2);
  const faults = [...examples, ...curlExamples, ...dashboardQueries].flatMap(({ name, query }) =>
    validate(others[name] ?? schema, parse(query)).map(({ message }) => `${name}: ${message}`),
  );
  assert.deepEqual(faults, []);
});

test("intervals and groups are taken in lower case, which introspection does not show", async () => {
  const { databaseUrl } = await market();
  const api = await serve(databaseUrl);
  const revenue = (args, variables = "") =>
    `query ${variables} { feeRevenue(${args}) { periodStart protocol kind amount } }`;
  const expected = await api.data(revenue("interval: MONTH, groupBy: [PROTOCOL, KIND]"));
  assert.ok(expected.feeRevenue[0].kind);
  const byVariables = (declared) => revenue("interval: $i, groupBy: $g", `(${declared})`);
  for (const [query, variables] of [
    [revenue("interval: month, groupBy: [protocol, KIND]")],
    [revenue('interval: "month", groupBy: [protocol, $k]', "($k: RevenueGroup!)"), { k: "kind" }],
    [byVariables("$i: RevenueInterval, $g: [RevenueGroup!]"), { i: "month", g: ["protocol", "kind"] }],
    [byVariables("$i: String, $g: [String!]"), { i: "month", g: ["protocol", "kind"] }],
    [byVariables("$i: RevenueInterval = month, $g: [RevenueGroup!] = [protocol, kind]")],
  ]) {
    assert.deepEqual(await api.data(query, variables), expected);
    assert.deepEqual(
      await firstPush(api.graphqlUrl, query.replace("query", "subscription"), variables),
      expected,
    );
  }
  assert.match((await api.error(revenue("interval: Month"))).message, /"Month" does not exist/);
  assert.match((await api.error("{ fees(where: { kind: platform }) { id } }")).message, /does not exist/);
  for (const [name, argument] of [
    ["RevenueInterval", "interval"],
    ["RevenueGroup", "groupBy"],
  ]) {
    const { __type } = await api.data(
      `{ __type(name: "${name}") { enumValues(includeDeprecated: true) { name } } }`,
    );
    for (const { name: value } of __type.enumValues) {
      assert.match(value, /^[A-Z_]+$/);
      await api.data(revenue(`${argument}: ${value.toLowerCase()}, to: 0`));
    }
  }
});
