import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { toHex } from "viem";
import { checkComptroller } from "../../api/market/comptroller/check.ts";
import { runTollgraph } from "../support/command.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { chain, comptroller, gateway, index, metered, rental, rows, tokens } from "./deployment.ts";
import { idOf } from "./histories/support.ts";

// These add blocks, so they run last and in order.

const { stage } = chain;

async function run(command, { rpcUrl = chain.rpcUrl, flags = [], env = {} } = {}) {
  await index.synced();
  const args = [command, "--rpc-url", rpcUrl, "--database-url", index.databaseUrl, ...flags];
  const { code, stdout, stderr } = await runTollgraph(args, { env });
  const lines = stdout.trimEnd().split("\n");
  const gaps = lines.filter((line) => line.startsWith("Not checked: "));
  const differences = lines.slice(0, -1).filter((line) => !gaps.includes(line));
  return { code, stderr, gaps, differences, summary: lines.at(-1) };
}

function assertLines(lines: string[], patterns: RegExp[]): void {
  for (const pattern of patterns) assert.match(lines.join("\n"), pattern);
}

describe("verify on the original deployments", () => {
  it("passes over their known habits, and counts each figure that it could not check", async () => {
    const terms = await stage.read(gateway.borrowing, "getListing", [0n]);
    stage.send(gateway.provider, gateway.borrowing, "updateListing", [{ ...terms, interestRate: 6n }]);
    await stage.mine();

    const { code, gaps, differences, summary } = await run("verify");
    assert.deepEqual(differences, []);
    assert.equal(code, 0);
    assertLines(gaps, [
      /ServiceInstance balance.user \(1\): .* before the start/,
      /ServiceInstance balance.provider \(1\): .* offers withdrawn earnings again/,
      /MarketContract count of devices \(1\): this revision/,
      /Order messageHash \(1\): the original keeps no message hash/,
      /Position principal \(1\): no event gives the amount/,
      /Listing interestRate \(1\): .* money market/,
      /subscriptions that are not shown \(1\)/,
      /GatewayService subscriptions \(3\): the contract does not answer subscriptionCount/,
      /SmartWallet owner \(6\)/,
      /Deposit rows \(4\)/,
    ]);
    assert.doesNotMatch(gaps.join("\n"), /coin held|SmartWallet rows/);
    const unchecked = gaps.reduce((sum, line) => sum + Number(/\((\d+)\): /.exec(line)[1]), 0);
    assert.match(summary, new RegExp(`: no differences. ${unchecked} could not be checked.$`));
  });

  it("says so when the node gives no coin balances", async (t) => {
    const node = await startFaultProxy(chain.rpcUrl, { unknownMethods: ["eth_getBalance"] });
    t.after(() => node.stop());
    const { code, gaps } = await run("verify", { rpcUrl: node.url });
    assertLines(gaps, [/MarketContract coin held \(1\): the node does not answer eth_getBalance/]);
    assert.equal(code, 0);
  });

  it("gives no verdict when the node lacks the block's state", async (t) => {
    const node = await startFaultProxy(chain.rpcUrl, { prunedBelow: (await chain.head()) + 1 });
    t.after(() => node.stop());
    const { code, stderr, summary } = await run("verify", { rpcUrl: node.url });
    assert.match(stderr, /The node has no state for block/);
    assert.deepEqual([code, summary], [1, ""]);
  });

  it("lists as not checked what a comptroller's version 1.0 lacks", async () => {
    const first = await stage.deploy("StandInComptroller", [false]);
    stage.send(stage.cast.admin, comptroller.comptroller, "upgradeToAndCall", [first.address, "0x"]);
    await stage.mine();
    await index.synced();
    const { differences, gaps } = await index.audit(checkComptroller);
    assert.deepEqual(differences, []);
    assert.deepEqual(
      gaps.map(({ what }) => what),
      ["MarketContract attestor", "FeePolicy feeUSD"],
    );
  });

  it("fails on a shortfall, missing money, a silent change and other decimals", async () => {
    const { overdrawn, provider } = metered;
    const { usd } = stage.tokens;
    // It has earned 6 of the 10, and takes 3 more after its 5.
    stage.send(provider, overdrawn, "withdrawProvider", [3n]);
    await chain.rpc("anvil_impersonateAccount", rental.rental.address);
    await chain.rpc("anvil_setBalance", rental.rental.address, toHex(10n ** 18n));
    stage.send(rental.rental, usd, "transfer", [provider.address, 1n]);
    await chain.rpc("anvil_setBalance", gateway.fees.address, toHex(9n));
    const terms = await stage.read(gateway.lending, "getListing", [0n]);
    stage.send(gateway.provider, gateway.lending, "updateListing", [{ ...terms, interestRate: 6n }]);
    tokens.unready.answer("decimals", 9);
    await stage.mine();

    const { code, differences, summary } = await run("verify");
    assertLines(differences, [
      /ServiceInstance \w+ balance.user: the index has 2, the chain 4 \(the provider took 2 beyond/,
      /MarketContract \w+ tokens held: the index has 1000, the chain 999/,
      /MarketContract \w+ coin held: the index has 4000000000, the chain 9/,
      /Listing \w+ interestRate: the index has 5, the chain 6 \(the original changes a listing with no event/,
      /Token \w+ decimals: the index has 18, the chain 9/,
    ]);
    assert.match(summary, /: 5 differences\./);
    assert.equal(code, 1);
  });
});

describe("the aggregator on the original deployment", () => {
  it("refuses it by name", async () => {
    const env = { TOLLGRAPH_AGGREGATOR_KEY: stage.cast.operator.privateKey };
    const { code, stderr } = await run("aggregator", { env });
    assert.match(stderr, /^tollgraph: 0x\w+ is the original settlement gateway, .*\n$/);
    assert.equal(code, 1);
  });
});

describe("the keeper on the original deployment", () => {
  it("starts a named plan that has never paid, beside the instance's others, and refuses what is no plan", async () => {
    const { unpaidPlan, funded } = metered;
    await chain.rpc("evm_setAutomine", true);
    const flags = [unpaidPlan, funded].flatMap(({ address }) => ["--plan", address]);
    const env = { TOLLGRAPH_KEEPER_KEY: stage.cast.operator.privateKey };
    const { code, differences: lines, summary } = await run("keeper", { flags, env });
    assertLines(lines, [new RegExp(`${idOf(funded)} failed: it is not a DailyFunding plan`)]);
    assert.match(summary, /^3 sent, 1 failed, 0 not due/);
    assert.equal(code, 1);
    assert.equal(await stage.read(funded, "deposit", []), 55n + 7n + 20n + 30n);

    const { head } = await index.synced();
    const plans = await rows("fundingPlans", "orderBy: dailyAmount", "dailyAmount active", head.number);
    assert.deepEqual(plans, [
      ["7", true],
      ["20", true],
      ["30", true],
    ]);
  });
});
