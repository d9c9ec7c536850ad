import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { parseGwei, toHex } from "viem";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import { until } from "../../support/until.ts";
import { shows, skip } from "../browser.ts";
import {
  act,
  cast,
  chain,
  emitted,
  finished,
  goOn,
  look,
  openAs,
  press,
  read,
  seller,
  stopped,
  storage,
  submit,
  subscribed,
  usd,
  withoutIndexer,
} from "./world.ts";

const DEPOSIT = 50_000_000n;

async function openWithInstance(t, user) {
  const instance = await subscribed(user, DEPOSIT);
  return { instance, ...(await openAs(t, user, "account")) };
}

/** Waits until the page has seen the transaction wait in the pool. */
async function withdrawUnmined(t, page, wallet) {
  await chain.rpc("evm_setAutomine", false);
  t.after(() => chain.rpc("evm_setAutomine", true));
  wallet.asked = [];
  await submit(page, "Withdraw", { Amount: "1" });
  await until(
    "the page has looked twice",
    () => wallet.asked.filter((each) => each === "eth_getTransactionByHash").length > 1,
  );
  const { hash, ...request } = wallet.sent.at(-1);
  const { nonce } = await chain.rpc("eth_getTransactionByHash", hash);
  return {
    hash,
    dearer: {
      ...request,
      nonce,
      maxFeePerGas: toHex(parseGwei("90")),
      maxPriorityFeePerGas: toHex(parseGwei("50")),
    },
  };
}

describe("when things go wrong", { skip }, () => {
  test("a wallet on another network is asked to switch and to add it, and may refuse", async (t) => {
    const { page, wallet } = await openAs(t, cast.users[10], "services?q=storage", { chainId: 1 });
    await press(page, "Subscribe");
    const dialog = page.locator("dialog");
    await shows(page, "dialog", "Your wallet is on chain 1, and this market is on chain 31337.");
    assert.equal(await dialog.locator("[type=submit]").count(), 0);
    wallet.decline();
    await press(page, "Switch network", dialog);
    await shows(page, "dialog [role=alert]", "You declined in your wallet.");
    await look(page, "wrong-network");
    await press(page, "Switch network", dialog);
    await shows(page, "dialog [type=submit]");
    assert.deepEqual([wallet.chainId, wallet.added.length, wallet.sent], [31337, 1, []]);
    assert.ok(!wallet.added[0].rpcUrls.includes(chain.rpcUrl));
  });

  test("a subscription goes on after a refusal, a reload, and a change of account and of chain, and opens one instance", async (t) => {
    const user = cast.users[11];
    const { page, wallet } = await openAs(t, user, "services?q=storage");
    wallet.decline();
    await submit(page, "Subscribe", { Deposit: "20" });
    await stopped(page, /You declined/);
    wallet.afterSending = () => wallet.select(cast.users[12]);
    await goOn(page, "Try again");
    await stopped(page, /Select that account/);
    await wallet.select(user);
    wallet.afterSending = () => wallet.moveTo(1);
    await goOn(page);
    await stopped(page, /on another network/);
    wallet.afterSending = async () => {};
    await wallet.moveTo(chain.chainId);

    await page.reload();
    await stopped(page, /interrupted/);
    await submit(page, "Subscribe");
    await shows(page, "dialog [role=alert]", "An earlier action is unfinished");
    await page.keyboard.press("Escape");
    await goOn(page);
    await finished(page);
    const opened = await emitted(wallet, storage.service, "InstanceDeployed");
    assert.deepEqual([opened.length, wallet.sent.length], [1, 3]);
    assert.equal(
      await read(contractAt("ServiceInstance", opened[0].contractAddress), "deposit"),
      20_000_000n,
    );
  });

  test("what a wallet sends as the page closes is not sent again, and stays pending until it is indexed", async (t) => {
    const { page, wallet, instance } = await openWithInstance(t, cast.users[13]);
    await withoutIndexer(async () => {
      wallet.afterSending = () => new Promise(() => {});
      await submit(page, "Withdraw", { Amount: "1" });
      await until("it is sent", () => wallet.sent.length > 0);
      await chain.rpc("anvil_mine", 5);
      await page.reload();
      await press(page, "Continue");
      await shows(page, ".tray[data-phase=indexing]", "which the index has yet to reach");
      await look(page, "pending");
    });
    await finished(page);
    assert.deepEqual([wallet.sent.length, await read(instance, "deposit")], [1, DEPOSIT - 1_000_000n]);
  });

  test("a transaction that is sped up counts, one that is cancelled does not, and one that is dropped is sent again", async (t) => {
    const { page, wallet, instance } = await openWithInstance(t, cast.users[14]);
    await chain.rpc("eth_sendTransaction", (await withdrawUnmined(t, page, wallet)).dearer);
    await chain.rpc("evm_mine");
    await finished(page);

    const { dearer } = await withdrawUnmined(t, page, wallet);
    await chain.rpc("eth_sendTransaction", { ...dearer, to: dearer.from, data: "0x" });
    await chain.rpc("evm_mine");
    await stopped(page, /cancelled this step/);
    await press(page, "Close");

    const dropped = await withdrawUnmined(t, page, wallet);
    await chain.rpc("anvil_dropTransaction", dropped.hash);
    await stopped(page, /dropped this step/);
    await chain.rpc("evm_setAutomine", true);
    await goOn(page);
    await finished(page);
    assert.equal(wallet.sent.at(-1).nonce, dropped.dearer.nonce);
    assert.equal(await read(instance, "deposit"), DEPOSIT - 2_000_000n);
  });

  test("after a reorg takes a subscription that waits for the index, it is made again at its new address", async (t) => {
    const [user, rival] = [cast.users[16], cast.users[17]];
    const before = await read(usd, "balanceOf", user.address);
    const { page, wallet } = await openAs(t, user, "services?q=storage");
    await withoutIndexer(async () => {
      const snapshot = await chain.rpc("evm_snapshot");
      await submit(page, "Subscribe", { Deposit: "20" });
      await shows(page, ".tray[data-phase=indexing]");
      await chain.rpc("evm_revert", snapshot);
      await chain.rpc("anvil_mine", 5);
    });
    await stopped(page, /dropped this step/);
    const rivals = await subscribed(rival, DEPOSIT);
    assert.equal(wallet.sent[2].to.toLowerCase(), rivals.address.toLowerCase());

    wallet.sent = [];
    await goOn(page);
    await finished(page);
    const [{ contractAddress }] = await emitted(wallet, storage.service, "InstanceDeployed");
    assert.deepEqual(
      [
        await read(contractAt("ServiceInstance", contractAddress), "deposit"),
        await read(usd, "balanceOf", user.address),
        await read(usd, "allowance", user.address, rivals.address),
      ],
      [20_000_000n, before - 20_000_000n, 0n],
    );
  });

  test("a held Enter or a double click presses only the button that it began on", async (t) => {
    const { page, wallet, instance } = await openWithInstance(t, cast.users[18]);
    const secondClick = async (selector) => {
      await page.locator(selector).hover();
      await page.mouse.down({ clickCount: 2 });
      await page.mouse.up({ clickCount: 2 });
    };
    await page.getByRole("button", { name: "Stop", exact: true }).focus();
    await page.keyboard.down("Enter");
    await shows(page, "dialog [type=submit]:focus");
    await page.keyboard.down("Enter");
    await page.keyboard.up("Enter");
    await secondClick("dialog [type=submit]");
    assert.equal(await page.locator(".tray").count(), 0);
    await page.keyboard.press("Escape");

    wallet.prompt = () => secondClick(".tray button");
    await submit(page, "Withdraw", { Amount: "1" });
    await finished(page);
    assert.deepEqual(
      [wallet.sent.length, await read(instance, "deposit"), await read(instance, "endTime")],
      [1, DEPOSIT - 1_000_000n, 0n],
    );
  });

  test("a revert is explained before the wallet is asked, or after it is mined", async (t) => {
    const user = cast.users[15];
    const { page, wallet, instance } = await openWithInstance(t, user);
    await submit(page, "Withdraw", { Amount: "51" });
    await stopped(page, /Only (49|50)\.\d+ dUSD can be withdrawn now, which is less than 51\.00 dUSD/);
    assert.deepEqual(wallet.sent, []);
    await press(page, "Close");

    await act(user, usd, "approve", [instance.address, 1_000_000n]);
    wallet.prompt = () => act(seller, instance, "stop", []);
    await submit(page, "Top up", { Amount: "1" });
    await stopped(page, /mined and failed.*This subscription was stopped at/);
    assert.equal(await read(instance, "deposit"), DEPOSIT);
  });
});
