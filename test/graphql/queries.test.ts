import assert from "node:assert/strict";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { describe, test } from "node:test";
import { getAddress } from "viem";
import { createDatabase } from "../support/postgres.ts";
import { address, blockAt, GENESIS_TIME, post, ScriptedIndex, serve } from "./fixture.ts";

const [USDC, DAI, BOB] = [1, 2, 3].map(address);
const ALICE = "0xabcdef0123456789abcdef0123456789abcdef01";
const MOST = 2n ** 256n - 1n;
const range = (count) => Array.from({ length: count }, (_, index) => index);
const ids = (rows) => rows.map(({ id }) => id);

const order = (n, more = {}) => ({
  id: address(1000 + n),
  user: n % 2 ? BOB : ALICE,
  token: n % 5 ? USDC : DAI,
  amount: 7,
  payout: n % 3 ? n % 4 : null,
  ...more,
});

/** 250 orders in block 10; block 20 fulfils the first ten and adds fees; block 30 is empty. */
async function scriptedMarket(url?: string) {
  const index = await ScriptedIndex.create(url);
  await index.commit(10, {
    Token: [
      { id: USDC, symbol: "USDC", decimals: 6 },
      { id: DAI, symbol: 'd"a\\i\t' },
    ],
    Account: [{ id: ALICE }, { id: BOB }],
    Order: range(250).map((n) => order(n)),
    Proposal: range(250).map((n) => ({ id: address(2000 + n), order: order(n).id, amount: 1 })),
  });
  await index.commit(20, {
    ServiceInstance: [{ id: BOB, dayPrice: 86_400, deposit: 1000, startTime: blockAt(20).timestamp }],
    Order: range(10).map((n) => order(n, { status: "FULFILLED" })),
    Fee: range(13).map((n) => ({
      id: address(3000 + n),
      token: n < 10 ? DAI : USDC,
      amount: n < 10 ? MOST : n,
      kind: n === 12 ? "PROVIDER" : "PLATFORM",
    })),
  });
  await index.commit(30);
  return index;
}

const index = await scriptedMarket();
const api = await serve(index.url);

describe("addresses", () => {
  test("match in any letter case, with any checksum", async () => {
    const cases = [ALICE, getAddress(ALICE), ALICE.toUpperCase(), ALICE.replace("a", "A"), ALICE.slice(2)];
    for (const id of cases) {
      const data = await api.data(
        "query ($id: Bytes!) { account(id: $id) { id } orders(first: 1, where: { user: $id }) { id } }",
        { id },
      );
      assert.deepEqual(data, { account: { id: ALICE }, orders: [{ id: order(0).id }] });
    }
  });

  test("that are malformed get an error that says how", async () => {
    const refusals = {
      '{ account(id: "0xabc") { id } }': /odd number/,
      '{ account(id: "vitalik.eth") { id } }': /not hexadecimal/,
      '{ account(id: "0xabcd") { id } }': /not an address: it has 4 hexadecimal digits/,
      [`{ provider(id: "${ALICE}00") { id } }`]: /not an address: it has 42/,
      [`{ orders(where: { user_in: ["${ALICE}", "0x12"] }) { id } }`]: /"0x12" is not an address/,
      '{ fees(where: { payer: "0xzz" }) { id } }': /not hexadecimal/,
    };
    for (const [query, message] of Object.entries(refusals))
      assert.match((await api.error(query)).message, message);
    assert.equal((await api.data('{ accounts(where: { id_gt: "" }) { id } }')).accounts.length, 2);
  });
});

test("other bad input is named", async () => {
  const refusals = {
    '{ fees(where: { amount: "1.5" }) { id } }': /not an exact whole number/,
    "{ fees(where: { amount_gt: null }) { id } }": /amount_gt needs a value/,
    "{ fees(first: -1) { id } }": /cannot be negative/,
    "{ accounts(orderBy: orders) { id } }": /cannot be ordered by "orders"/,
    '{ tokens(where: { symbol: "\\u0000" }) { id } }': /NUL/,
    '{ tokens(where: { symbol_ends_with: "\\\\" }) { id } }': /lone backslash/,
    "{ a: tokens { id } a: fees { id } }": /Two fields named "a"/,
    "query ($f: Order_filter) { fees(where: $f) { id } }": /cannot be used as "Fee_filter"/,
    "mutation { tokens { id } }": /read-only/,
    "subscription { tokens { id } }": /needs a WebSocket/,
    "": /Syntax Error/,
  };
  for (const [query, message] of Object.entries(refusals))
    assert.match((await api.error(query)).message, message);
  const loose = "query ($n: String, $by: String) { fees(first: $n, orderBy: $by) { id } }";
  assert.match((await api.error(loose, { n: "1; select" })).message, /Int cannot represent/);
  assert.match((await api.error(loose, { by: "nothing" })).message, /does not exist in "Fee_orderBy"/);
});

test("answers filters and orders that graph-node refuses", async () => {
  const data = await api.data(`{
    mixed: orders(where: { user: "${BOB}", or: [{ status: FULFILLED }, { amount: 8 }], token_ends_with: "0x02" }) { id }
    deep: accounts(where: { orders_: { proposals_: { id: "${address(2001)}" } } }) { id }
    byEnum: orders(first: 2, skip: 9, orderBy: status) { id }
    account(id: "${ALICE}") { orders(first: 2, orderBy: token__symbol, orderDirection: desc) { id } }
    none: orders(first: 0) { id } }`);
  const orders = (...numbers) => numbers.map((n) => ({ id: order(n).id }));
  assert.deepEqual(data, {
    mixed: orders(5),
    deep: [{ id: BOB }],
    byEnum: orders(9, 10),
    account: { orders: orders(240, 230) },
    none: [],
  });
});

test("a query text that comes again is answered for its new variables and block", async () => {
  const query = `query ($id: ID!, $first: Int, $all: Boolean!) {
    account(id: $id) { orders(first: $first) { id amount @include(if: $all) } } }`;
  const orders = async (variables) => (await api.data(query, variables)).account.orders;
  assert.deepEqual(await orders({ id: ALICE, first: 1, all: true }), [{ id: order(0).id, amount: "7" }]);
  assert.deepEqual(await orders({ id: BOB, first: 2, all: false }), [
    { id: order(1).id },
    { id: order(3).id },
  ]);
  const fixed = "query ($block: Block_height) { proposals(first: 1, block: $block) { order { status } } }";
  for (const [block, status] of [
    [null, "FULFILLED"],
    [{ number: 10 }, "PENDING"],
    [null, "FULFILLED"],
  ])
    assert.deepEqual((await api.data(fixed, { block })).proposals, [{ order: { status } }]);
});

test("text sorts and compares by its bytes, whatever the database's collation", async () => {
  const { url } = await createDatabase();
  const index = await ScriptedIndex.create(url);
  await index.sql.unsafe(`alter table ${index.schema}.token alter symbol type text collate "en-x-icu"`);
  await index.commit(1, { Token: ["a", "B", "é", "Z"].map((symbol, n) => ({ id: address(n), symbol })) });
  const { data } = await serve(url);
  const { tokens } = await data('{ tokens(orderBy: symbol, where: { symbol_gt: "B" }) { symbol } }');
  assert.deepEqual(tokens, [{ symbol: "Z" }, { symbol: "a" }, { symbol: "é" }]);
});

describe("the block argument", () => {
  const fulfilledAt = async (block) =>
    (
      await api.data(
        `{ account(id: "${ALICE}", block: ${block}) { orders(where: { status: FULFILLED }) { id } } }`,
      )
    ).account?.orders.length;

  test("takes a number, a hash, a least number or a time", async () => {
    const time = blockAt(20).timestamp;
    assert.equal(await fulfilledAt("{ number: 9 }"), undefined);
    assert.equal(await fulfilledAt("{ number: 19 }"), 0);
    assert.equal(await fulfilledAt("{ number: 20 }"), 5);
    assert.equal(await fulfilledAt(`{ hash: "${blockAt(10).hash}" }`), 0);
    assert.equal(await fulfilledAt("{ number_gte: 10 }"), 5);
    assert.equal(await fulfilledAt(`{ timestamp: ${time - 1} }`), 0);
    assert.equal(await fulfilledAt(`{ timestamp: "${new Date(time * 1000).toISOString()}" }`), 5);
    assert.equal(await fulfilledAt('{ timestamp: "2020-01-01" }'), undefined);
  });

  test("sets the time of computed fields: the very moment, or the block's if it can be known", async () => {
    const earned = (block) => `{ serviceInstances(block: ${block}) { balance { earned } } }`;
    const expected = (earned) => ({ serviceInstances: [{ balance: { earned } }] });
    assert.deepEqual(await api.data(earned(`{ timestamp: ${blockAt(20).timestamp + 37} }`)), expected("37"));
    assert.match((await api.error(earned("{ number: 25 }"))).message, /time of block 25 is not stored/);
    const withNode = await serve(index.url, { chain: { header: async (number) => blockAt(number) } });
    assert.deepEqual(await withNode.data(earned("{ number: 25 }")), expected("50"));
  });

  test("refuses what is not indexed", async () => {
    const refusals = {
      "{ number: 31 }": /only indexed up to block number 30/,
      "{ number_gte: 31 }": /only indexed up to block number 30/,
      "{ number: -1 }": /negative/,
      [`{ hash: "${blockAt(10, 1).hash}" }`]: /No indexed block has the hash/,
      [`{ timestamp: ${blockAt(30).timestamp + 1} }`]: /after the last indexed block/,
      '{ timestamp: "03/04/2023" }': /ambiguous/,
      [`{ timestamp: ${GENESIS_TIME}, number: 10 }`]: /timestamp alone/,
    };
    for (const [block, message] of Object.entries(refusals))
      assert.match((await api.error(`{ tokens(block: ${block}) { id } }`)).message, message);
  });

  test("asks a node for an old empty block's header, and only when it is needed", async () => {
    const asked = [];
    const header = async (number) => {
      asked.push(number);
      return { ...blockAt(number), parentHash: blockAt(number - 1).hash };
    };
    const withNode = await serve(index.url, { chain: { header } });
    await withNode.data("{ orders(block: { number: 15 }) { id } }");
    assert.deepEqual(asked, []);

    const meta = (block) => `{ _meta(block: ${block}) { block { number hash timestamp } } }`;
    for (const block of ["{ number: 15 }", `{ timestamp: ${blockAt(15).timestamp + 9} }`])
      assert.deepEqual((await withNode.data(meta(block)))._meta.block, blockAt(15));
    assert.deepEqual((await api.data(meta("{ number: 15 }")))._meta.block, {
      number: 15,
      hash: null,
      timestamp: null,
    });
  });
});

describe("connections", () => {
  const PAGE = `query ($after: String, $by: Order_orderBy, $direction: OrderDirection) {
    ordersConnection(first: 100, after: $after, orderBy: $by, orderDirection: $direction) {
      totalCount nodes { id status } pageInfo { hasNextPage endCursor } } }`;

  async function pages(api, variables, between = async () => {}) {
    const nodes = [];
    for (let after = null, more = true; more; await between()) {
      const { ordersConnection: page } = await api.data(PAGE, { ...variables, after });
      assert.equal(page.totalCount, 250);
      nodes.push(...page.nodes);
      ({ endCursor: after, hasNextPage: more } = page.pageInfo);
    }
    return nodes;
  }

  test("give each row once, in the list's order, through ties and nulls", async () => {
    for (const by of ["id", "amount", "payout", "closedAt", "token__symbol", "token__decimals"]) {
      for (const direction of ["asc", "desc"]) {
        const { orders } = await api.data(
          `{ orders(first: 1000, orderBy: ${by}, orderDirection: ${direction}) { id } }`,
        );
        assert.equal(new Set(ids(orders)).size, 250);
        assert.deepEqual(ids(await pages(api, { by, direction })), ids(orders), `${by} ${direction}`);
      }
    }
  });

  test("stay at their first block while the index moves, until a reorg takes it", async () => {
    const index = await scriptedMarket();
    const api = await serve(index.url);
    const before = await pages(api, { by: "status" });
    let head = 30;
    const change = () =>
      index.commit(++head, { Order: [order(200, { status: "ACCEPTED" }), order(300 + head)] });
    assert.deepEqual(await pages(api, { by: "status" }, change), before);

    const after = (await api.data(PAGE)).ordersConnection.pageInfo.endCursor;
    assert.match((await api.error(PAGE, { after, by: "amount" })).message, /cursor is for Order by id asc/);
    assert.match((await api.error(PAGE, { after: "nonsense" })).message, /not a cursor/);
    await index.rollBack(30);
    assert.match((await api.error(PAGE, { after })).message, /a reorg removed that block/);
    await index.commit(head + 1);
    assert.match((await api.error(PAGE, { after })).message, /a reorg has replaced/);
  });
});

describe("aggregates", () => {
  test("sum money exactly, for each token", async () => {
    const { feesAggregate } = await api.data(
      "{ feesAggregate { token { id } count sum { amount } min { amount } max { amount } } }",
    );
    const figures = (sum, min, max) => ({
      sum: { amount: `${sum}` },
      min: { amount: `${min}` },
      max: { amount: `${max}` },
    });
    assert.deepEqual(feesAggregate, [
      { token: { id: USDC }, count: 3, ...figures(33, 10, 12) },
      { token: { id: DAI }, count: 10, ...figures(10n * MOST, MOST, MOST) },
    ]);
  });

  test("group, filter, read the past, and take the token of what a row belongs to", async () => {
    const data = await api.data(`{
      kinds: feesAggregate(groupBy: [kind], where: { amount_gt: 10 }) { kind count }
      past: feesAggregate(groupBy: [], block: { number: 10 }) { count max { timestamp } }
      proposalsAggregate { token { decimals } sum { amount } } }`);
    assert.deepEqual(data, {
      kinds: [
        { kind: "PLATFORM", count: 11 },
        { kind: "PROVIDER", count: 1 },
      ],
      past: [{ count: 0, max: { timestamp: null } }],
      proposalsAggregate: [
        { token: { decimals: 6 }, sum: { amount: "200" } },
        { token: { decimals: null }, sum: { amount: "50" } },
      ],
    });
  });

  test("never mix tokens", async () => {
    const { message } = await api.error("{ feesAggregate(groupBy: [kind]) { sum { amount } } }");
    assert.match(message, /add token to groupBy/);
  });
});

test("a missing entity behind a required reference is an error at that field", async () => {
  const { errors } = await post(api.graphqlUrl, "{ proposals(first: 1) { provider { flagged } } }");
  assert.deepEqual(errors[0].path, ["proposals", 0, "provider"]);
});

/** The SQL that the API sends while `action` runs, other than that which opens and ends a snapshot. */
async function statementsOf(action) {
  const texts = [];
  const note = (trace) => texts.push(trace.query);
  subscribe("tracing:postgres:query:asyncStart", note);
  await action();
  unsubscribe("tracing:postgres:query:asyncStart", note);
  // Once a second, the API also looks for a switch of indexes.
  return texts.filter((text) => !/^(begin|commit)|^select \*, extract|from tollgraph.generation/.test(text));
}

test("the number of SQL statements does not grow with the rows", async () => {
  const nested = "token { symbol } user { orders(first: 3) { id } } proposals { order { fees { id } } }";
  const counts = async (query) => {
    const count = async (first) => (await statementsOf(() => api.data(query, { first }))).length;
    return [await count(1), await count(250)];
  };
  assert.deepEqual(
    await counts(`query ($first: Int) { orders(first: $first) { ${nested} } tokens { id } }`),
    [1, 1],
  );
  const [few, many] = await counts(`query ($first: Int) {
    orders(first: $first, block: { number: 10 }) { ${nested} }
    ordersConnection(first: $first) { totalCount nodes { ${nested} } } }`);
  assert.ok(few > 1);
  assert.equal(many, few);
});

test("one request reads one block while the index commits and rolls back", async () => {
  const index = await ScriptedIndex.create();
  const state = (n) => ({ Sequence: [{ id: BOB, count: n }], FeeDebt: [{ id: BOB, amount: n }] });
  await index.commit(1, state(1));
  const api = await serve(index.url);
  let writing = true;
  const writer = (async () => {
    for (let number = 2; writing; number++) {
      await index.commit(number, state(number));
      if (number % 5 === 0) await index.rollBack(1);
    }
  })();
  const seen = new Set();
  while (seen.size < 20) {
    const direct = await api.data("{ sequences { count } feeDebts { amount } }");
    assert.equal(String(direct.sequences[0].count), direct.feeDebts[0].amount);
    const { _meta, sequences, feeDebtsConnection } = await api.data(
      "{ _meta { block { number } } sequences { count } feeDebtsConnection { nodes { amount } } }",
    );
    const { number } = _meta.block;
    assert.deepEqual(
      [sequences, feeDebtsConnection.nodes],
      [[{ count: number }], [{ amount: String(number) }]],
    );
    seen.add(number);
  }
  writing = false;
  await writer;
});
