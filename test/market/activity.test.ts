import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createPublicClient, http, parseEventLogs } from "viem";
import { PROTOCOLS } from "../../api/market/index.ts";
import { readHistories } from "../../api/market/shared/activity/history.ts";
import * as abis from "../../generated/abis.ts";
import { address, ScriptedIndex, serve } from "../graphql/fixture.ts";
import { ask } from "../networks/asking.ts";
import { queryGraphql } from "../support/entities.ts";
import { market } from "../support/market.ts";
import { marketApi } from "../support/market-api.ts";

const { rpcUrl, graphqlUrl } = await market();
const client = createPublicClient({ transport: http(rpcUrl) });
const logs = await client.getLogs({ fromBlock: 0n });
const ABIS = { ...abis };
const events = (contract: string, eventName: string) =>
  parseEventLogs({ abi: ABIS[`${contract}Abi`], eventName, logs });

const FIELDS = "id protocol kind blockNumber timestamp transactionHash amount";
const { accounts } = await queryGraphql(
  graphqlUrl,
  `{ accounts { id activity(first: 1000) { ${FIELDS} } } }`,
);
const busiest = accounts.toSorted((a, b) => b.activity.length - a.activity.length)[0];
const pageOf = async (args: string, block = "") =>
  (
    await queryGraphql(
      graphqlUrl,
      `{ account(id: "${busiest.id}" ${block}) { activity(${args}) { ${FIELDS} } } }`,
    )
  ).account.activity;

const ownerBy = (found, key: string, owner = "user") => {
  const owners = new Map(found.map(({ args }) => [args[key].toLowerCase(), args[owner]]));
  return (id: string) => owners.get(id.toLowerCase());
};
const userOfInstance = ownerBy(events("Service", "InstanceConfigured"), "instance");
const userOfOrder = ownerBy(events("SettlementGateway", "OrderCreated"), "orderId");
const ofInstance = ({ address }) => userOfInstance(address);
const addressesIn = (found) => found.map(({ args, address }) => (args.instance ?? address).toLowerCase());
const offers = addressesIn(events("Service", "InstanceOffered"));
const actedOn = addressesIn(["DepositMade", "FunderSet"].flatMap((name) => events("ServiceInstance", name)));
const wasSigned = ({ address }) => !offers.includes(address) || actedOn.includes(address);
const ofOrder = ({ args }) => userOfOrder(args.orderId);
const named = (name: string) => (log) => log.args[name];
const refunds = (byUser: boolean) =>
  events("SettlementGateway", "OrderRefunded").filter(
    ({ args }) => (args.reason === "UserRequested") === byUser,
  );
const positionChanges = events("LendingService", "PositionChanged");
const moved = (movement: number) => positionChanges.filter(({ args }) => args.movement === movement);
const ofPosition = ({ args }) => args.position.user;

// Each kind, the logs that cause it, whose entry it is, and the parameter that has its amount.
const CAUSES = [
  ["METERED DEPOSITED", events("ServiceInstance", "DepositMade"), ofInstance, "amount"],
  ["METERED WITHDREW", events("ServiceInstance", "Withdrawn"), ofInstance, "amount"],
  ["METERED STOPPED", events("ServiceInstance", "ServiceStopped").filter(wasSigned), ofInstance],
  ["RENTAL ORDERED", events("DeviceRental", "RentIot"), named("user")],
  ["SETTLEMENT ORDERED", events("SettlementGateway", "OrderCreated"), ofOrder, "amount"],
  ["SETTLEMENT ACCEPTED", events("SettlementGateway", "SettlementProposalAccepted"), ofOrder],
  ["SETTLEMENT FULFILLED", events("SettlementGateway", "SettlementExecuted"), ofOrder],
  ["SETTLEMENT REFUNDED", refunds(false), ofOrder, "amount"],
  ["SETTLEMENT CANCELLED", refunds(true), ofOrder, "amount"],
  ["GATEWAY SUBSCRIBED", events("ServiceGateway", "NewSubscription"), named("subscriber")],
  ["GATEWAY DEPOSITED", moved(0), ofPosition, "amount"],
  ["GATEWAY BORROWED", moved(1), ofPosition, "amount"],
  ["GATEWAY REPAID", moved(2), ofPosition, "amount"],
  ["GATEWAY WITHDREW", moved(3), ofPosition, "amount"],
  ["GATEWAY LIQUIDATED", moved(4), ofPosition, "amount"],
  ["COMPTROLLER FEE_CHANGED", events("FeeComptroller", "UpdateCustomFeeUSD"), named("user")],
];

for (const [name, causes, accountOf, amount] of CAUSES) {
  it(`has an entry for each log behind ${name}`, () => {
    const indexed = accounts.flatMap(({ id, activity }) =>
      activity
        .filter(({ protocol, kind }) => `${protocol} ${kind}` === name)
        .map((entry) => [id, entry.blockNumber, entry.timestamp, amount && entry.amount].join()),
    );
    const onChain = causes
      .map((log) => [accountOf(log)?.toLowerCase(), log.blockNumber, log.blockTimestamp, log.args[amount]])
      .filter(([account]) => accounts.some(({ id }) => id === account))
      .map((parts) => parts.join());
    assert.ok(onChain.length > 0);
    assert.deepEqual(indexed.sort(), onChain.sort());
  });
}

it("gives a provider what it collected, though it is no account", async () => {
  const { providers } = await queryGraphql(
    graphqlUrl,
    `{ providers { id activity(first: 1000, kinds: COLLECTED, protocols: METERED) { ${FIELDS} } } }`,
  );
  const indexed = providers.flatMap(({ id, activity }) =>
    activity.map(({ transactionHash, amount }) => [id, transactionHash, amount].join()),
  );
  const onChain = await Promise.all(
    events("ServiceInstance", "Retracted").map(async ({ transactionHash: hash, args }) =>
      [(await client.getTransaction({ hash })).from, hash, args.amount].join(),
    ),
  );
  assert.ok(onChain.length > 0);
  assert.deepEqual(indexed.sort(), onChain.sort());
});

it("is newest first, with a subscription's opening before its payments", () => {
  for (const { activity } of accounts) {
    const blocks = activity.map(({ blockNumber }) => Number(blockNumber));
    assert.deepEqual(
      blocks,
      blocks.toSorted((a, b) => b - a),
    );
    const oldest = activity.findLast(({ protocol }) => protocol === "METERED");
    if (oldest) assert.equal(oldest.kind, "SUBSCRIBED");
  }
});

it("pages by after and by skip, filters, and ends at the block that is read", async () => {
  const { activity } = busiest;
  const paged = await pageOf("first: 7");
  while (paged.length < activity.length)
    paged.push(...(await pageOf(`first: 7, after: "${paged.at(-1).id}"`)));
  assert.deepEqual(paged, activity);
  assert.deepEqual(await pageOf(`after: "${paged.at(-1).id}"`), []);
  assert.deepEqual(await pageOf("first: 3, skip: 5"), activity.slice(5, 8));
  assert.deepEqual(
    await pageOf("first: 1000, protocols: [SETTLEMENT, RENTAL], kinds: ORDERED"),
    activity.filter(({ kind }) => kind === "ORDERED"),
  );
  const { blockNumber } = activity[activity.length >> 1];
  assert.deepEqual(
    await pageOf("first: 1000", `block: { number: ${blockNumber} }`),
    activity.filter((entry) => Number(entry.blockNumber) <= blockNumber),
  );
});

it("refuses a wrong cursor and a page beyond the limits", async () => {
  const errorFor = async (args: string) =>
    (await ask(graphqlUrl, `{ accounts(first: 1000) { activity(${args}) { id } } }`)).errors[0].message;
  assert.match(await errorFor('after: "0x12"'), /after is not an entry's id/);
  assert.match(await errorFor("first: -1"), /first/);
  assert.match(await errorFor("first: 100000"), /first/);
});

describe("histories", async () => {
  const holders = Array.from({ length: 12 }, (_, n) => address(0x100 + n));
  const busy = await ScriptedIndex.create();
  for (const [n, holder] of holders.entries()) {
    const payout = (_, count) => ({ id: address(1000 * n + count), protocol: "RENTAL", holder, amount: n });
    await busy.commit(n + 1, { Payout: Array.from({ length: 1000 }, payout) });
  }
  async function read(accounts) {
    const paid = [];
    const { signal } = new AbortController();
    const meter = { signal, maxBuiltBytes: 0, noteStatement() {}, spendRows: (rows) => paid.push(rows) };
    const scope = {
      sql: busy.sql,
      schema: busy.schema,
      model: marketApi.model,
      block: 12,
      atHead: true,
      meter,
    };
    const histories = await readHistories(scope, PROTOCOLS, accounts, { first: 1000, skip: 0 });
    return { paid, found: histories.map((entries) => [entries.length, entries[0].amount]) };
  }

  it("are paid for a few thousand entries at a time", async () => {
    const { paid, found } = await read(holders);
    assert.deepEqual(paid, [5000, 5000, 2000]);
    assert.deepEqual(
      found,
      holders.map((_, n) => [1000, `${n}`]),
    );
  });

  it("are read once for an account that comes many times", async () => {
    const { paid, found } = await read([holders[3], holders[1], holders[3], holders[3]]);
    assert.deepEqual(paid, [2000]);
    assert.deepEqual(
      found,
      ["3", "1", "3", "3"].map((amount) => [1000, amount]),
    );
  });
});

it("keeps each closing of an order that the original gateway reopens", async () => {
  const index = await ScriptedIndex.create();
  const user = address(1);
  const order = { id: address(2), protocol: "SETTLEMENT", user, transactionHash: `0x${"00".repeat(32)}` };
  const refunded = { ...order, closedAt: 20, refundReason: "Expired" };
  await index.commit(1, { Account: [{ id: user }], Order: [order] });
  await index.commit(2, { Order: [{ ...refunded, status: "REFUNDED" }] });
  await index.commit(3, { Order: [{ ...refunded, status: "PROPOSED" }] });
  const api = await serve(index.url);
  const historyAt = async (number) =>
    (
      await api.data(
        `{ account(id: "${user}", block: { number: ${number} }) { activity { blockNumber kind transactionHash } } }`,
      )
    ).account.activity.map(Object.values);
  const past = [
    ["2", "REFUNDED", null],
    ["1", "ORDERED", null],
  ];
  assert.deepEqual(await historyAt(3), past);
  await index.commit(4, { Order: [{ ...refunded, status: "FULFILLED", closedAt: 40 }] });
  assert.deepEqual(await historyAt(2), past);
  assert.deepEqual(await historyAt(4), [["4", "FULFILLED", null], ...past]);
});
