import assert from "node:assert/strict";
import { appendFileSync, cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { siteFor } from "../../api/cli/site.ts";
import { findLivePlans } from "../../api/market/metered/keeper/plans.ts";
import { readTables } from "../../api/market/shared/tables/typed-reader.ts";
import { builtPath } from "../../api/paths.ts";
import { runTollgraph, scratchFolder, spawnTollgraph, writeNetworks } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { market } from "../support/market.ts";
import { createDatabase } from "../support/postgres.ts";
import { releasedMarketBuild } from "../support/released-market.ts";

test("the market's subgraph, extended and given as --subgraph, keeps its computed fields, export, page and verify", (t) => {
  const build = scratchFolder();
  cpSync(builtPath("subgraph"), build, { recursive: true });
  return assertStaysTheMarket(t, build);
});

test("so does an earlier release's, which lacks the newer fields and types", (t) =>
  assertStaysTheMarket(t, releasedMarketBuild()));

test("a schema may have its own type under the name of an optional one, which is then exported as its own", () => {
  const released = readFileSync(join(releasedMarketBuild(), "schema.graphql"), "utf8");
  const { hasDashboard, exports } = siteFor(
    `${released}\ntype SupplyChange @entity(immutable: false) { id: ID! note: String }`,
  );
  assert.deepEqual([hasDashboard, exports.has("supplyChanges")], [true, true]);
});

async function assertStaysTheMarket(t, build: string) {
  const { rpcUrl, graphqlUrl, networks } = await market();
  appendFileSync(
    join(build, "schema.graphql"),
    "\ntype Tip @entity(immutable: true) { id: ID! size: BigDecimal! }",
  );
  const { url } = await createDatabase();
  const flags = ["--rpc-url", rpcUrl, "--database-url", url];
  const extended = spawnTollgraph([
    "start",
    "--subgraph",
    build,
    "--networks",
    writeNetworks(networks),
    "--port",
    0,
    ...flags,
  ]);
  t.after(() => extended.stop());
  const base = await extended.ready();

  const query = `{ serviceSubscriptions { status balance } orders { phase } feeRevenue(interval: MONTH) { amount }
    providers { earnings { protocol amount } reputation { score } } }`;
  const expected = await queryGraphql(graphqlUrl, query);
  assert.ok(Object.values(expected).every((rows) => rows.length > 0));
  assert.deepEqual(await queryGraphql(`${base}/graphql`, query), expected);
  assert.deepEqual(await queryGraphql(`${base}/graphql`, "{ tips { size } }"), { tips: [] });

  const download = async (origin: string, path: string) => (await fetch(new URL(path, origin))).text();
  assert.equal(await download(base, "/export/fees.csv"), await download(graphqlUrl, "/export/fees.csv"));
  assert.equal(await download(base, "/export/tips.csv"), "id,size\r\n");
  const { code, stdout } = await runTollgraph(["verify", ...flags]);
  assert.equal(code, 0, stdout);
  assert.equal(await download(base, "/"), await download(graphqlUrl, "/"));
  assert.ok(
    (await readTables(url, (tables) => findLivePlans(tables, {}))).length > 0,
    "the keeper finds plans",
  );
}
