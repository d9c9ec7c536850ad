import assert from "node:assert/strict";
import { test } from "node:test";
import { createPublicClient, formatUnits, http, parseAbi } from "viem";
import { queryGraphql } from "../support/entities.ts";
import { market } from "../support/market.ts";

const { rpcUrl, graphqlUrl } = await market();
const client = createPublicClient({ transport: http(rpcUrl, { timeout: 120_000, batch: true }) });
const query = (text: string, variables?: object) => queryGraphql(graphqlUrl, text, variables);
const abi = parseAbi(["function balanceUser() view returns (uint256)"]);
const ids = (rows) => rows.map(({ id }) => id);

test("paging by balance gives the contracts' own balances in order, now and in the past", async () => {
  const head = Number(await client.getBlockNumber());
  for (const number of [head, Math.floor(head * 0.7)]) {
    const block = `block: { number: ${number} }`;
    const { serviceInstances } = await query(
      `{ serviceInstances(first: 1000, ${block}) { id token { decimals } } }`,
    );
    const held = await Promise.all(
      serviceInstances.map(async ({ id, token }) => ({
        id,
        decimals: token.decimals,
        balance: await client.readContract({
          address: id,
          abi,
          functionName: "balanceUser",
          blockNumber: BigInt(number),
        }),
      })),
    );
    const expected = held
      .filter(({ balance }) => balance > 0n)
      .sort((a, b) => Number(a.balance - b.balance))
      .map(({ id, balance, decimals }) => ({
        id,
        balanceDecimal: decimals === null ? null : formatUnits(balance, decimals),
      }));
    assert.ok(expected.length > 10 && expected.length < held.length);

    const nodes = [];
    for (let after = null, more = true; more; ) {
      const { page } = await query(
        `query ($after: String) { page: serviceSubscriptionsConnection(where: { protocol: METERED, balance_gt: 0 },
          orderBy: balance, first: 10, after: $after, ${block}) { totalCount nodes { id balanceDecimal } pageInfo { hasNextPage endCursor } } }`,
        { after },
      );
      assert.equal(page.totalCount, expected.length);
      nodes.push(...page.nodes);
      ({ hasNextPage: more, endCursor: after } = page.pageInfo);
    }
    assert.deepEqual(nodes, expected);
  }
});

test("each status and phase selects and counts the rows that show it", async () => {
  for (const [list, field] of [
    ["serviceSubscriptions", "status"],
    ["serviceInstances", "status"],
    ["orders", "phase"],
  ]) {
    const { rows, groups } = await query(
      `{ rows: ${list}(first: 1000) { id value: ${field} } groups: ${list}Aggregate(groupBy: [${field}]) { value: ${field} count } }`,
    );
    assert.ok(rows.length < 1000 && groups.length >= 3);
    assert.deepEqual(new Set(groups.map(({ value }) => value)), new Set(rows.map(({ value }) => value)));
    for (const { value, count } of groups) {
      const { found } = await query(`{ found: ${list}(first: 1000, where: { ${field}: ${value} }) { id } }`);
      assert.deepEqual(ids(found), ids(rows.filter((row) => row.value === value)));
      assert.equal(count, found.length);
    }
  }
});
