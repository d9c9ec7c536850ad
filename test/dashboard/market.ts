import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { parse } from "csv-parse/sync";
import { asyncBufferFromFile, parquetReadObjects } from "hyparquet";
import { createPublicClient, http, parseUnits } from "viem";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { post } from "../graphql/fixture.ts";
import { market } from "../support/market.ts";
import { assertNoSidewaysScroll, entriesOf, openPage, settled, shows, skip } from "./browser.ts";

const parseLines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

const READERS = {
  CSV: (path) => parse(readFileSync(path), { columns: true, bom: true }),
  "JSON Lines": (path) => parseLines(readFileSync(path, "utf8")),
  Parquet: async (path) => parquetReadObjects({ file: await asyncBufferFromFile(path) }),
};

const sum = (fees) => String(fees.reduce((total, { amount }) => total + BigInt(amount), 0n));
const chainOf = ({ rpcUrl }) => createPublicClient({ transport: http(rpcUrl, { timeout: 120_000 }) });

async function download(page, format) {
  await page.getByRole("button", { name: "Export" }).click();
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: format }).click(),
  ]);
  return READERS[format](await file.path());
}

/** The metered cards and the moment that they are for, read between two ticks. */
function readCards(page) {
  return page.evaluate(() => ({
    time: Date.parse(document.querySelector("#lookup-moment time").dateTime) / 1000,
    cards: [...document.querySelectorAll("#subscriptions li[data-tone=RUNNING]:has(.bar)")].map((card) => {
      const { value, textContent } = card.querySelector(".balance data");
      return { address: card.dataset.id, balance: BigInt(value), text: textContent };
    }),
  }));
}

describe("on the demo's market", { skip }, () => {
  test("the revenue shown is that of the files exported for the same token, range and kind", async (t) => {
    const { apiUrl } = await market();
    const page = await openPage(t, apiUrl, { timezoneId: "Pacific/Auckland" });
    await settled(page, "revenue");
    const ledger = parseLines(await (await fetch(`${apiUrl}/export/fees.jsonl`)).text());
    const since = await page.inputValue("#first-day");
    for (const [token, fees] of Object.entries(Object.groupBy(ledger, (fee) => fee.token))) {
      const total = await page.getAttribute(`label:has(#token-${token}) data`, "value");
      assert.equal(total, sum(fees.filter(({ time }) => time >= since)));
    }

    await page.locator("#revenue-tokens label", { hasText: "dDAI" }).click();
    await page.getByLabel("Kind of fee").selectOption("platform");
    await page.getByLabel("Last 30 days").check();
    await settled(page, "revenue");
    const [first, last] = [await page.inputValue("#first-day"), await page.inputValue("#last-day")];
    assert.equal(Date.parse(last) - Date.parse(first), 29 * 86_400_000);

    const fees = ledger.filter(
      ({ symbol, kind, time }) => symbol === "dDAI" && kind === "PLATFORM" && time >= first,
    );
    assert.ok(fees.length > 1);
    for (const format of Object.keys(READERS))
      assert.deepEqual(
        (await download(page, format)).map(({ id }) => id),
        fees.map(({ id }) => id),
        format,
      );

    // The choices are in the URL, so a reload must show the same.
    await page.reload();
    await settled(page, "revenue");
    assert.equal(await page.getAttribute("#revenue-tokens label:has(:checked) data", "value"), sum(fees));
    const shown = await page.$$eval("#revenue-table tbody tr", (rows) =>
      rows.flatMap((row) =>
        [...row.querySelectorAll("data")].map(({ value }, index) => {
          const protocol = row.closest("table").rows[0].cells[index + 1].textContent.toUpperCase();
          return [`${row.cells[0].textContent} ${protocol}`, value];
        }),
      ),
    );
    const groups = Object.groupBy(fees, ({ time, protocol }) => `${time.slice(0, 10)} ${protocol}`);
    assert.deepEqual(
      Object.fromEntries(shown.filter(([, value]) => value !== "0")),
      Object.fromEntries(Object.entries(groups).map(([key, group]) => [key, sum(group)])),
    );
    const paintedPixels = await page.$eval("#revenue-chart", (canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((green, index) => index % 4 === 1 && green > data[index - 1] + 50).length;
    });
    assert.ok(paintedPixels > 1000, "the chart has bars");
  });

  test("the block and the ranking are the chain's, and every order is counted", async (t) => {
    const demo = await market();
    const chain = chainOf(demo);
    const page = await openPage(t, demo.apiUrl);
    await settled(page, "counts", "ranking", "orders");
    await shows(
      page,
      "#sync",
      new RegExp(`In sync\\s+Block ${(await chain.getBlockNumber()).toLocaleString("en-US")} `),
    );

    const rows = await page.$$eval("#ranking-rows tr", (rows) =>
      rows.map((row) => [
        row.querySelector("code").title,
        ...[...row.cells].slice(1).map((cell) => cell.textContent),
      ]),
    );
    assert.ok(rows.length > 3);
    const gateway = contractAt("SettlementGateway", demo.networks.local.SettlementGateway.address);
    for (const [address, score, successes, , noShows] of rows) {
      const record = await chain.readContract({
        ...gateway,
        functionName: "getProviderReputation",
        args: [address],
      });
      assert.deepEqual([BigInt(successes), BigInt(noShows)], [record.successfulOrders, record.noShowCount]);
      if (record.isFraudulent) assert.equal(score, "0.0Barred");
    }
    const scores = rows.map(([, score]) => Number.parseFloat(score));
    assert.deepEqual(
      scores,
      scores.toSorted((a, b) => b - a),
    );

    const { orders } = (await post(demo.graphqlUrl, "{ orders(first: 1000) { status } }")).data;
    const statuses = Object.entries(await entriesOf(page, "#orders-list"));
    for (const [name, count] of statuses)
      assert.equal(Number(count), orders.filter(({ status }) => status === name.toUpperCase()).length, name);
    assert.equal(statuses.length, 6);
    assert.equal((await entriesOf(page, "#counts-list")).Orders, String(orders.length));
  });

  test("an example address counts down as its contracts do, on a phone whose clock is wrong", async (t) => {
    const demo = await market();
    const chain = chainOf(demo);
    const page = await openPage(t, demo.apiUrl, {
      viewport: { width: 375, height: 700 },
      colorScheme: "dark",
      prepare: (page) => page.clock.install({ time: "2001-01-01" }),
    });
    await page.locator("#lookup-examples button").first().click();
    await settled(page, "lookup", "revenue", "ranking", "orders");
    assert.equal(new URL(page.url()).searchParams.get("address"), await page.inputValue("#address"));
    await assertNoSidewaysScroll(page);

    const earlier = await readCards(page);
    const { timestamp } = await chain.getBlock();
    assert.ok(earlier.time >= timestamp && earlier.time < timestamp + 600n);
    await page.clock.fastForward(60_000);
    const later = await readCards(page);
    assert.ok(later.time >= earlier.time + 60);
    assert.ok(later.cards.some(({ balance }, index) => balance < earlier.cards[index].balance));
    for (const { time, cards } of [earlier, later]) {
      for (const { address, balance, text } of cards) {
        const call = { ...contractAt("ServiceInstance", address), functionName: "balanceUser" };
        assert.equal(balance, await chain.readContract({ ...call, blockOverrides: { time: BigInt(time) } }));
        assert.equal(parseUnits(text.replaceAll(",", ""), 6), balance);
      }
    }

    await page.goBack();
    await shows(page, "#lookup-notice", "Enter an address");
  });
});
