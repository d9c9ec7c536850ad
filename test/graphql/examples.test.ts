import assert from "node:assert/strict";
import { globSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { getOperationAST, parse } from "graphql";
import { createClient } from "graphql-ws";
import { packagePath } from "../../api/paths.ts";
import { queryGraphql } from "../support/entities.ts";
import { market } from "../support/market.ts";

const examples = globSync(["README.md", "docs/**/*.md"], { cwd: packagePath() }).flatMap((file) =>
  [...readFileSync(packagePath(file), "utf8").matchAll(/^ *```graphql\r?\n(.*?)^ *```/gms)].map(
    ([, query], index) => ({
      name: `${file}, example ${index + 1}`,
      query,
    }),
  ),
);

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
