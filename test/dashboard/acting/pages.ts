import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { describe, test } from "node:test";
import { subgraphWorkload } from "../../../api/cli/workload.ts";
import { silentLogger } from "../../../api/engine/logger.ts";
import { loadSubgraph } from "../../../api/engine/model/subgraph.ts";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import { startIndexing } from "../../support/indexing.ts";
import { releasedMarketBuild } from "../../support/released-market.ts";
import { shows, skip } from "../browser.ts";
import {
  api,
  ask,
  cast,
  chain,
  demo,
  look,
  MARKUP,
  open,
  press,
  read,
  seller,
  stage,
  storage,
  tile,
  type,
  visitor,
} from "./world.ts";

const callVisitor = ({ url }, method, ...params) =>
  fetch(`${url}/visitor`, { method: "POST", body: JSON.stringify({ method, params }) });

test("the API lists the contracts, also those that have emitted nothing, from their start blocks", async () => {
  const listed = Object.entries(stage.contracts)
    .map(([name, { address, startBlock }]) => ({ name, address: address.toLowerCase(), startBlock }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  assert.deepEqual((await ask("{ listedContracts { name address startBlock } }")).listedContracts, listed);
  const early = await ask(
    `{ listedContracts(block: { number: ${stage.contracts.ServiceManager.startBlock} }) { name } }`,
  );
  assert.deepEqual(early.listedContracts, [{ name: "ServiceManager" }]);
});

test("only the demo has a visitor, whose wallet acts for nobody else and cannot steer the chain", async () => {
  assert.equal((await callVisitor(api, "eth_accounts")).status, 404);
  const answer = async (...call) => (await callVisitor(demo, ...call)).json();
  const head = await chain.head();
  assert.deepEqual(await answer("eth_accounts"), { result: [visitor.address] });
  assert.equal((await answer("evm_mine")).error.code, 4200);
  assert.equal(
    (await answer("eth_sendTransaction", { from: cast.admin.address, to: visitor.address })).error.code,
    4100,
  );
  assert.equal((await callVisitor(demo, 7)).status, 400);
  const body = JSON.stringify({
    method: "eth_sendTransaction",
    params: [{ from: visitor.address, to: visitor.address }],
  });
  const headers = { origin: "https://elsewhere.example" };
  assert.equal((await fetch(`${demo.url}/visitor`, { method: "POST", headers, body })).status, 403);
  assert.equal(await chain.head(), head);
  assert.equal((await fetch(`${api.url}/assets/chunks/none.js`)).status, 404);
});

describe("the market's pages", { skip }, () => {
  test("work under a proxy's path, keep the network, search, and show strangers' text as text", async (t) => {
    const proxy = createServer(({ url, method, headers }, response) => {
      if (!url.startsWith("/market/")) return response.writeHead(404).end();
      const forwarded = request(api.url + url.slice("/market".length), { method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      response.req.pipe(forwarded);
    }).listen(0, "127.0.0.1");
    await once(proxy, "listening");
    const base = `http://127.0.0.1:${proxy.address().port}/market/`;
    const [{ name }] = (await ask("{ networks { name } }")).networks;
    const scripts = [];
    const page = await open(t, `${base}?network=${name}`, {
      prepare: (page) =>
        page.on("request", (each) => each.resourceType() === "script" && scripts.push(each.url())),
    });
    t.after(() => proxy.close().closeAllConnections());
    await shows(page, "#sync-state", "In sync");
    assert.deepEqual(scripts, [`${base}assets/dashboard.js`]);

    await page.getByRole("link", { name: "Services" }).press("Enter");
    await shows(page, ".tiles h3", MARKUP);
    assert.equal(await tile(page, MARKUP).locator("h3").textContent(), MARKUP);
    assert.equal(await page.locator(".tiles :is(img, b)").count(), 0);
    await shows(page, ".wallet-bar", "No wallet was found");
    assert.equal(await page.getByText("Try as a visitor").count(), 0);
    await look(page, "catalogue");

    await type(page, "Search services", "FILES 100%", page);
    await page.waitForURL(/q=FILES/);
    await page.reload();
    await shows(page, ".tiles h3");
    assert.deepEqual(await page.locator(".tiles h3").allTextContents(), ["Storage"]);
    await tile(page, "Storage").getByRole("link").press("Enter");
    await shows(page, ".tiles h3", "Free relay");
    assert.equal(page.url(), `${base}provider?network=${name}&id=${seller.address.toLowerCase()}`);
    await page.goBack();
    await type(page, "Search services", "st_rage", page);
    await shows(page, ".empty", "No service matches");
    assert.ok(
      !scripts.some((url) => /actions-|reads-/.test(url)),
      "the wallet's code is not loaded without one",
    );

    await page.goto(`${base}account?id=0x12`);
    await shows(page, "[role=alert]", "not an address");
    await page.goto(`${base}order?id=0x${"1".repeat(64)}`);
    await shows(page, ".empty", "no such order");
  });

  test("work on an earlier release's subgraph, which has no names, descriptions or marks", async (t) => {
    const { ServiceManager, DeviceRental } = stage.contracts;
    const contracts = { ServiceManager, DeviceRental };
    const workload = subgraphWorkload(loadSubgraph(releasedMarketBuild()), contracts, silentLogger);
    const earlier = await startIndexing(chain.rpcUrl, { local: contracts }, workload);
    await earlier.synced();
    const base = new URL("/", await earlier.graphqlUrl());
    const page = await open(t, `${base}services?q=drone`);
    t.after(() => earlier.stop());
    await shows(page, ".tiles h3", "drone #1");
    await page.goto(`${base}provider?id=${seller.address}`);
    await shows(page, ".tiles .figure", "8.64 dUSD");
    await shows(page, ".empty", "No subscribers yet");
    await page.goto(`${base}token`);
    await shows(page, ".empty", "names no ServiceToken");
  });

  test("a visitor subscribes with no wallet, and watches the balance fall", async (t) => {
    const page = await open(t, `${demo.url}/services?q=storage`, { colorScheme: "dark" });
    await press(page, "Subscribe");
    await press(page, "Try as a visitor", page.locator("dialog"));
    await shows(page, "dialog", "The balance will last 7d.");
    await shows(page, "dialog .holding", "10,000,000.00 dUSD");
    await shows(page, "dialog .trusts", storage.service.address.toLowerCase());
    await look(page, "visitor");
    await page.keyboard.press("Enter");
    await shows(page, ".tray[data-phase=done]");

    const instance = contractAt("ServiceInstance", await tile(page, "Storage").getAttribute("data-id"));
    assert.deepEqual(
      [await read(instance, "userAddress"), await read(instance, "deposit")],
      [visitor.address, 60_480_000n],
    );
    const figure = page.locator(".tiles .figure data");
    await shows(page, "[aria-label='Balances in your wallet']", "SRV");
    const [balance, tray] = [await figure.boundingBox(), await page.locator(".tray").boundingBox()];
    assert.ok(balance.y >= 0 && balance.y + balance.height < tray.y, "the balance is in sight");
    const first = await figure.getAttribute("value");
    await page.locator(`.tiles .figure data:not([value="${first}"])`).waitFor();
    const fall = BigInt(first) - BigInt(await figure.getAttribute("value"));
    assert.ok(fall > 0n && fall % 100n === 0n, "8.64 a day is 100 base units a second");
  });
});
