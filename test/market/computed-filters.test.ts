import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { createClient } from "graphql-ws";
import { whereSql } from "../../api/engine/store/query/filter.ts";
import { orderOf, orderSql } from "../../api/engine/store/query/order.ts";
import { Statement } from "../../api/engine/store/query/statement.ts";
import { address, blockAt, ScriptedIndex, serve } from "../graphql/fixture.ts";
import { marketApi } from "../support/market-api.ts";

const at = (block: number) => blockAt(block).timestamp;
const ids = (rows) => rows.map(({ id }) => id);

const [USD, ODD, GOLD] = [0xa, 0xb, 0xc].map(address);
const [ALICE, BOB, SHOP, LISTING] = [0xaa, 0xbb, 0x51, 0x52].map(address);
const [FAST, SLOW, SMALL, LOAN, STOPPED] = [1, 2, 3, 4, 5].map(address);
const [GOOD, POOR, NEW] = [0x61, 0x62, 0x63].map(address);

// Blocks are ten seconds apart. The balances at blocks 10, 20 and 30:
// FAST 1000, 500, 0 (dry at that very second); SLOW 700, 600, 500; SMALL 150, 50, 0 (50 in arrears).
const instance = (id, user, perSecond, deposit, more = {}) => ({
  ...{ id, user, deposit, token: USD, service: SHOP, dayPrice: perSecond * 86_400, startTime: at(10) },
  ...more,
});
const instances = [
  instance(FAST, ALICE, 5, 1000),
  instance(SLOW, ALICE, 1, 700),
  instance(SMALL, BOB, 1, 150),
  instance(STOPPED, BOB, 1, 9, { endTime: at(10), token: ODD }),
];
const index = await ScriptedIndex.create();
await index.commit(10, {
  Token: [{ id: USD, decimals: 2 }, { id: ODD }, { id: GOLD, decimals: 3 }],
  Account: [{ id: ALICE }, { id: BOB }],
  Service: [SHOP, LISTING].map((id) => ({ id, token: USD })),
  ServiceInstance: instances,
  Position: [{ id: LOAN, kind: "BORROWING", token: GOLD, principal: 1234, accruedAt: at(10), dueAt: at(20) }],
  ServiceSubscription: [
    ...instances.map(({ id, user }) => ({ id, user, signer: user, instance: id, service: SHOP })),
    { id: LOAN, user: ALICE, signer: ALICE, position: LOAN, protocol: "GATEWAY", service: LISTING },
  ],
  Order: [{ id: address(0x21), protocol: "SETTLEMENT", user: BOB, token: USD, expiresAt: at(20) }],
  Fee: [{ id: address(0x31), order: address(0x21), token: USD, amount: 7 }],
  Provider: [{ id: GOOD }, { id: POOR, flagged: true }, { id: NEW }],
  Proposal: [GOOD, GOOD, POOR].map((provider, n) => ({
    id: address(0x70 + n),
    provider,
    outcome: "SUCCESS",
    outcomeAt: at(10),
  })),
});
await index.commit(20);
const api = await serve(index.url);
const list = async (field: string, args: string) =>
  ids((await api.data(`{ rows: ${field}(${args}) { id } }`)).rows);

describe("as time passes", () => {
  it("a cursor keeps its moment and a live query follows the head", async (t) => {
    const client = createClient({ url: api.socketUrl, retryAttempts: 0 });
    t.after(() => client.dispose());
    const live = client.iterate({
      query: "subscription { rows: serviceSubscriptions(where: { status: RUN_DRY }) { id } }",
    });
    assert.deepEqual((await live.next()).value.data.rows, []);

    const page = async (after) =>
      (
        await api.data(
          `query ($after: String) { page: serviceSubscriptionsConnection(where: { status: RUNNING, balance_gt: 0 }, orderBy: balance,
            orderDirection: desc, first: 1, after: $after) { totalCount nodes { balance } pageInfo { endCursor hasNextPage } } }`,
          { after },
        )
      ).page;
    await index.commit(22);
    const pages = [await page(null)];
    await index.commit(30);
    while (pages.at(-1).pageInfo.hasNextPage) pages.push(await page(pages.at(-1).pageInfo.endCursor));
    assert.deepEqual(
      pages.map(({ totalCount, nodes }) => [totalCount, nodes[0].balance]),
      [
        [3, "580"],
        [3, "400"],
        [3, "30"],
      ],
    );
    assert.deepEqual(ids((await live.next()).value.data.rows), [FAST, SMALL]);
  });
});

describe("computed fields", () => {
  it("match nothing in an empty list, at any block", async () => {
    for (const block of ["", "block: { number: 10 }"]) {
      for (const where of ["status_in: []", "balance_not_in: []", "instance_: { debt_in: [] }"]) {
        const args = `where: { ${where} } ${block}`;
        assert.deepEqual(
          await api.data(
            `{ serviceSubscriptions(${args}) { status } serviceSubscriptionsConnection(${args}) { totalCount } }`,
          ),
          { serviceSubscriptions: [], serviceSubscriptionsConnection: { totalCount: 0 } },
        );
      }
    }
  });

  it("filter with the usual suffixes", async () => {
    for (const [where, expected] of Object.entries({
      "status: RUNNING": [SLOW],
      "status_not_in: [RUNNING, RUN_DRY]": [LOAN, STOPPED],
      "balance_gte: 9, balance_lt: 500": [STOPPED],
      "debt_in: [50, 1234]": [SMALL, LOAN],
      "runsOutAt: null": [STOPPED],
      [`runsOutAt_lte: ${at(25)}`]: [SMALL, LOAN],
      "balanceKnown: false": [LOAN],
      "or: [{ status: OVERDUE }, { and: [{ balance: 0 }, { debt: 0 }] }]": [FAST, LOAN],
      "instance_: { debt_gt: 0 }": [SMALL],
      "position_: { balance: 1234 }": [LOAN],
    }))
      assert.deepEqual(await list("serviceSubscriptions", `where: { ${where} }`), expected, where);
    assert.deepEqual(await list("accounts", "where: { orders_: { phase: EXPIRED, status: PENDING } }"), [
      BOB,
    ]);
    assert.deepEqual(await api.data("{ feeRevenue(where: { order_: { phase: EXPIRED } }) { amount } }"), {
      feeRevenue: [{ amount: "7" }],
    });
  });

  it("filter and sort at a past block or moment", async () => {
    const running = (block) =>
      list("serviceInstances", `where: { status: RUNNING }, orderBy: balance, block: { ${block} }`);
    assert.deepEqual(await running("number: 10"), [SMALL, SLOW, FAST]);
    assert.deepEqual(await running(`timestamp: ${at(25) - 1}`), [SMALL, FAST, SLOW]);
    assert.deepEqual(await running(`timestamp: ${at(25)}`), [FAST, SLOW]);
    assert.deepEqual(await list("orders", `where: { phase: PENDING }, block: { timestamp: ${at(20)} }`), [
      address(0x21),
    ]);
  });

  it("sort nested lists, by a second key and by a child, on either route", async () => {
    const query = (more) => `{ ${more} accounts(where: { subscriptions_: { status: OVERDUE } }) {
      subscriptions(orderBy: balance, thenBy: debt, thenDirection: desc) { id } } }`;
    // Selecting the root's type name sends a request through Apollo.
    for (const more of ["", "", "__typename", "__typename"])
      assert.deepEqual(ids((await api.data(query(more))).accounts[0].subscriptions), [LOAN, FAST, SLOW]);
    assert.deepEqual(await list("serviceInstances", "orderBy: subscription__runsOutAt"), [
      SMALL,
      FAST,
      SLOW,
      STOPPED,
    ]);
  });

  it("are grouped and measured, but never across tokens", async () => {
    const { byStatus, byToken } = await api.data(`{
      byStatus: serviceSubscriptionsAggregate(groupBy: [status], orderBy: count, orderDirection: desc, first: 2) { status count }
      byToken: serviceInstancesAggregate(orderBy: sum__balance) { sum { balance debt } avg { balance } } }`);
    assert.deepEqual(byStatus, [
      { status: "RUN_DRY", count: 2 },
      { status: "OVERDUE", count: 1 },
    ]);
    assert.deepEqual(byToken, [
      { sum: { balance: "9", debt: "0" }, avg: { balance: "9" } },
      { sum: { balance: "500", debt: "50" }, avg: { balance: `166.${"6".repeat(18)}` } },
    ]);
    for (const rest of [") { avg { deposit } }", ") { sum { balance } }", "orderBy: max__debt) { count }"])
      assert.match(
        (await api.error(`{ serviceInstancesAggregate(groupBy: [user] ${rest} }`)).message,
        /add token to groupBy/,
      );
  });

  it("are given in the whole tokens that hold the money", async () => {
    const { serviceSubscriptions, positions, serviceInstance } = await api.data(`{
      serviceSubscriptions { balanceDecimal debtDecimal } positions { balanceDecimal }
      serviceInstance(id: "${SMALL}") { status debt debtDecimal balance(at: ${at(30) + 1}) {
        userDecimal providerDecimal earnedDecimal arrearsDecimal shortfallDecimal } } }`);
    assert.deepEqual(serviceSubscriptions.map(Object.values), [
      ["0", "0"],
      ["5", "0"],
      ["0", "0.5"],
      ["0", "1.234"],
      [null, null],
    ]);
    assert.deepEqual(positions, [{ balanceDecimal: "1.234" }]);
    const { balance, ...rest } = serviceInstance;
    assert.deepEqual(rest, { status: "RUN_DRY", debt: "50", debtDecimal: "0.5" });
    assert.deepEqual(Object.values(balance), ["0", "1.5", "1.5", "0.51", "0"]);
  });

  it("refuse bad input by name", async () => {
    const refusal = async (where) =>
      (await api.error(`{ serviceSubscriptions(where: { ${where} }) { id } }`)).message;
    assert.match(await refusal('balance_gt: "1.5"'), /not an exact whole number/);
    assert.match(await refusal("balance_gt: null"), /balance_gt needs a value/);
    assert.match(await refusal("status: EXPIRED"), /SubscriptionStatus/);
    assert.match(await refusal(`or: [${"{ debt: 1 }".repeat(201)}]`), /computed fields 200 times at most/);
  });

  it("leave a wallet's query to the indexes", async () => {
    const crowd = await ScriptedIndex.create();
    const rows = Array.from({ length: 2000 }, (_, n) => ({ id: address(n), user: address(n >> 1) }));
    await crowd.commit(1, {
      ServiceInstance: rows,
      Position: rows,
      ServiceSubscription: rows.map((row) => ({ ...row, instance: row.id })),
    });
    await crowd.sql.unsafe(
      `analyze ${["service_subscription", "service_instance", "position"].map((table) => `"${crowd.schema}"."${table}"`)}`,
    );
    const { model } = marketApi;
    const entity = model.entities.get("ServiceSubscription");
    const statement = new Statement({ sql: crowd.sql, schema: crowd.schema, model, block: 1, atHead: true });
    const plan = await statement.run(`explain select id from ${statement.table(entity)} e
      where ${whereSql(statement, entity, "e", { status: "RUNNING", user: ALICE })}
      order by ${orderSql(statement, entity, "e", orderOf(entity, "balance", "asc", model.formulas))} limit 100`);
    const text = plan.flatMap(Object.values).join("\n");
    assert.match(text, /service_subscription_by_user/);
    assert.doesNotMatch(text, /Seq Scan on (service|"?position)/);
  });
});

describe("providerRanking", () => {
  it("is filtered by provider and by reputation before it is paged", async () => {
    for (const [args, expected] of Object.entries({
      "where: { flagged: false }": [GOOD, NEW],
      "where: { flagged: false }, skip: 1": [NEW],
      "where: { proposals_: { outcome: SUCCESS } }": [GOOD, POOR],
      "reputation: { score_gt: 34.2, score_lt: 34.3 }": [GOOD],
      "reputation: { score_lte: 0 }": [POOR],
      "reputation: { score: null }": [NEW],
      "reputation: { barred: false, successes_gte: 1 }": [GOOD],
      [`reputation: { successes_gte: 1 }, from: ${at(11)}`]: [],
    }))
      assert.deepEqual(await list("providerRanking", args), expected, args);
    assert.match(
      (await api.error("{ providerRanking(reputation: { score_gt: null }) { id } }")).message,
      /needs a value/,
    );
  });
});
