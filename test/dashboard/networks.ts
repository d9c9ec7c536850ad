import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, describe, test } from "node:test";
import { parse } from "csv-parse/sync";
import { zeroAddress } from "viem";
import { address, GENESIS_TIME, post, ScriptedIndex, serve } from "../graphql/fixture.ts";
import { spawnTollgraph, writeNetworks } from "../support/command.ts";
import { market } from "../support/market.ts";
import { freePorts } from "../support/ports.ts";
import { createDatabase } from "../support/postgres.ts";
import { until } from "../support/until.ts";
import { assertNoSidewaysScroll, entriesOf, openPage, settled, shows, skip } from "./browser.ts";

const [WHOLE, ODD, DOWN] = ["whole", "<b>a/b:100%#?&+ü</b>", "down"];
const PHONE = { viewport: { width: 375, height: 700 } };

const COUNTS = `{
  Services: servicesConnection { totalCount }
  Providers: providersConnection { totalCount }
  Subscriptions: serviceSubscriptionsConnection { totalCount }
  Orders: ordersConnection { totalCount }
  Fees: feesConnection { totalCount }
}`;

const chooser = (page) => page.getByRole("button", { name: /^Network / });
const networkIn = (url) => new URL(url).searchParams.get("network");

async function choose(page, name) {
  await chooser(page).click();
  await page.getByRole("navigation", { name: "Networks" }).getByText(name, { exact: true }).click();
  await shows(page, "#network-name", name);
}

async function downloadCsv(page, caption) {
  await page.getByRole("button", { name: "Export" }).click();
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("region", { name: caption }).getByRole("link", { name: "CSV" }).click(),
  ]);
  return parse(readFileSync(await file.path()), { columns: true, bom: true });
}

describe("with two deployments on the demo's chain, and a network whose node is down", { skip }, () => {
  let tollgraph;
  let url;
  const routeOf = (route, name) => `${url}/${route}/${encodeURIComponent(name)}`;
  const ask = async (name, text) => (await post(routeOf("graphql", name), text)).data;

  async function feeIds(name, skip = 0) {
    const { fees } = await ask(name, `{ fees(first: 1000, skip: ${skip}) { id } }`);
    return fees.length === 0
      ? []
      : [...fees.map(({ id }) => id), ...(await feeIds(name, skip + fees.length))];
  }

  async function assertCounts(page, name) {
    await settled(page, "counts");
    const counts = Object.entries(await ask(name, COUNTS));
    const expected = counts.map(([label, { totalCount }]) => [label, totalCount.toLocaleString("en-US")]);
    assert.deepEqual(await entriesOf(page, "#counts-list"), Object.fromEntries(expected));
  }

  before(async () => {
    const { rpcUrl, networks } = await market();
    const { SettlementGateway: _, ...rest } = networks.local;
    const [closedPort] = await freePorts(1);
    tollgraph = spawnTollgraph([
      ...["start", "--port", 0, "--database-url", (await createDatabase()).url],
      ...["--networks", writeNetworks({ [WHOLE]: networks.local, [ODD]: rest, [DOWN]: rest })],
      ...[WHOLE, ODD, DOWN].flatMap((name) => ["--network", name]),
      ...["--rpc-url", `${WHOLE}=${rpcUrl}`, `${ODD}=${rpcUrl}`, `${DOWN}=http://127.0.0.1:${closedPort}`],
    ]);
    url = await tollgraph.url();
    for (const name of [WHOLE, ODD])
      await until(`${name} was ready`, async () => (await fetch(routeOf("ready", name))).ok);
    assert.notDeepEqual(await ask(WHOLE, COUNTS), await ask(ODD, COUNTS));
  });
  after(() => tollgraph?.stop());

  test("the keyboard chooses a network below a proxy's path, and panels, exports and Back follow", async (t) => {
    const strays = [];
    const page = await openPage(t, `${url}/prefix/?days=all`, {
      prepare: (page) =>
        page.route("**/*", (route) => {
          const asked = route.request().url();
          if (!asked.startsWith(`${url}/prefix/`)) strays.push(asked);
          return route.continue({ url: asked.replace("/prefix/", "/") });
        }),
    });
    await assertCounts(page, WHOLE);
    // /ready itself is not, because of the network that is down.
    await shows(page, "#sync", "In sync");
    await settled(page, "ranking");

    await chooser(page).focus();
    for (const key of ["Enter", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
    await shows(page, "#network-name", ODD);
    assert.equal(page.url(), `${url}/prefix/?${new URLSearchParams({ days: "all", network: ODD })}`);
    await assertCounts(page, ODD);
    assert.equal(networkIn(await page.$eval("#graphiql-link", ({ href }) => href)), ODD);

    await settled(page, "revenue");
    const token = await page.inputValue("#revenue-tokens :checked");
    const { feeRevenue } = await ask(ODD, `{ feeRevenue(where: { token: "${token}" }) { amount } }`);
    const total = await page.getAttribute("#revenue-tokens label:has(:checked) data", "value");
    assert.equal(total, feeRevenue[0].amount);

    await page.goBack();
    await shows(page, "#network-name", WHOLE);
    await assertCounts(page, WHOLE);
    assert.deepEqual(strays, []);
  });

  test("one export holds the fees shown, and another those of every network that has an index", async (t) => {
    const page = await openPage(t, `${url}/?${new URLSearchParams({ days: "all", network: ODD })}`);
    await settled(page, "revenue");
    const token = await page.inputValue("#revenue-tokens :checked");
    const { fees } = await ask(ODD, `{ fees(first: 1000, where: { token: "${token}" }) { id } }`);
    const labelled = (rows) => rows.map(({ network, id }) => `${network} ${id}`).sort();
    assert.deepEqual(
      labelled(await downloadCsv(page, "for this range")),
      labelled(fees.map(({ id }) => ({ network: ODD, id }))),
    );
    const expected = [];
    for (const network of [WHOLE, ODD])
      expected.push(...(await feeIds(network)).map((id) => ({ network, id })));
    assert.deepEqual(labelled(await downloadCsv(page, `with no index yet: ${DOWN}`)), labelled(expected));
  });

  test("an unknown network and one that is down say so, and another can be chosen", async (t) => {
    const page = await openPage(t, `${url}/?network=nowhere`, PHONE);
    await shows(page, "#sync-alert", 'There is no network "nowhere" here.');
    assert.equal(await page.locator(".card:visible").count(), 0);

    await choose(page, DOWN);
    const { reason } = await (await fetch(routeOf("ready", DOWN))).json();
    await shows(page, "#sync-alert", reason.slice(0, 20));
    await shows(page, "#counts .notice", "Waiting for the index.");

    await choose(page, ODD);
    await assertCounts(page, ODD);
    await assertNoSidewaysScroll(page);
  });

  test("an address links to its subscriptions on other networks, and names those that cannot say", async (t) => {
    const { serviceSubscriptions } = await ask(
      ODD,
      "{ serviceSubscriptions(first: 1000) { id user { id } } }",
    );
    const user = serviceSubscriptions[0].user.id;
    const own = serviceSubscriptions.filter((each) => each.user.id === user).map(({ id }) => id);
    const page = await openPage(t, `${url}/?address=${user}`, PHONE);
    await shows(page, "#lookup-elsewhere", "Could not be checked");
    assert.deepEqual(await page.locator("#lookup-elsewhere p").allTextContents(), [
      `Subscriptions on other networks: ${ODD} (${own.length})`,
      `Could not be checked: ${DOWN}`,
    ]);
    await assertNoSidewaysScroll(page);

    await page.locator("#lookup-elsewhere").getByRole("link", { name: ODD }).click();
    await shows(page, "#lookup-elsewhere a", WHOLE);
    await settled(page, "lookup");
    const cards = await page.$$eval("#subscriptions li", (cards) => cards.map(({ dataset }) => dataset.id));
    assert.deepEqual(cards.sort(), own.sort());

    await page.getByLabel("Address", { exact: true }).fill(address(0xdead));
    await page.keyboard.press("Enter");
    await shows(page, "#lookup-elsewhere", "No subscriptions on the other networks that answered.");
  });

  test("GraphiQL asks the network in its URL, and has an example that asks them all", async (t) => {
    const page = await openPage(t, `${url}/graphiql?${new URLSearchParams({ network: ODD })}`);
    await shows(page, ".graphiql-logo", ODD);
    await page.getByRole("button", { name: "Networks" }).click();
    await page.waitForFunction(() => localStorage.getItem("graphiql:operationName") === "Networks");
    const [request] = await Promise.all([
      page.waitForRequest((request) => request.postData()?.includes("query Networks")),
      page.getByRole("button", { name: "Execute query" }).click(),
    ]);
    assert.equal(request.url(), routeOf("graphql", ODD));
    const { data } = await (await request.response()).json();
    assert.deepEqual(
      data.networks.map(({ name, query }) => [name, query?.feeRevenue.length > 0]),
      [WHOLE, ODD, DOWN].map((name) => [name, name !== DOWN]),
    );
  });
});

test("one network has no chooser and the same URLs, and its coin has the chain's symbol", {
  skip,
}, async (t) => {
  // A scripted index is on chain 1. A token that only calls itself NATIVE is not the coin.
  const index = await ScriptedIndex.create();
  const ids = [zeroAddress, address(0xa1)];
  await index.commit(1, {
    Token: ids.map((id) => ({ id, symbol: "NATIVE", decimals: 0 })),
    Fee: ids.map((token, n) => ({ id: address(n), token, amount: n + 1, timestamp: GENESIS_TIME })),
  });
  const { url } = await serve(index.url);
  const page = await openPage(t, url);
  const amounts = async () => {
    await settled(page, "revenue");
    return (await page.locator("#revenue-tokens .amount").allTextContents()).sort();
  };
  assert.deepEqual(await amounts(), ["1 ETH", "2 NATIVE"]);
  assert.ok(await page.isHidden("#network"));
  const links = await page.$$eval("a", (links) => links.map(({ href }) => href));
  assert.deepEqual(links.filter(networkIn), []);

  const networks = [{ name: "default", chainId: 1, nativeSymbol: null }];
  await page.route("**/graphql", (route) =>
    route.request().postData().includes("nativeSymbol")
      ? route.fulfill({ json: { data: { networks } } })
      : route.continue(),
  );
  await page.reload();
  assert.deepEqual(await amounts(), ["1 NATIVE", "2 NATIVE"]);
});

test("thirty networks fit a phone and one lookup, and are listed without a database", { skip }, async (t) => {
  const networks = Array.from({ length: 30 }, (_, n) => `${"W".repeat(40)}, copy ${n}`);
  const { url } = await serve((await createDatabase()).url, { networks });
  const page = await openPage(t, `${url}/?address=${address(1)}`, PHONE);
  await shows(page, "#lookup-elsewhere", "Could not be checked");
  assert.deepEqual(
    await page.$$eval("#lookup-elsewhere a", (links) => links.map(({ title }) => title)),
    networks.slice(1).map((name) => `Network ${name}: Nothing is indexed yet.`),
  );
  await choose(page, networks[29]);
  await shows(page, "#sync", "No index yet");
  await assertNoSidewaysScroll(page);

  const [closedPort] = await freePorts(1);
  const cutOff = await serve(`postgres://nobody@127.0.0.1:${closedPort}/none`, { networks });
  const other = await openPage(t, cutOff.url);
  const { reason } = await (await fetch(`${cutOff.url}/ready/${encodeURIComponent(networks[0])}`)).json();
  await shows(other, "#sync-alert", reason);
  await shows(other, "#network-name", networks[0]);
});
