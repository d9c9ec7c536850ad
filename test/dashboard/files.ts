import assert from "node:assert/strict";
import { test } from "node:test";
import { formatAmount, formatDuration } from "../../dashboard/format.ts";
import { serve } from "../graphql/fixture.ts";
import { createDatabase } from "../support/postgres.ts";

test("files are compressed, revalidated and come with their licences", async () => {
  const { url } = await serve((await createDatabase()).url);
  const get = (headers) => fetch(`${url}/assets/licenses.txt`, { headers });
  const [packed, plain] = [await get({}), await get({ "accept-encoding": "gzip;q=0, identity" })];
  assert.deepEqual(
    [packed, plain].map(({ headers }) => headers.get("content-encoding")),
    ["gzip", null],
  );
  const text = await plain.text();
  assert.equal(await packed.text(), text);
  for (const name of ["chart.js", "graphiql", "react"])
    assert.match(text, new RegExp(`^${name} \\S+ \\(MIT\\)\n\n.*MIT License`, "m"));
  assert.equal((await get({ "if-none-match": plain.headers.get("etag") })).status, 304);
});

test("amounts are cut, never rounded up, and a small one never looks like nothing", () => {
  for (const [baseUnits, decimals, text] of [
    [0n, 6, "0.00"],
    [1_999_999n, 6, "1.99"],
    [500_000n, 6, "0.50"],
    [76_439n, 6, "0.0764"],
    [1n, 18, "0.000000000000000001"],
    [9_007_199_254_740_993n, 0, "9,007,199,254,740,993"],
    [15n, 1, "1.5"],
    [1500n, null, "1,500"],
  ])
    assert.equal(formatAmount(baseUnits, decimals, 2), text);
});

test("a duration has its two largest units", () => {
  assert.deepEqual([0, 59.4, 61, 3605, 90_000].map(formatDuration), ["0s", "59s", "1m 1s", "1h", "1d 1h"]);
});
