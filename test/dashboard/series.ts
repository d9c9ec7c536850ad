import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { address, post, ScriptedIndex, serve } from "../graphql/fixture.ts";
import { market } from "../support/market.ts";
import { assertNoSidewaysScroll, entriesOf, openPage, settled, shows, skip } from "./browser.ts";

const tableOf = (page) =>
  page.$$eval("#series-table tbody tr", (rows) =>
    rows.flatMap((row) =>
      [...row.querySelectorAll("data")].map(({ value }, index) => {
        const protocol = row.closest("table").rows[0].cells[index + 1].textContent.toUpperCase();
        return `${row.cells[0].textContent} ${protocol} ${value}`;
      }),
    ),
  );

describe("the market over time", { skip }, () => {
  test("each measure of the demo is shown as the API gives it, summed or at its last", async (t) => {
    const { apiUrl, graphqlUrl } = await market();
    const page = await openPage(t, apiUrl, { timezoneId: "Pacific/Auckland" });
    await settled(page, "series");
    await page.locator("#series-tokens label", { hasText: "dUSD" }).click();
    await page.getByLabel("Past 30 days").check();
    // The choices are in the URL.
    await page.reload();
    await settled(page, "series");

    const { data } = await post(
      graphqlUrl,
      `{ marketSeries(interval: DAY) {
        periodStart protocol token { symbol } orders volume newSubscriptions runningSubscriptions earnings valueLocked valueLockedVouched
      } }`,
    );
    const today = Number(data.marketSeries.at(-1).periodStart);
    const rows = data.marketSeries.filter(
      ({ token, periodStart }) => token.symbol === "dUSD" && periodStart > today - 30 * 86_400,
    );
    const stocks = ["valueLocked", "valueLockedVouched", "runningSubscriptions"];
    for (const measure of [...stocks, "orders", "volume", "newSubscriptions", "earnings"]) {
      await page.getByLabel("Measure").selectOption(measure);
      await settled(page, "series");
      const bars = rows.filter((row) => BigInt(row[measure]) !== 0n);
      assert.ok(bars.length > 3, measure);
      assert.deepEqual(
        (await tableOf(page)).filter((cell) => !cell.endsWith(" 0")).sort(),
        bars
          .map(
            (row) =>
              `${new Date(row.periodStart * 1000).toJSON().slice(0, 10)} ${row.protocol} ${row[measure]}`,
          )
          .sort(),
      );
      const counted = bars.filter(
        ({ periodStart }) => !stocks.includes(measure) || Number(periodStart) === today,
      );
      assert.equal(
        await page.getAttribute("#series-tokens label:has(:checked) data", "value"),
        String(counted.reduce((sum, row) => sum + BigInt(row[measure]), 0n)),
      );
    }
  });

  test("1,200 tokens over 90 days, which together pass the row limit, are all offered", async (t) => {
    const index = await ScriptedIndex.create();
    const ids = Array.from({ length: 1200 }, (_, each) => address(0x1000 + each));
    await index.commit(1, {
      Token: ids.map((id) => ({ id, symbol: "T", decimals: 0 })),
      ServiceInstance: ids.map((id, each) => ({ id, token: id, deposit: each + 1 })),
    });
    await index.commit(100 * 8640);
    const { url } = await serve(index.url);
    const all = await post(`${url}/graphql`, "{ marketSeries(interval: DAY) { orders } }");
    assert.match(all.errors[0].message, /at most 100000 rows/);

    const page = await openPage(t, `${url}/?in=${ids[776]}`);
    await settled(page, "series");
    assert.equal(await page.locator("#series-tokens label").count(), 1200);
    assert.deepEqual(await entriesOf(page, "#series-legend"), { Metered: "777 T" });
    assert.equal((await tableOf(page)).length, 90);
  });

  test("on a dark phone it says when there is nothing, keeps a symbol as text, and recovers from an error", async (t) => {
    const index = await ScriptedIndex.create();
    await index.commit(1);
    const { url } = await serve(index.url);
    const page = await openPage(t, `${url}/?span=all&measure=nonsense`, {
      viewport: { width: 375, height: 700 },
      colorScheme: "dark",
    });
    await shows(page, "#series .notice", "The market was empty in this range.");

    const [token, symbol] = [address(0xa1), `<img src=x>${"W".repeat(80)}`];
    await index.commit(2, {
      Token: [{ id: token, symbol: `\u2069\u202e${symbol}`, decimals: 2 }],
      ServiceInstance: [{ id: address(1), token, deposit: 12345, retracted: 45 }],
    });
    await shows(page, "#series-legend data");
    assert.deepEqual(await entriesOf(page, "#series-legend"), { Metered: `123.00 ${symbol}` });
    await page.getByText("Figures", { exact: true }).click();
    assert.deepEqual(await tableOf(page), ["2023-11-14 22:00 METERED 12300"]);
    await assertNoSidewaysScroll(page);

    await page.route("**/graphql", (route) =>
      route.fulfill({ json: { errors: [{ message: "Too busy." }] } }),
    );
    await page.getByLabel("Measure").selectOption("orders");
    await shows(page, "#series[data-state=error] .notice", "Too busy.");
    assert.ok(await page.isHidden("#series-tokens"));
    await page.unroute("**/graphql");
    await shows(page, "#series-empty", "No orders in this token and range.");
    await assertNoSidewaysScroll(page);
  });
});
