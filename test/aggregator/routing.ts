import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { silentLogger } from "../../api/engine/logger.ts";
import { keepRunning } from "../../api/market/settlement/aggregator/run.ts";
import { idOf } from "../../api/market/settlement/aggregator/worklist.ts";
import { DAY, HOUR } from "../../api/market/shared/demo/stage.ts";
import { packagePath } from "../../api/paths.ts";
import { spawnTollgraph } from "../support/command.ts";
import { queryGraphql } from "../support/entities.ts";
import { until } from "../support/until.ts";
import {
  accept,
  access,
  addProviders,
  admin,
  chain,
  command,
  database,
  events,
  freezeIndex,
  gateway,
  mined,
  numberOf,
  offered,
  operator,
  optionsWith,
  pass,
  placeOrder,
  route,
  send,
  stage,
  synced,
  usd,
  users,
  WINDOW,
  withFreshMarket,
} from "./market.ts";

describe("the aggregator", () => {
  withFreshMarket();

  it("offers to three, times them out, offers to the rest, refunds, and expires the intents", async () => {
    await addProviders(5);
    const balance = () => stage.read(usd, "balanceOf", [users[0].address]);
    const before = await balance();
    const order = await placeOrder();
    await route();
    await route();
    assert.deepEqual(await offered(order), [0, 1, 2]);
    assert.deepEqual(
      (await events("SettlementProposalCreated")).map(({ feeBps }) => feeBps),
      [50n, 90n, 130n],
    );

    await pass(WINDOW + 1);
    await route();
    assert.deepEqual(
      (await events("SettlementProposalTimeout")).map(({ provider }) => numberOf(provider)).sort(),
      [0, 1, 2],
    );
    assert.deepEqual(await offered(order), [0, 1, 2, 3, 4]);

    await pass(31 * DAY);
    await route();
    assert.equal(await balance(), before);
    assert.equal((await events("IntentExpired")).length, 5);
    assert.equal(await mined(), 5 + 3 + 1 + 5);
  });

  it("passes over other currencies, small orders, and those barred after the indexed block", async () => {
    const [flagged, blacklisted, listed, dismissed] = await addProviders(4);
    await addProviders(1, { currency: "KES" });
    await addProviders(1);
    const [order, dust, banned] = [await placeOrder(), await placeOrder(1), await placeOrder(100, users[9])];
    await freezeIndex();
    await send(operator, gateway, "flagFraudulent", flagged.address);
    await send(admin, gateway, "blacklistProvider", blacklisted.address, "fraud");
    await send(operator, access, "batchUpdateBlacklist", [listed.address, users[9].address], [true, true]);
    await send(admin, access, "revokeRole", idOf("PROVIDER_ROLE"), dismissed.address);
    const { counts } = await route({ currency: "ngn", minAmount: usd.amount(2) });
    assert.deepEqual([await offered(order), await offered(dust), await offered(banned)], [[5], [], []]);
    assert.deepEqual(counts, { sent: 1, due: 0, failed: 0 });
  });

  it("promises no capacity twice, and lets users take turns for it", async () => {
    await addProviders(1, { capacity: 250 });
    const orders = [
      await placeOrder(),
      await placeOrder(),
      await placeOrder(),
      await placeOrder(100, users[1]),
    ];
    await route();
    const counts = await Promise.all(orders.map(async (order) => (await offered(order)).length));
    assert.deepEqual([counts[0] + counts[1] + counts[2], counts[3], await mined()], [1, 1, 2]);
  });

  it("blames nobody for a halt, and refunds an accepted order only after its lengthened window", async () => {
    await addProviders(2);
    const [taken, waiting] = [await placeOrder(), await placeOrder()];
    await route({ offers: 1 });
    await accept(taken);
    await send(admin, gateway, "pause");
    await pass(5 * HOUR);
    assert.deepEqual((await route({ settleOnAcceptance: true })).halts, { trading: true, settlements: true });
    assert.equal(await mined(), 2);

    await send(admin, gateway, "unpause");
    await route({ offers: 1 });
    assert.deepEqual([await offered(waiting), await events("SettlementProposalTimeout")], [[0, 1], []]);

    const refunded = async () => (await events("OrderRefunded")).map(({ orderId }) => orderId);
    await pass(DAY - HOUR);
    assert.equal((await route()).counts.failed, 0);
    assert.deepEqual(await refunded(), [waiting]);
    await pass(2 * HOUR);
    await route();
    assert.deepEqual([await refunded(), await events("SettlementExecuted")], [[waiting, taken], []]);
  });

  it("blames nobody for a halt that the index has not read", async () => {
    const [provider] = await addProviders(1);
    const [paused, disabled, late] = [await placeOrder(), await placeOrder(), await placeOrder()];
    await freezeIndex();
    const trading = (isOn) => send(admin, access, "setSystemFlag", idOf("TRADING_ENABLED"), isOn);
    for (const [order, halt] of [
      [paused, () => send(admin, gateway, "pause").then(() => send(admin, gateway, "unpause"))],
      [disabled, () => trading(false).then(() => trading(true))],
      [late, () => trading(true)],
    ]) {
      await send(operator, gateway, "createProposal", order, provider.address, 50n);
      await halt();
      await pass(WINDOW + 1);
    }
    await route();
    const { proposalId } = (await events("SettlementProposalCreated")).at(-1);
    assert.deepEqual(
      (await events("SettlementProposalTimeout")).map((each) => each.proposalId),
      [proposalId],
    );
  });

  it("settles when told, once, and otherwise only under its flag", async () => {
    await addProviders(1);
    const [told, other] = [await placeOrder(), await placeOrder()];
    const settled = async () => (await events("SettlementExecuted")).map(({ orderId }) => orderId);
    await route();
    assert.match(
      (await command(["settle", told]).exited).stderr,
      /^tollgraph: No provider has accepted .* PROPOSED\.\n$/,
    );
    await accept(told);
    await accept(other);
    await route();
    assert.match((await command(["settle", told, "--dry-run"]).exited).stdout, /would be sent/);
    assert.deepEqual(await settled(), []);

    const first = await command(["settle", told]).exited;
    assert.match(first.stdout, new RegExp(`^${told} settlement to 0x\\w+ sent in 0x\\w{64}\n$`));
    assert.deepEqual(await command(["settle", told]).exited, {
      code: 0,
      stdout: `${told} is already settled\n`,
      stderr: "",
    });
    assert.deepEqual(await settled(), [told]);
    await route({ settleOnAcceptance: true });
    assert.deepEqual([await settled(), await mined()], [[told, other], 4]);
  });

  it("does the manual's walk through the demo, whose operator this chain shares", async (t) => {
    const manual = readFileSync(packagePath("docs/aggregator.md"), "utf8");
    const [, walk] = /## Try it on the demo.*?```sh\n(.*?)```/s.exec(manual);
    const [, key] = /TOLLGRAPH_AGGREGATOR_KEY=(\w+)/.exec(walk);
    const [once, settle] = [...walk.matchAll(/^tollgraph aggregator (.*)/gm)].map(([, line]) =>
      line.split(" "),
    );
    const [, query] = /-d '(.*?)'/s.exec(walk);
    await addProviders(1);
    const order = await placeOrder();
    await synced();
    assert.match((await command(once, key).exited).stdout, /^1 sent, 0 failed/m);
    await accept(order);
    await synced();
    const server = spawnTollgraph(["serve", "--port", 0, "--database-url", database.url]);
    t.after(() => server.stop());
    const { orders } = await queryGraphql(`${await server.ready()}/graphql`, JSON.parse(query).query);
    assert.deepEqual(orders, [{ id: order }]);
    assert.equal((await command(settle.with(-1, order), key).exited).code, 0);
    assert.deepEqual(
      (await events("SettlementExecuted")).map(({ orderId }) => orderId),
      [order],
    );
  });

  it("names what is wrong with its key or its flags, and a dry run needs no key", async () => {
    await addProviders(2);
    await placeOrder();
    await synced();
    const head = await chain.head();
    for (const [args, key, expected] of [
      [[], users[0].privateKey, /^tollgraph: The key's account 0x\w+ does not have AGGREGATOR_ROLE in .*\n$/],
      [["--once"], "", /Set TOLLGRAPH_AGGREGATOR_KEY/],
      [["settle", "0x12"], undefined, /64 hexadecimal digits/],
      [["settle", `0x${"12".repeat(32)}`], undefined, /has no order 0x1212/],
      [["--max-fee", "1e9"], undefined, /Expected gwei/],
    ]) {
      const { code, stderr } = await command(args, key).exited;
      assert.match(stderr, expected);
      assert.equal(code, 1);
    }
    const { code, stdout } = await command(["--dry-run"], "").exited;
    assert.match(
      stdout,
      /^(0x\w+ offer to 0x\w+ at \d+ bps would be sent for \d+ gas\n){2}2 would be sent, 0 failed/,
    );
    assert.deepEqual([code, await chain.head()], [0, head]);
  });

  it("warns while it runs that the index stands still", async () => {
    await addProviders(1);
    await freezeIndex();
    await pass(1);
    const [stopping, said] = [new AbortController(), []];
    const say = (_, message) => said.push(message);
    const logger = { ...silentLogger, info: say, warn: say };
    const running = keepRunning(optionsWith({ logger, signal: stopping.signal }));
    await until("it has begun", () => said.length > 0);
    await pass(121);
    await until("it warns", () => said.length > 1);
    stopping.abort();
    await running;
    assert.match(said.join("\n"), /^Routing orders\nThe index stands still.*$/);
  });

  it("keeps running, and stops on a signal even while a transaction waits", async () => {
    await addProviders(1);
    const running = command([]);
    await running.prints(/Routing orders/);
    const order = await placeOrder();
    await running.prints(new RegExp(`${order} offer .* sent`));
    await chain.rpc("evm_setAutomine", false);
    await pass(WINDOW + 1);
    await until("the timeout waits", async () => Number((await chain.rpc("txpool_status")).pending) === 1);
    const { code, stderr } = await running.stop();
    assert.equal(code, 0);
    assert.doesNotMatch(stderr, /warn|error/);
  });
});
