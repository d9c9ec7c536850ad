import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { zeroAddress } from "viem";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import { DAY } from "../../../api/market/shared/demo/stage.ts";
import { shows, skip } from "../browser.ts";
import {
  act,
  cast,
  chain,
  desk,
  emitted,
  finished,
  freezing,
  gateway,
  index,
  look,
  openAs,
  ordered,
  owner,
  press,
  read,
  rental,
  stopped,
  strict,
  submit,
  tile,
  usd,
} from "./world.ts";

const approvals = async (wallet) =>
  (await emitted(wallet, usd, "Approval"))
    .filter(({ owner }) => owner === wallet.account)
    .map(({ value }) => value);

describe("a user", { skip }, () => {
  test("subscribes, tops up, withdraws, funds daily, ends that, and stops", async (t) => {
    const user = cast.users[0];
    const before = await read(usd, "balanceOf", user.address);
    const { page, wallet } = await openAs(t, user, "services?q=storage");
    await submit(page, "Subscribe", { Deposit: "12.345678" });
    await finished(page);
    const instance = contractAt("ServiceInstance", await tile(page, "Storage").getAttribute("data-id"));
    assert.equal(await read(instance, "deposit"), 12_345_678n);

    await submit(page, "Top up", { Amount: "1,5" });
    await shows(page, "dialog .problem", "Leave out commas");
    await page.keyboard.press("Escape");
    await submit(page, "Top up", { Amount: "5" });
    await finished(page);
    await submit(page, "Withdraw", { Amount: "2.5" });
    await finished(page);
    assert.equal(await read(instance, "deposit"), 14_845_678n);

    await submit(page, "Fund daily", { "Each day": "9", "Number of payments": "4" });
    await finished(page);
    const plan = contractAt("DailyFunding", await read(instance, "funder"));
    assert.deepEqual(
      [await read(plan, "owner"), await read(instance, "deposit")],
      [user.address, 23_845_678n],
    );
    await shows(page, ".tiles", "Payments that you still allow: 3");
    await submit(page, "End funding");
    await finished(page);
    assert.equal(await read(instance, "funder"), zeroAddress);
    assert.deepEqual(await approvals(wallet), [12_345_678n, 5_000_000n, 36_000_000n, 0n]);

    await submit(page, "Stop");
    await finished(page);
    await shows(page, ".tiles .badge", "Stopped");
    const seconds = (await read(instance, "endTime")) - (await read(instance, "startTime"));
    assert.equal(await read(usd, "balanceOf", user.address), before - seconds * 100n);
  });

  test("starts a free service without an allowance", async (t) => {
    const { page, wallet } = await openAs(t, cast.users[1], "services?q=free");
    await submit(page, "Subscribe");
    await finished(page);
    const instance = contractAt("ServiceInstance", await tile(page, "Free relay").getAttribute("data-id"));
    assert.notEqual(await read(instance, "startTime"), 0n);
    assert.deepEqual(await approvals(wallet), []);
  });

  test("rents in a token that returns nothing and needs its allowance reset, but not at a changed price", async (t) => {
    const user = cast.users[2];
    await act(user, strict, "approve", [rental.address, 1n]);
    const { page, wallet } = await openAs(t, user, "services?kind=rental");
    await submit(page, "Rent", { "Hours $": "1.5", "Hours until": "2" });
    await finished(page);
    assert.deepEqual(await approvals(wallet), [0n, 10_500_002n]);
    const { startTimestamp, endTimestamp, amountPaid } = await read(rental, "getOrderInfo", 1n);
    const { timestamp } = await chain.client.getBlock();
    assert.deepEqual(
      [startTimestamp - timestamp, endTimestamp - startTimestamp, amountPaid],
      [7200n, 5400n, 10_500_002n],
    );

    await page.goBack();
    await submit(page, "Rent", { "Hours $": "1000" });
    await stopped(page, /holds 89.499998 STR, and this needs 7,000.001 STR/);
    await press(page, "Close");
    wallet.afterSending = () => act(owner, rental, "modifyIoTDevice", [1n, 9_000_000n, true]);
    await submit(page, "Rent");
    await stopped(page, /changed the price to 9.00 STR/);
    assert.equal(await read(rental, "getLastestOrderId"), 1n);
  });

  test("sees an order's proposals and fees, and takes back one that has expired", async (t) => {
    const user = cast.users[3];
    const [settled, left] = [await ordered(user, 1_000_000_000n, "a"), await ordered(user, 70_000_000n, "b")];
    await act(desk, gateway, "registerIntent", ["NGN", 5_000_000_000n, 50n, 150n, 600n]);
    const proposing = await act(cast.operator, gateway, "createProposal", [settled, desk.address, 125n]);
    const { proposalId } = proposing.event("SettlementProposalCreated");
    await act(desk, gateway, "acceptProposal", [proposalId]);
    await act(cast.operator, gateway, "executeSettlement", [proposalId]);

    const { page } = await openAs(t, user, `order?id=${settled}`);
    await shows(page, "tr", /1\.25%\s*Success/);
    for (const fee of [/Platform.*4\.00 dUSD/, /Integrator.*5\.00 dUSD/, /Provider.*12\.50 dUSD/])
      await shows(page, "tr", fee);
    await look(page, "order");
    await page.goto(page.url().replace(settled, left));
    await shows(page, ".wallet-bar", "Disconnect");
    await shows(page, ".badge", "Pending");
    assert.equal(await page.getByRole("button", { name: "Take back" }).count(), 0);

    await chain.rpc("evm_increaseTime", DAY + 1);
    await chain.rpc("evm_mine");
    await index.synced();
    const before = await read(usd, "balanceOf", user.address);
    await submit(page, "Take back");
    await finished(page);
    await shows(page, ".badge", "Cancelled");
    assert.equal(await read(usd, "balanceOf", user.address), before + 70_000_000n);
  });

  test("claims a refund that the token did not deliver, to another address", async (t) => {
    const [user, friend] = [cast.users[4], cast.partners[1]];
    await act(user, freezing, "mint", [user.address, 9_000_000n]);
    await ordered(user, 9_000_000n, "frozen", freezing);
    await chain.rpc("evm_increaseTime", DAY + 1);
    await act(user, freezing, "freeze", [user.address, 1]);
    const { page } = await openAs(t, user, "account");
    await submit(page, "Take back");
    await stopped(page, /did not deliver the refund/);
    await press(page, "Close");
    await submit(page, "Claim", { "Send it to": friend.address });
    await finished(page);
    assert.equal(await read(freezing, "balanceOf", friend.address), 9_000_000n);
  });
});
