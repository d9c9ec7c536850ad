import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { buildModule } from "@nomicfoundation/ignition-core";
import { createWalletClient, http } from "viem";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { DAY, HOUR } from "../../api/market/shared/demo/stage.ts";
import { startChain, type TestChain } from "../support/chain.ts";

const END = 1_750_000_000;

let chain: TestChain;
before(async () => {
  chain = await startChain(END);
});
after(() => chain.stop());

const timeOf = async (sent) =>
  Number((await chain.client.getBlock({ blockNumber: sent.receipt.blockNumber })).timestamp);

test("what is queued shares a block, in the order of sending, and past state stays readable", async () => {
  const { stage } = chain;
  const { usd } = stage.tokens;
  const relay = [stage.cast.users[5], ...stage.cast.partners, stage.cast.treasury];
  const blockNumber = BigInt(await chain.head());
  const sent = relay.slice(1).map((to, index) => stage.send(relay[index], usd, "transfer", [to.address, 7n]));
  await stage.mine();

  assert.deepEqual(
    sent.map(({ receipt }) => [receipt.blockNumber, receipt.transactionIndex]),
    [0, 1, 2, 3].map((index) => [blockNumber + 1n, index]),
  );
  assert.deepEqual(sent[0].event("Transfer"), { from: relay[0].address, to: relay[1].address, value: 7n });
  assert.equal(await stage.read(usd, "balanceOf", [stage.cast.treasury.address]), 7n);
  assert.equal(await stage.read(usd, "balanceOf", [stage.cast.treasury.address], { blockNumber }), 0n);
});

test("tasks are interleaved by time, and share the blocks of the moments they have in common", async () => {
  const { stage } = chain;
  const sent = [];
  const payAt = (name, days) => async () => {
    for (const day of days) {
      await stage.until(stage.day(day));
      sent.push([name, stage.pay(stage.cast.admin, stage.cast.treasury.address, 1n)]);
    }
  };
  const head = await chain.head();
  await stage.together([payAt("a", [1, 3]), () => stage.together([payAt("b", [2, 3]), payAt("c", [0.5])])]);
  await stage.wait(HOUR);

  const start = END - 90 * DAY;
  const seen = await Promise.all(
    sent.map(async ([name, tx]) => `${name}${((await timeOf(tx)) - start) / DAY}`),
  );
  assert.deepEqual(seen, ["c0.5", "a1", "b2", "a3", "b3"]);
  assert.equal(await chain.head(), head + 4);
});

test("a revert fails every task with its decoded reason, and the stage stays usable", async () => {
  const { stage } = chain;
  const { operator, admin } = stage.cast;
  const overspend = async () => {
    stage.send(operator, stage.tokens.dai, "transfer", [admin.address, 5n]);
    await stage.mine();
  };
  await assert.rejects(
    stage.together([() => stage.wait(DAY), overspend]),
    new RegExp(`transfer .* reverted: ERC20InsufficientBalance\\(${operator.address}, 0, 5\\)`),
  );
  const sent = stage.pay(admin, operator.address, 1n);
  assert.throws(() => sent.receipt, /not mined yet/);
  await stage.mine();
  assert.equal(sent.receipt.status, "success");
});

test("a module is deployed with its parameters, and its indexed results are noted", async () => {
  const { stage } = chain;
  const module = buildModule("Example", (m) => {
    const token = m.contract("DemoToken", ["Example", m.getParameter("symbol"), 2]);
    m.call(token, "mint", [m.getAccount(0), 9n]);
    return { DeviceRental: token, other: m.contractAt("DemoToken", token, { id: "Other" }) };
  });
  await assert.rejects(stage.deployModule(module), /Deploying Example failed: .*symbol/);
  const startBlock = (await chain.head()) + 1;
  const { DeviceRental: address } = await stage.deployModule(module, { symbol: "EX" });

  assert.deepEqual(chain.networks, { local: { DeviceRental: { address, startBlock } } });
  assert.equal(await stage.read(contractAt("DemoToken", address), "symbol", []), "EX");
  assert.equal(await stage.read(contractAt("DemoToken", address), "totalSupply", []), 9n);
});

test("once live, the chain is at the present and mines anyone's transaction", async () => {
  const { stage, client } = chain;
  const present = Math.floor(Date.now() / 1000);
  await stage.goLive();
  const wallet = createWalletClient({ account: stage.cast.visitors[0], transport: http(chain.rpcUrl) });
  const hash = await wallet.sendTransaction({ to: stage.cast.admin.address, value: 1n, chain: null });
  const receipt = await client.waitForTransactionReceipt({ hash, pollingInterval: 50 });
  assert.ok((await timeOf({ receipt })) >= present);

  await chain.rpc("evm_increaseTime", 10 * DAY);
  await chain.rpc("hardhat_mine", "0x1");
  let sent: unknown;
  await stage.perform(async () => {
    assert.ok(stage.now >= present + 10 * DAY);
    sent = stage.pay(stage.cast.admin, stage.cast.treasury.address, 1n);
  });
  assert.ok((await timeOf(sent)) >= present + 10 * DAY);
});
