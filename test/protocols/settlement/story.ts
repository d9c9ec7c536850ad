import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { erc20Abi } from "viem";
import { checkSettlement } from "../../../api/market/settlement/check.ts";
import { settlementStory } from "../../../api/market/settlement/story.ts";
import { startChain } from "../../support/chain.ts";
import { startFaultProxy } from "../../support/fault-proxy.ts";
import { startIndexing } from "../../support/indexing.ts";
import { assertSameWithoutCompanions, COMPANION_TOPICS, entitiesOf, indexOnce, lower } from "./support.ts";

const kinds = (rows, field) => [...new Set(rows.map((row) => row[field]))].sort().join(" ");

describe("the settlement story", () => {
  let chain;
  let activity;
  let index;
  let entities;

  before(async () => {
    chain = await startChain();
    activity = await chain.play(settlementStory);
    index = await startIndexing(chain.rpcUrl, chain.networks);
    entities = await entitiesOf(index);
  });
  after(async () => {
    await index?.stop();
    await chain?.stop();
  });

  it("has every ending, and leaves orders open, orders expired and intents live", (t) => {
    const { Order, Proposal, Fee, Intent, Upgrade, RoleChange, BlacklistEntry } = entities;
    t.diagnostic(`${chain.stage.transactionCount} transactions, ${Order.length} orders, ${Fee.length} fees`);
    assert.equal(kinds(Order, "status"), "ACCEPTED CANCELLED FULFILLED PENDING PROPOSED REFUNDED");
    assert.equal(kinds(Order, "tier"), "ALPHA BETA DELTA OMEGA TITAN");
    assert.equal(
      kinds(
        Proposal.filter(({ outcome }) => outcome),
        "outcome",
      ),
      "FAILURE LAPSED LOST NO_SHOW REJECTED SUCCESS",
    );
    assert.equal(kinds(Upgrade, "status"), "CANCELLED EXECUTED PENDING");
    assert.equal(kinds(RoleChange, "status"), "CANCELLED EXECUTED");
    assert.equal(BlacklistEntry.length, 1);
    for (const kind of ["PLATFORM", "INTEGRATOR", "PROVIDER"])
      assert.ok(Fee.filter((fee) => fee.kind === kind).length >= 200);

    const live = ({ expiresAt }) => Number(expiresAt) > chain.stage.day(90);
    assert.deepEqual(
      Order.filter(({ closedAt }) => !closedAt)
        .map(live)
        .sort(),
      [false, false, false, true, true, true],
    );
    assert.equal(
      kinds(
        Intent.filter((intent) => intent.active && live(intent)),
        "currency",
      ),
      "BRL GHS KES NGN",
    );
  });

  it("books the fees and payouts that the tokens really moved", async () => {
    const transfers = await chain.client.getContractEvents({
      abi: erc20Abi,
      eventName: "Transfer",
      args: { from: chain.networks.local.SettlementGateway.address },
      fromBlock: 0n,
    });
    const moved = transfers.map(({ address, args }) => lower(`${address} ${args.to} ${args.value}`));
    const booked = [
      ...entities.Fee.filter(({ kind }) => kind !== "PROVIDER").map((fee) => [
        fee.token,
        fee.beneficiary,
        fee.amount,
      ]),
      ...entities.Order.filter(({ payout }) => payout).map((order) => [
        order.token,
        order.provider,
        order.payout,
      ]),
      ...entities.Order.filter(({ refundReason }) => refundReason).map((order) => [
        order.token,
        order.refundAddress,
        order.amount,
      ]),
    ];
    assert.deepEqual(booked.map((payment) => payment.join(" ")).sort(), moved.sort());
  });

  it("comes out the same with companion events hidden", async (t) => {
    const hider = await startFaultProxy(chain.rpcUrl, { hideTopics: COMPANION_TOPICS });
    t.after(() => hider.stop());
    assertSameWithoutCompanions(await indexOnce(hider.url, chain.networks), entities);
  });

  it("goes on live, and agrees with every view function", async () => {
    await chain.stage.goLive();
    await chain.stage.perform(activity);
    assert.equal((await entitiesOf(index)).Fee.length, entities.Fee.length + 3);
    const { differences, compared } = await index.audit(checkSettlement);
    assert.deepEqual(differences, []);
    assert.equal(
      [...compared.keys()].sort().join(" "),
      "Account BlacklistEntry Integrator Intent MarketContract Order Proposal Provider RoleAssignment RoleChange SettlementSetting SupportedToken SystemFlag Token Upgrade",
    );
  });
});
