import assert from "node:assert/strict";
import { after } from "node:test";
import { keccak256, maxUint256, parseEventLogs, toHex } from "viem";
import { siteFor } from "../../../api/cli/site.ts";
import { startApi } from "../../../api/http/server.ts";
import { openShop } from "../../../api/market/metered/scenes/shops.ts";
import { issueServiceToken } from "../../../api/market/metered/scenes/token.ts";
import { pageVisitor } from "../../../api/market/shared/demo/cast.ts";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import { DAY } from "../../../api/market/shared/demo/stage.ts";
import { directoryModule } from "../../../ignition/modules/directory.ts";
import meteredModule from "../../../ignition/modules/metered.ts";
import rentalModule from "../../../ignition/modules/rental.ts";
import settlementModule from "../../../ignition/modules/settlement.ts";
import { startChain } from "../../support/chain.ts";
import { startIndexing } from "../../support/indexing.ts";
import { createDatabase } from "../../support/postgres.ts";
import { assertNoSidewaysScroll, openPage, shows } from "../browser.ts";
import { TestWallet } from "./wallet.ts";

export const MARKUP = '<img src=x onerror="alert(1)">';

// One chain and index for all the tests that act. Each test takes accounts of its own.
export const chain = await startChain();
export const { stage } = chain;
export const { cast } = stage;
export const { usd } = stage.tokens;

const deployed = async (name, module, parameters?) =>
  contractAt(name, (await stage.deployModule(module, parameters))[name]);
export const manager = await deployed("ServiceManager", meteredModule, { token: usd.address });
export const directory = await deployed("ServiceDirectory", directoryModule);
export const strict = await stage.deploy("StrictToken", []);
export const rental = await deployed("DeviceRental", rentalModule, { token: strict.address, feeBps: 250n });
const settlement = await stage.deployModule(settlementModule, {
  token: usd.address,
  aggregator: cast.operator.address,
  protocolFeeBps: 40,
  orderExpiryWindow: DAY,
});
export const gateway = contractAt("SettlementGateway", settlement.SettlementGateway);
export const freezing = await stage.deploy("FreezingToken", []);
stage.send(cast.admin, contractAt("GatewaySettings", settlement.GatewaySettings), "setSupportedToken", [
  freezing.address,
  true,
]);
await issueServiceToken(stage);
export const serviceToken = contractAt("ServiceToken", stage.contracts.ServiceToken.address);

export const [seller, owner, desk] = cast.providers;
export const [storage] = await openShop(stage, { manager, directory }, seller, [
  [8.64, "Storage", "Keeps files, 100% of the time."],
  [1, `${MARKUP}\u2069\u202e`, `<b>${"W".repeat(300)}</b>`],
  [0, "Free relay", ""],
]);
stage.send(owner, rental, "createIoTDevice", ["f0170/drone.json", 1n, 7_000_001n]);
stage.send(cast.admin, contractAt("AccessManager", settlement.AccessManager), "grantRole", [
  keccak256(toHex("PROVIDER_ROLE")),
  desk.address,
]);
for (const user of cast.users) stage.send(user, strict, "mint", [user.address, 100_000_000n]);
await stage.mine();
await stage.goLive();

const { url: databaseUrl } = await createDatabase();
const startIndex = () => startIndexing(chain.rpcUrl, chain.networks, { databaseUrl });
export let index = await startIndex();
await index.synced();

export const visitor = pageVisitor(cast);
/** As `start` and `serve` serve it. */
export const api = await startApi({ databaseUrl, siteFor });
const [{ name: network }] = (await ask("{ networks { name } }")).networks;
export const demo = await startApi({
  databaseUrl,
  siteFor,
  visitors: new Map([[network, { rpcUrl: chain.rpcUrl, account: visitor.address }]]),
});

after(async () => {
  await Promise.all([api.close(), demo.close(), index.stop()]);
  await chain.stop();
});

export async function ask(query: string) {
  const response = await fetch(`${api.url}/graphql`, { method: "POST", body: JSON.stringify({ query }) });
  const { data, errors } = await response.json();
  assert.equal(errors, undefined);
  return data;
}

export async function withoutIndexer(work) {
  await index.stop();
  try {
    await work();
  } finally {
    index = await startIndex();
  }
}

/** Sends one transaction behind the page's back, and waits for the index. */
export async function act(from, contract, name, args) {
  let sent;
  await stage.perform(async () => {
    sent = stage.send(from, contract, name, args);
  });
  await index.synced();
  return sent;
}

export const read = (contract, name, ...args) => stage.read(contract, name, args);

export async function subscribed(user, amount: bigint, service = storage.service) {
  const opening = await act(user, service, "newInstance", [user.address]);
  const instance = contractAt("ServiceInstance", opening.event("InstanceDeployed").contractAddress);
  await act(user, usd, "approve", [instance.address, amount]);
  await act(user, instance, "makeDeposit", [amount]);
  return instance;
}

export async function ordered(user, amount: bigint, salt: string, token = usd) {
  await act(user, token, "approve", [gateway.address, maxUint256]);
  const terms = [token.address, amount, user.address, cast.partners[0].address, 50n, keccak256(toHex(salt))];
  return (await act(user, gateway, "createOrder", terms)).event("OrderCreated").orderId;
}

/** The events that a wallet's transactions emitted. */
export async function emitted(wallet, { abi }, eventName: string) {
  const receipts = await Promise.all(
    wallet.sent.map(({ hash }) => chain.client.getTransactionReceipt({ hash })),
  );
  return parseEventLogs({ abi, eventName, logs: receipts.flatMap(({ logs }) => logs) }).map(
    ({ args }) => args,
  );
}

/** A page at a phone's width, with this account's wallet connected. */
export async function openAs(t, account, path: string, { chainId = chain.chainId, ...options } = {}) {
  const wallet = new TestWallet(chain, account, chainId);
  const page = await open(t, `${api.url}/${path}`, { prepare: (page) => wallet.install(page), ...options });
  await press(page, "Connect Test Wallet");
  await shows(page, ".wallet-bar", "Disconnect");
  return { page, wallet };
}

export async function open(t, url: string, { prepare = (_page) => {}, ...options } = {}) {
  const page = await openPage(t, url, {
    viewport: { width: 360, height: 740 },
    prepare: (page) => Promise.all([page.addInitScript(hurryPolls), prepare(page)]),
    ...options,
  });
  page.setDefaultTimeout(Number(process.env.PAGE_PATIENCE_MS ?? 120_000));
  return page;
}

/** The page looks at the index and the wallet once a second, which is most of what a test would wait for. */
function hurryPolls() {
  const { setTimeout } = window;
  window.setTimeout = (work, ms) => setTimeout(work, ms === 1000 ? 200 : ms);
}

/** Reaches an element with the Tab key alone. */
async function tabTo(page, target) {
  for (let presses = 0; presses < 150; presses++) {
    // Unlike a locator's own evaluate, this takes one round trip.
    const isFocused = await target.evaluateAll(([element]) => element && element === document.activeElement);
    if (isFocused) return;
    await (isFocused === undefined ? target.waitFor() : page.keyboard.press("Tab"));
  }
  assert.fail(`The keyboard does not reach ${target}`);
}

export async function press(page, name: string, within = page) {
  await tabTo(page, within.getByRole("button", { name, exact: true }).first());
  await page.keyboard.press("Enter");
}

export async function type(page, label: string, text: string, within = page.locator("dialog")) {
  await tabTo(page, within.getByLabel(new RegExp(`^${label}`)));
  await page.keyboard.press("ControlOrMeta+A");
  await page.keyboard.insertText(text);
}

/** Opens a form, fills it in and sends it. */
export async function submit(page, opener: string, fields = {}, within = page) {
  await press(page, opener, within);
  for (const [label, text] of Object.entries(fields)) await type(page, label, text);
  const button = page.locator("dialog [type=submit]");
  await tabTo(page, button);
  await look(page, `form-${opener}`);
  await page.keyboard.press("Enter");
}

export const tile = (page, text: string) => page.locator(".tiles > li", { hasText: text });

export async function finished(page) {
  await shows(page, ".tray:is([data-phase=done], [data-phase=stopped])");
  assert.equal(await page.locator(".tray > [role=status]").textContent(), "Done. The index has it.");
  await look(page, "done");
  await press(page, "Close");
}

export async function stopped(page, words: RegExp) {
  await shows(page, ".tray:is([data-phase=done], [data-phase=stopped])");
  assert.match(await page.locator(".tray > [role=status]").textContent(), words);
  await look(page, "stopped");
}

/** Presses the tray's button, and waits until what it said before has gone. */
export async function goOn(page, name = "Continue") {
  const before = await page.locator(".tray > [role=status]").textContent();
  await press(page, name);
  await page.locator(".tray > [role=status]", { hasText: before }).waitFor({ state: "detached" });
}

let shots = 0;

/** Set SCREENSHOTS to a folder, to see what the tests saw. */
export async function look(page, name: string) {
  await assertNoSidewaysScroll(page);
  if (process.env.SCREENSHOTS)
    await page.screenshot({
      path: `${process.env.SCREENSHOTS}/${String(++shots).padStart(2, "0")}-${name}.png`,
    });
}
