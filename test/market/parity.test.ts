import assert from "node:assert/strict";
import { test } from "node:test";
import { createPublicClient, http, parseAbiItem, zeroAddress } from "viem";
import { assertSameEntities, queryGraphql, readEntities } from "../support/entities.ts";
import { needsGraphNode, startGraphNode } from "../support/graph-node.ts";
import { market } from "../support/market.ts";

const DAY = 86_400;

const { rpcUrl, graphqlUrl, networks } = await market();
const client = createPublicClient({ transport: http(rpcUrl) });
const head = await client.getBlock();
const lastBlock = Number(head.number);
const stored = await readEntities(graphqlUrl, lastBlock);

const distinct = (rows, describe) => [...new Set(rows.map(describe))].sort();

test(
  "graph-node stores the same entities, field for field, at each pinned block",
  needsGraphNode,
  async (t) => {
    const graphNode = await startGraphNode(rpcUrl, networks);
    t.after(() => graphNode.stop());
    for (const share of [0.2, 0.4, 0.6, 0.8, 1]) {
      const block = Math.round(lastBlock * share);
      await t.test(`block ${block}`, async () => {
        const expected = await graphNode.entities(block);
        assert.ok(expected.MarketContract.length > 0);
        assertSameEntities(await readEntities(graphqlUrl, block), expected);
      });
    }
  },
);

test("the demo leaves no entity type empty", () => {
  assert.deepEqual(
    Object.keys(stored).filter((type) => stored[type].length === 0),
    [],
  );
});

test("the demo has over 50 metered instances, and some in every state", async () => {
  assert.ok(stored.ServiceInstance.length >= 50);
  const { serviceInstances } = await queryGraphql(
    graphqlUrl,
    "{ serviceInstances(first: 1000) { balance { status } } }",
  );
  assert.deepEqual(
    distinct(serviceInstances, ({ balance }) => balance.status),
    ["RUNNING", "RUN_DRY", "STOPPED", "UNSTARTED"],
  );

  const instances = new Map(stored.ServiceInstance.map((instance) => [instance.id, instance]));
  const depositsOf = (id) => stored.Deposit.filter(({ instance }) => instance === id);
  const toppedUpLate = stored.ServiceInstance.filter(({ id, startTime, dayPrice }) => {
    const [first, second] = depositsOf(id);
    return (
      second &&
      (BigInt(second.timestamp) - BigInt(startTime)) * BigInt(dayPrice) > BigInt(first.amount) * 86_400n
    );
  });
  assert.ok(toppedUpLate.length > 0);
  assert.ok(
    stored.Withdrawal.some(
      ({ party, instance }) => party === "USER" && instances.get(instance).endTime === "0",
    ),
  );
  assert.ok(
    stored.FundingPlan.some(({ id }) => stored.Deposit.filter(({ payer }) => payer === id).length >= 7),
  );

  const stops = await client.getLogs({ event: parseAbiItem("event ServiceStopped(uint256)"), fromBlock: 0n });
  const stoppers = new Set();
  for (const { address, transactionHash } of stops) {
    const { from } = await client.getTransaction({ hash: transactionHash });
    stoppers.add(["user", "provider"].find((party) => instances.get(address)[party] === from));
  }
  assert.deepEqual([...stoppers].sort(), ["provider", "user"]);
});

test("the demo has hundreds of fees, of every kind and in three currencies, through all 90 days", () => {
  assert.ok(stored.Fee.length >= 500);
  assert.deepEqual(
    distinct(stored.Fee, ({ protocol, kind }) => `${protocol} ${kind}`),
    [
      "COMPTROLLER PLATFORM",
      "GATEWAY INTEGRATOR",
      "GATEWAY PLATFORM",
      "RENTAL PLATFORM",
      "SETTLEMENT INTEGRATOR",
      "SETTLEMENT PLATFORM",
      "SETTLEMENT PROVIDER",
    ],
  );
  const decimals = new Map(
    stored.Token.map(({ id, decimals }) => [id, id === zeroAddress ? "native" : decimals]),
  );
  assert.deepEqual(
    distinct(stored.Fee, ({ token }) => decimals.get(token)),
    [18, 6, "native"],
  );

  const weeksAgo = distinct(stored.Fee, ({ timestamp }) =>
    Math.floor((Number(head.timestamp) - Number(timestamp)) / (7 * DAY)),
  );
  assert.equal(weeksAgo.length, 13);
  assert.ok(Math.abs(Date.now() / 1000 - Number(head.timestamp)) < DAY);
});

test("the demo has every ending of an order, a fee change, and providers of every character", async () => {
  const settlements = stored.Order.filter(({ protocol }) => protocol === "SETTLEMENT");
  const statuses = distinct(settlements, ({ status }) => status);
  for (const ending of ["FULFILLED", "REFUNDED", "CANCELLED"]) assert.ok(statuses.includes(ending), ending);
  const outcomes = distinct(stored.Proposal, ({ outcome }) => outcome);
  for (const outcome of ["SUCCESS", "FAILURE", "NO_SHOW", "REJECTED", "LOST"])
    assert.ok(outcomes.includes(outcome), outcome);

  const rentals = stored.Order.filter(({ protocol }) => protocol === "RENTAL");
  assert.ok(
    distinct(rentals, ({ amount, payout }) => Math.round((1e4 * Number(payout)) / Number(amount))).length > 1,
  );

  const { providers } = await queryGraphql(
    graphqlUrl,
    "{ providers { flagged reputation { score successes noShows meanSettlementTime } } }",
  );
  const reputations = providers.map(({ reputation }) => reputation);
  const times = reputations.map((reputation) => reputation.meanSettlementTime).filter(Boolean);
  assert.ok(
    reputations.some(({ score }) => score > 75),
    "a good one",
  );
  assert.ok(Math.max(...times) > 3 * Math.min(...times), "a slow one");
  assert.ok(
    reputations.some(({ noShows, successes }) => noShows > successes),
    "an absent one",
  );
  assert.ok(
    providers.some(({ flagged }) => flagged),
    "a fraudulent one",
  );
});
