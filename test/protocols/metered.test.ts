import assert from "node:assert/strict";
import { after, describe, it } from "node:test";
import { getContractAddress, maxUint256, toEventSelector, zeroAddress } from "viem";
import { checkMetered } from "../../api/market/metered/check.ts";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { DAY, HOUR } from "../../api/market/shared/demo/stage.ts";
import { directoryModule } from "../../ignition/modules/directory.ts";
import meteredModule from "../../ignition/modules/metered.ts";
import { startChain } from "../support/chain.ts";
import { assertSameEntities, queryGraphql, readEntities } from "../support/entities.ts";
import { startFaultProxy } from "../support/fault-proxy.ts";
import { needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { startIndexing } from "../support/indexing.ts";

const COMPANIONS = [
  "ControllerConfigured(address,address,address)",
  "ServiceConfigured(address,uint16,uint256)",
  "InstanceConfigured(address,address)",
  "InstanceOffered(address)",
  "FunderSet(address)",
].map((signature) => toEventSelector(signature));

const id = ({ address }) => address.toLowerCase();
const child = (name, parent, nonce) => contractAt(name, getContractAddress({ from: parent.address, nonce }));
const rowOf = (rows, contract) => rows.find((row) => row.id === id(contract));

const chain = await startChain();
const { stage } = chain;
const running = [chain];

after(async () => {
  for (const part of running.reverse()) await part.stop();
});

async function indexed(rpcUrl, networks) {
  const index = await startIndexing(rpcUrl, networks);
  running.push(index);
  await index.synced();
  return index;
}

async function entitiesOf(index) {
  return readEntities(await index.graphqlUrl(), await chain.head());
}

async function plansOf(index, block) {
  const query = `{ fundingPlans(block: { number: ${block} }) { instance { id } active } }`;
  return (await queryGraphql(await index.graphqlUrl(), query)).fundingPlans;
}

const { usd } = stage.tokens;
const [alice, bob] = stage.cast.users;
const [provider] = stage.cast.providers;
const { ServiceDirectory } = await stage.deployModule(directoryModule);
const { ServiceManager } = await stage.deployModule(meteredModule, { token: usd.address });
const manager = contractAt("ServiceManager", ServiceManager);
const directory = contractAt("ServiceDirectory", ServiceDirectory);
const controller = child("ServiceController", manager, 1n);
const service = child("Service", controller, 1n);
const [main, planned, gifted, unstarted] = [1n, 2n, 3n, 4n].map((nonce) =>
  child("ServiceInstance", service, nonce),
);

// Three generations and a deposit, in one block.
const start = stage.now;
stage.send(provider, manager, "newController", [provider.address]);
stage.send(provider, controller, "newService", [9, 700n]);
stage.send(provider, directory, "describe", [service.address, "Zwölf 📦 <b>", ""]);
for (let count = 0; count < 4; count++) stage.send(alice, service, "newInstance", [alice.address]);
stage.send(alice, usd, "approve", [main.address, maxUint256]);
stage.send(alice, main, "makeDeposit", [1500n]);
await stage.until(start + HOUR);
stage.send(alice, main, "withdrawUser", [500n]);
stage.send(provider, main, "withdrawProvider", [29n]);
stage.send(provider, unstarted, "stop", []);
stage.send(alice, gifted, "setFunder", [bob.address]);
stage.send(bob, usd, "approve", [gifted.address, 40n]);
stage.send(bob, gifted, "makeDeposit", [40n]);

const plan = await stage.deploy("DailyFunding", [alice.address, planned.address, usd.address, 700n], alice);
stage.send(alice, usd, "approve", [plan.address, maxUint256]);
stage.send(alice, planned, "setFunder", [plan.address]);
for (const day of [1, 2]) {
  await stage.until(start + day * DAY);
  stage.send(bob, plan, "deposit", []);
}
stage.send(alice, gifted, "stop", []);
await stage.mine();
const index = await indexed(chain.rpcUrl, chain.networks);
const rows = await entitiesOf(index);
const proxy = await startFaultProxy(chain.rpcUrl, { hideTopics: COMPANIONS });
running.push(proxy);

it("indexes a worked example", async () => {
  assert.deepEqual(rowOf(rows.ServiceInstance, main), {
    id: id(main),
    service: id(service),
    user: id(alice),
    signer: id(alice),
    provider: id(provider),
    token: id(stage.tokens.usd),
    dayPrice: "700",
    deposit: "1000",
    retracted: "29",
    startTime: `${start}`,
    endTime: "0",
    runsOutAt: `${start + 123_429}`,
    funder: null,
    movementCount: 3,
  });
  assert.deepEqual(
    rows.Withdrawal.map((row) => [row.id, row.party, row.recipient, row.amount, row.timestamp]),
    [
      [`${id(main)}00000002`, "USER", id(alice), "500", `${start + HOUR}`],
      [`${id(main)}00000003`, "PROVIDER", id(provider), "29", `${start + HOUR}`],
    ],
  );
  const stopped = [unstarted, gifted].map((instance) => [
    rowOf(rows.ServiceInstance, instance).runsOutAt,
    rowOf(rows.ServiceSubscription, instance).endedAt,
  ]);
  assert.deepEqual(stopped, [
    [null, `${start + HOUR}`],
    [null, `${start + 2 * DAY}`],
  ]);
  assert.deepEqual(rows.Fee, []);
});

it("keeps a name that came in its service's own block", () => {
  const { name, description } = rowOf(rows.Service, service);
  assert.deepEqual([name, description], ["Zwölf 📦 <b>", null]);
});

it("makes a plan of a DailyFunding, and none of a plain account", async () => {
  assert.deepEqual(rows.FundingPlan, [
    {
      id: id(plan),
      instance: id(planned),
      dailyAmount: "700",
      selfReported: false,
      lastDepositTime: `${start + 2 * DAY}`,
      active: true,
    },
  ]);
  assert.equal(rowOf(rows.ServiceInstance, gifted).funder, id(bob));
});

it("has a row for each token transfer into or out of an instance", async () => {
  const instances = new Set(rows.ServiceInstance.map((row) => row.id));
  const logs = await chain.client.getContractEvents({
    ...stage.tokens.usd,
    eventName: "Transfer",
    fromBlock: 0n,
  });
  const transfers = logs
    .map(({ args, transactionHash }) =>
      [args.from, args.to, args.value, transactionHash].join().toLowerCase().split(","),
    )
    .filter(([from, to]) => instances.has(from) || instances.has(to));
  const movements = [
    ...rows.Deposit.map((row) => [row.payer, row.instance, row.amount, row.transactionHash]),
    ...rows.Withdrawal.map((row) => [row.instance, row.recipient, row.amount, row.transactionHash]),
  ];
  assert.equal(transfers.length, 6);
  assert.deepEqual(movements.sort(), transfers.sort());
});

describe("with its companion events hidden", () => {
  // A payment shows a plan, but does not make a plain account the funder.
  const isPlan = (address) => rows.FundingPlan.some(({ id }) => id === address);
  const expected = () => ({
    ...rows,
    ServiceInstance: rows.ServiceInstance.map((row) => ({
      ...row,
      funder: isPlan(row.funder) ? row.funder : null,
    })),
  });

  it("gives the same entities", async () => {
    const hidden = await indexed(proxy.url, chain.networks);
    assertSameEntities(await entitiesOf(hidden), expected());
    // Before its first deposit a plan shows only in FunderSet, so this proves that the logs were hidden.
    const beforeDeposits = (await chain.head()) - 2;
    assert.equal((await plansOf(index, beforeDeposits)).length, 1);
    assert.equal((await plansOf(hidden, beforeDeposits)).length, 0);
  });

  it("gives the same entities on graph-node", needsGraphNode, async (t) => {
    const graphNode = await startGraphNode(proxy.url, chain.networks);
    t.after(() => graphNode.stop());
    assertSameEntities(await graphNode.entities(await chain.head()), expected());
  });
});

it("lets only a plan's own instance switch it on and off", async () => {
  const activeAfter = async (instance, funder) => {
    stage.send(alice, instance, "setFunder", [funder]);
    await stage.mine();
    const { head } = await index.synced();
    return (await plansOf(index, head.number)).map((row) => [row.instance.id, row.active]);
  };
  const unnamed = await stage.deploy("DailyFunding", [
    alice.address,
    planned.address,
    stage.tokens.usd.address,
    1n,
  ]);
  assert.deepEqual(await activeAfter(main, unnamed.address), [[id(planned), true]]);
  assert.deepEqual(await activeAfter(main, plan.address), [[id(planned), true]]);
  assert.deepEqual(await activeAfter(main, stage.tokens.usd.address), [[id(planned), true]]);
  assert.deepEqual(await activeAfter(planned, zeroAddress), [[id(planned), false]]);
  assert.deepEqual(await activeAfter(main, plan.address), [[id(planned), false]]);
  assert.deepEqual(await activeAfter(planned, plan.address), [[id(planned), true]]);
});

it("follows a provider's new texts", async () => {
  const textsAfter = async (...texts) => {
    stage.send(provider, directory, "describe", [service.address, ...texts]);
    await stage.mine();
    await index.synced();
    return (await queryGraphql(await index.graphqlUrl(), "{ services { name description } }")).services;
  };
  assert.deepEqual(await textsAfter("", "a\0b"), [{ name: null, description: "ab" }]);
  assert.deepEqual(await textsAfter("\0", ""), [{ name: null, description: null }]);
  assert.deepEqual(await textsAfter("Relay", "Two\nlines"), [{ name: "Relay", description: "Two\nlines" }]);
});

it("puts an offer in its user's history only once they act on it", async () => {
  const offered = child("ServiceInstance", service, 5n);
  const query = `{ account(id: "${bob.address}") { activity { kind amount timestamp subscription { id } } } }`;
  const historyAfter = async (...call) => {
    stage.send(...call);
    await stage.wait(HOUR);
    await index.synced();
    return (await queryGraphql(await index.graphqlUrl(), query)).account.activity;
  };
  stage.send(bob, usd, "approve", [offered.address, 9n]);
  assert.deepEqual(await historyAfter(provider, service, "newInstance", [bob.address]), []);
  const shared = { timestamp: `${stage.now}`, subscription: { id: id(offered) } };
  assert.deepEqual(await historyAfter(bob, offered, "makeDeposit", [9n]), [
    { kind: "DEPOSITED", amount: "9", ...shared },
    { kind: "SUBSCRIBED", amount: null, ...shared },
  ]);
});

it("passes its check, which finds an altered row and a missing one", async () => {
  const differences = async () => {
    const audit = await index.audit(checkMetered);
    return audit.differences.map((it) => `${it.entity} ${it.id} ${it.field}`);
  };
  const { schema } = await index.synced();
  assert.deepEqual(await differences(), []);

  const where = (instance) => `where id = '\\x${id(instance).slice(2)}'`;
  await index.sql.unsafe(`update ${schema}.service_instance set retracted = 30 ${where(main)}`);
  await index.sql.unsafe(`delete from ${schema}.service_instance ${where(unstarted)}`);
  assert.deepEqual(await differences(), [
    `Service ${id(service)} instances`,
    `ServiceInstance ${id(main)} retracted`,
    `ServiceInstance ${id(main)} balance.provider`,
  ]);
});
