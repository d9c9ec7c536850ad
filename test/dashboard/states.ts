import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { getAddress } from "viem";
import { setBackfilled, setFailure, setTarget } from "../../api/engine/store/sync-state.ts";
import { address, blockAt, GENESIS_TIME, ScriptedIndex, serve } from "../graphql/fixture.ts";
import { createDatabase } from "../support/postgres.ts";
import { assertNoSidewaysScroll, entriesOf, openPage, settled, shows, skip } from "./browser.ts";

const MARKUP = `<img src=x onerror="document.title='run'">${"W".repeat(80)}`;
const [MARKED, NAMELESS, USER, SERVICE] = [0xa1, 0xa2, 0xabcdef, 0xc1].map(address);
const TOKENS = [{ id: MARKED, symbol: MARKUP, decimals: 18 }, { id: NAMELESS }];

// GENESIS_TIME is on 2023-11-14.
const fee = (number, token, amount) => ({
  id: address(number),
  protocol: "RENTAL",
  token,
  amount,
  timestamp: GENESIS_TIME,
});

async function serveBlock(changes) {
  const index = await ScriptedIndex.create();
  await index.commit(1, { Token: TOKENS, ...changes });
  return { index, ...(await serve(index.url)) };
}

describe("on a scripted index", { skip }, () => {
  test("one open page follows an index from nothing through a reorg, a stop and an outage", async (t) => {
    const database = await createDatabase();
    const api = await serve(database.url);
    const page = await openPage(t, api.url);
    await shows(page, "#sync", "No index yet");
    await shows(page, "#revenue .notice", "Waiting for the index.");
    assert.ok(await page.isDisabled("#export"));

    const index = await ScriptedIndex.create(database.url);
    await setBackfilled(index.sql, index.schema, false);
    await index.commit(1);
    await setTarget(index.sql, index.schema, 4);
    await shows(page, "#sync-alert", "The backfill is at block 1 of 4.");
    assert.equal(await page.getAttribute("#sync-progress", "value"), "0.25");
    await shows(page, "#revenue .notice", "No fee has been charged yet.");
    await shows(page, "#ranking .notice", "No provider has a settlement record yet.");
    await shows(page, "#orders .notice", "No orders yet.");

    await setBackfilled(index.sql, index.schema, true);
    await index.commit(2, { Token: TOKENS, Fee: [fee(1, NAMELESS, 7)] });
    await shows(page, "#revenue-legend data[value='7']");
    await shows(page, "#sync", "In sync");
    await index.rollBack(1);
    await index.commit(2, { Token: TOKENS, Fee: [fee(1, NAMELESS, 9)] });
    await shows(page, "#revenue-legend data[value='9']");

    await setFailure(index.sql, index.schema, "handleRent aborted");
    await shows(page, "#sync-alert", "Indexing has stopped: handleRent aborted. Figures are as of block 2.");
    assert.equal(await page.textContent("#sync-state"), "Stopped");

    await api.close();
    await shows(page, "#sync-alert", "The API cannot be reached.");
    assert.ok(await page.isVisible("#revenue-legend data[value='9']"));
    await page.getByLabel("Last 7 days").check();
    await page.locator("#revenue-legend").waitFor({ state: "hidden" });

    await setFailure(index.sql, index.schema, null);
    await index.commit(3);
    await serve(database.url, { port: Number(new URL(api.url).port) });
    await shows(page, "#sync", /In sync\s+Block 3/);
    await shows(page, "#revenue-legend data[value='9']");
  });

  test("odd tokens are shown exactly and as text, and ranges without an answer say why", async (t) => {
    const huge = "123456789012345678901234567890999999999999999999";
    const { url } = await serveBlock({
      Fee: [fee(1, MARKED, huge), fee(2, MARKED, 0), fee(3, NAMELESS, 1234567)],
    });
    const { promise: released, resolve: release } = Promise.withResolvers();
    const page = await openPage(t, url, {
      viewport: { width: 375, height: 700 },
      prepare: (page) => page.route("**/graphql", (route) => released.then(() => route.continue())),
    });
    await shows(page, "#revenue[aria-busy=true] .notice", "Loading…");
    release();
    await settled(page, "revenue");
    assert.deepEqual(await page.locator("#revenue-tokens .amount").allTextContents(), [
      `123,456,789,012,345,678,901,234,567,890.99 ${MARKUP}`,
      "1,234,567 base units of 0x0000…00a2",
    ]);
    assert.equal(await page.locator("main img").count(), 0);
    await page.getByText("Table").click();
    await assertNoSidewaysScroll(page);

    await page.getByLabel("Last day", { exact: true }).fill("2023-11-13");
    await shows(page, "#revenue-empty", "No fees in this token and range.");
    await page.getByLabel("First day").fill("2023-11-14");
    await shows(page, "#revenue .notice", "The first day is after the last day.");
    assert.ok(await page.isDisabled("#export"));
    await page.getByLabel("Last day", { exact: true }).fill("2023-11-14");
    await shows(page, "#revenue-table", "2023-11-14 22:00");

    for (const [first, period] of [
      ["2023-01-01", "Week of 2023-11-13"],
      ["2020-01-31", "2023-11"],
    ]) {
      await page.getByLabel("First day").fill(first);
      await settled(page, "revenue");
      assert.equal(await page.textContent("#revenue-table tbody th"), period);
    }
    assert.deepEqual(Object.keys(await entriesOf(page, "#revenue-legend")), ["Rental"]);
  });

  test("a looked-up subscription runs dry with no new block, and a bad address is explained", async (t) => {
    const ids = Array.from({ length: 13 }, (_, index) => address(0x100 + index));
    const terms = { user: USER, service: SERVICE };
    // One token a day, and one token deposited.
    const money = { dayPrice: 10n ** 18n, deposit: 10n ** 18n, startTime: blockAt(1).timestamp };
    const { url } = await serveBlock({
      Account: [{ id: USER }],
      Service: [{ id: SERVICE, token: MARKED, name: MARKUP }],
      ServiceInstance: ids.map((id) => ({ id, ...terms, ...money })),
      ServiceSubscription: [
        ...ids.map((id) => ({ id, ...terms, instance: id })),
        // Only offered, so it is not this address's.
        { id: address(0xbeef), ...terms, user: address(0xdead), instance: ids[0], selfReported: true },
      ],
    });
    const page = await openPage(t, `${url}/?address=${getAddress(USER)}`, {
      viewport: { width: 375, height: 700 },
      prepare: (page) => page.clock.install(),
    });
    await shows(page, "#lookup-position", "1–12 of 13");
    await page.getByRole("button", { name: "Next" }).click();
    await shows(page, "#lookup-position", "13–13 of 13");
    assert.equal(await page.textContent("#subscriptions h3"), MARKUP);
    assert.equal(await page.textContent("#subscriptions .badge"), "Running");
    await assertNoSidewaysScroll(page);

    await page.clock.fastForward("36:00:00");
    await shows(page, "#subscriptions li", /Run dry.*Arrears0\.50\d{4} .*Ran dry 12h/);

    for (const [text, notice] of [
      ["0x1234", "it has 4 hexadecimal digits, and an address has 40."],
      ["vitalik.eth", "an address is 0x and 40 hexadecimal digits."],
      [` ${address(0xdead)} `, "This address has no subscriptions."],
    ]) {
      await page.getByLabel("Address", { exact: true }).fill(text);
      await page.keyboard.press("Enter");
      await shows(page, "#lookup-notice", notice);
      assert.ok(await page.isHidden("#subscriptions"));
    }
  });

  test("GraphiQL runs its first query, knows the schema and follows a subscription", async (t) => {
    const { url, index } = await serveBlock({ Fee: [fee(1, MARKED, 15n * 10n ** 17n)] });
    const page = await openPage(t, `${url}/graphiql`);
    const run = () => page.getByRole("button", { name: "Execute query" }).click();
    await shows(page, ".graphiql-query-editor", "query Market");
    await run();
    await shows(page, ".result-window", '"amountDecimal": "1.5"');
    await page.getByRole("button", { name: "Show Documentation Explorer" }).click();
    await shows(page, ".graphiql-doc-explorer", "subscription: Subscription");

    await page.getByRole("button", { name: "RunningOut" }).click();
    // GraphiQL parses a tab a moment after showing it, and until then would run the former operation's name.
    await page.waitForFunction(() => localStorage.getItem("graphiql:operationName") === "RunningOut");
    await run();
    await shows(page, ".result-window", '"expiringSubscriptions": []');
    const startTime = blockAt(2).timestamp;
    const [id, terms] = [address(0x100), { user: USER, service: SERVICE }];
    await index.commit(2, {
      Account: [{ id: USER }],
      ServiceInstance: [
        { id, ...terms, dayPrice: 42, deposit: 42, startTime, runsOutAt: startTime + 86_400 },
      ],
      ServiceSubscription: [{ id, ...terms, instance: id }],
    });
    await shows(page, ".result-window", '"balance": "42"');
  });

  test("the browser is told to keep both pages to their own origin", async (t) => {
    const database = await createDatabase();
    const [{ url }, other] = [await serve(database.url), await serve(database.url)];
    // Only the first page of a context is watched for violations, and this one makes them on purpose.
    const page = await (await openPage(t, `${url}/health`)).context().newPage();
    await page.route("**/assets/*", (route) => route.abort());
    for (const path of ["/", "/graphiql"]) {
      await page.goto(url + path);
      const reaches = (target) =>
        page.evaluate(
          (to) =>
            fetch(to).then(
              () => true,
              () => false,
            ),
          `${target}/health`,
        );
      assert.deepEqual([await reaches(url), await reaches(other.url)], [true, false]);
    }
  });
});
