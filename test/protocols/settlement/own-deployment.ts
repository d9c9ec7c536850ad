import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { keccak256, maxUint256, toFunctionSelector, toHex, zeroHash } from "viem";
import { checkSettlement } from "../../../api/market/settlement/check.ts";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import settlementModule from "../../../ignition/modules/settlement.ts";
import { startChain } from "../../support/chain.ts";
import { assertSameEntities } from "../../support/entities.ts";
import { startFaultProxy } from "../../support/fault-proxy.ts";
import { needsGraphNode, startGraphNode } from "../../support/graph-node.ts";
import { startIndexing } from "../../support/indexing.ts";
import {
  assertRow,
  assertSameWithoutCompanions,
  COMPANION_TOPICS,
  entitiesOf,
  feesOf,
  indexOnce,
  lower,
} from "./support.ts";

const id = (text) => keccak256(toHex(text));

/** Five orders of 12,399 at a protocol fee of 1%, an integrator's of 0.5% and a provider's of 2%. */
async function playExample({ stage, head }) {
  const { admin, treasury, partners, providers, users } = stage.cast;
  const [[ada, bo, cy], [app, newTreasury], [user, heir]] = [providers, partners, users];
  const { usd } = stage.tokens;
  const addresses = await stage.deployModule(settlementModule, {
    token: usd.address,
    treasury: treasury.address,
    intentExpiry: 86_400,
  });
  const [gateway, settings, access] = ["SettlementGateway", "GatewaySettings", "AccessManager"].map((name) =>
    contractAt(name, addresses[name]),
  );
  const call = (from, name, ...args) => stage.send(from, gateway, name, args);
  const mined = async (sent, event, field) => {
    await stage.mine();
    return sent.map((transaction) => transaction.event(event)[field]);
  };

  stage.send(user, usd, "approve", [gateway.address, maxUint256]);
  call(app, "registerAsIntegrator", 50n, "App");
  for (const provider of [ada, bo, cy]) {
    stage.send(admin, access, "grantRole", [id("PROVIDER_ROLE"), provider.address]);
    call(provider, "registerIntent", provider === cy ? "₦GN" : "NGN", 100_000n, 100n, 300n, 120n);
  }
  const names = ["raced", "later", "failed", "lapsed", "reopened"];
  const placed = names.map((name) =>
    call(user, "createOrder", usd.address, 12_399n, heir.address, app.address, 50n, id(name)),
  );
  const [raced, later, failed, lapsed, reopened] = await mined(placed, "OrderCreated", "orderId");
  const asked = [
    [raced, ada],
    [raced, bo],
    [later, ada],
    [failed, bo],
    [lapsed, cy],
    [reopened, bo],
    [reopened, cy],
  ];
  const proposed = asked.map(([order, provider]) =>
    call(admin, "createProposal", order, provider.address, 200n),
  );
  const proposedAt = stage.now;
  const [won, lost, second, failure, lapse, rejected, ignored] = await mined(
    proposed,
    "SettlementProposalCreated",
    "proposalId",
  );
  call(bo, "acceptProposal", failure);
  await stage.mine();
  const lateStart = (await head()) + 1;

  // One block, with the treasury changing between its two settlements.
  const settledAt = stage.now;
  call(ada, "acceptProposal", won);
  call(ada, "acceptProposal", second);
  call(admin, "executeSettlement", won);
  stage.send(admin, settings, "setTreasuryAddress", [newTreasury.address]);
  stage.send(admin, settings, "setProtocolFee", [0n]);
  call(admin, "executeSettlement", second);
  call(bo, "rejectProposal", rejected, "No cash");
  call(app, "updateIntegratorFee", 60n);
  await stage.wait(3_600);

  const refundedAt = stage.now;
  call(admin, "reserveIntent", cy.address, 500n);
  call(admin, "timeoutProposal", ignored);
  call(admin, "refundOrder", failed);
  call(user, "requestRefund", lapsed);
  call(admin, "flagFraudulent", bo.address);
  call(admin, "blacklistProvider", heir.address, "Never a provider");
  call(admin, "pause");
  stage.send(admin, access, "emergencyShutdown", []);
  await stage.mine();

  const people = Object.entries({
    admin,
    treasury,
    newTreasury,
    ada,
    bo,
    cy,
    app,
    user,
    heir,
    usd,
    gateway,
    settings,
    access,
  });
  return {
    ...Object.fromEntries(people.map(([name, { address }]) => [name, lower(address)])),
    ...{ raced, later, failed, lapsed, reopened, won, lost, second, failure, lapse, rejected, ignored },
    ...{ proposedAt, settledAt, refundedAt, lateStart },
  };
}

describe("our own settlement deployment", () => {
  let chain;
  let example;
  let index;
  let entities;
  let watcher;
  let hider;
  const called = new Set();

  before(async () => {
    chain = await startChain();
    example = await playExample(chain);
    const beforeCall = ({ method, params }) =>
      method === "eth_call" && called.add(params[0].data.slice(0, 10));
    watcher = await startFaultProxy(chain.rpcUrl, { beforeCall });
    hider = await startFaultProxy(chain.rpcUrl, { hideTopics: COMPANION_TOPICS });
    index = await startIndexing(watcher.url, chain.networks);
    entities = await entitiesOf(index);
  });
  after(async () => {
    for (const part of [index, watcher, hider, chain]) await part?.stop();
  });

  it("is indexed with no call but for constants", () => {
    assert.deepEqual(
      [...called].sort(),
      ["settings()", "symbol()", "decimals()"].map(toFunctionSelector).sort(),
    );
  });

  it("gives each order its terms and ending", () => {
    const { raced, failed, lapsed, reopened, user, heir, app, usd, ada, bo, won, settledAt, refundedAt } =
      example;
    assertRow(entities.Order, raced, {
      protocol: "SETTLEMENT",
      user,
      token: usd,
      amount: 12_399,
      tier: "ALPHA",
      status: "FULFILLED",
      provider: ada,
      payout: 12_215,
      closedAt: settledAt,
      refundAddress: heir,
      integrator: app,
      integratorFeeBps: 50,
      messageHash: id("raced"),
      acceptedProposal: won,
      proposalCount: 2,
    });
    assertRow(entities.Order, failed, {
      status: "REFUNDED",
      provider: bo,
      payout: null,
      refundReason: "OrderTimeout",
      closedAt: refundedAt,
    });
    assertRow(entities.Order, lapsed, { status: "CANCELLED", provider: null, refundReason: "UserRequested" });
    assertRow(entities.Order, reopened, { status: "PENDING", closedAt: null, proposalCount: 2 });
  });

  it("gives each proposal its outcome", () => {
    const { settledAt, refundedAt, proposedAt } = example;
    for (const [name, status, outcome, outcomeAt] of [
      ["won", "ACCEPTED", "SUCCESS", settledAt],
      ["lost", "CANCELLED", "LOST", settledAt],
      ["rejected", "REJECTED", "REJECTED", settledAt],
      ["failure", "ACCEPTED", "FAILURE", refundedAt],
      ["lapse", "CANCELLED", "LAPSED", refundedAt],
      ["ignored", "TIMEOUT", "NO_SHOW", refundedAt],
    ]) {
      assertRow(entities.Proposal, example[name], {
        status,
        outcome,
        outcomeAt,
        createdAt: proposedAt,
        deadline: proposedAt + 120,
      });
    }
  });

  it("books each non-zero fee, to the treasury of its moment", () => {
    const { raced, later, treasury, app, ada } = example;
    assert.deepEqual(feesOf(entities, raced), [
      ["PLATFORM", treasury, 123],
      ["INTEGRATOR", app, 61],
      ["PROVIDER", ada, 247],
    ]);
    assert.deepEqual(feesOf(entities, later), [
      ["INTEGRATOR", app, 61],
      ["PROVIDER", ada, 247],
    ]);
  });

  it("keeps intents, providers and governance current", () => {
    const { ada, bo, cy, heir, app, admin, newTreasury, gateway, settings, access } = example;
    assertRow(entities.Intent, ada, {
      currency: "NGN",
      availableAmount: 75_202,
      minFeeBps: 100,
      active: true,
    });
    assertRow(entities.Intent, bo, { availableAmount: 100_000, active: false });
    assertRow(entities.Intent, cy, { currency: "₦GN", availableAmount: 99_500 });
    assertRow(entities.Provider, bo, { flagged: true, successfulOrders: 0, failedOrders: 1, noShowCount: 0 });
    assertRow(entities.Provider, heir, { blacklisted: true, blacklistReason: "Never a provider" });
    assertRow(entities.Integrator, app, { name: "App", feeBps: 60 });
    assertRow(entities.SettlementSetting, settings, {
      treasury: newTreasury,
      protocolFeeBps: 0,
      integratorFeeBps: 50,
    });
    assertRow(entities.MarketContract, gateway, { paused: true, settings, emitsCompanions: true });
    assertRow(entities.MarketContract, access, { paused: true, shutDown: true, owner: admin });
    assertRow(entities.RoleAssignment, access + id("PROVIDER_ROLE").slice(2) + ada.slice(2), {
      name: "PROVIDER_ROLE",
      active: true,
    });
  });

  it("comes out the same with its companion events hidden", async () => {
    assertSameWithoutCompanions(await indexOnce(hider.url, chain.networks), entities);
  });

  it("comes out the same with them hidden from graph-node", needsGraphNode, async (t) => {
    const graphNode = await startGraphNode(hider.url, chain.networks);
    t.after(() => graphNode.stop());
    assertSameWithoutCompanions(await graphNode.entities(await chain.head()), entities);
  });

  it("recovers what came before the start block, from the gateway alone", async () => {
    const SettlementGateway = { address: example.gateway, startBlock: example.lateStart };
    const late = await indexOnce(chain.rpcUrl, { local: { SettlementGateway } });
    assertSameEntities(late, {
      ...late,
      Fee: entities.Fee,
      Intent: entities.Intent,
      Integrator: entities.Integrator,
      Order: entities.Order.map(({ lastProposalId, payBy, haltClock, haltedBefore, ...order }) => ({
        ...order,
        transactionHash: zeroHash,
      })),
      Proposal: entities.Proposal.map(({ previousId, acceptedAt, ...proposal }) => proposal),
    });
  });

  it("passes the check, until a row is altered or lost", async () => {
    assert.deepEqual((await index.audit(checkSettlement)).differences, []);
    const { sql } = index;
    const { schema } = await index.state();
    const table = (name) => sql(`${schema}.${name}`);
    await sql`UPDATE ${table("intent")} SET available_amount = 1 WHERE available_amount = 99500`;
    await sql`UPDATE ${table("proposal")} SET outcome = 'LOST' WHERE outcome = 'FAILURE'`;
    await sql`DELETE FROM ${table("order")} WHERE id = decode(${example.reopened.slice(2)}, 'hex')`;
    const { differences } = await index.audit(checkSettlement);
    assert.deepEqual(
      differences.map(({ entity, field, indexed, onChain }) => [entity, field, indexed, onChain]),
      [
        ["Account", "count of orders", "4", "5"],
        ["Intent", "availableAmount", "1", "99500"],
        ["Provider", "failures", "0", "1"],
        ["MarketContract", "orderCount", "4", "5"],
      ],
    );
  });
});
