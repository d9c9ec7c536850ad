import assert from "node:assert/strict";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { describe, it } from "node:test";
import { address, blockAt, ScriptedIndex, serve } from "../graphql/fixture.ts";

const at = (block: number) => blockAt(block).timestamp;
const seconds = (iso: string) => String(Date.parse(iso) / 1000);
const ids = (rows) => rows.map(({ id }) => id);

const [USD, ODD] = [address(0xa), address(0xb)];
const [GOOD, LUCKY, FLAGGED, LISTED, BANNED, NEW] = [1, 2, 3, 4, 5, 6].map(address);
const [LATE, SOON, DRY, LOAN, SAVINGS] = [0x11, 0x12, 0x13, 0x14, 0x15].map(address);
const [ALICE, BOB] = [address(0xaaaa), address(0xbbbb)];
const [ORDER, RENTAL] = [address(0x21), address(0x22)];
const LARGEST = 2n ** 256n - 1n;
const TEN_PERCENT_A_SECOND = String(10n ** 17n * 365n * 86_400n);

let lastId = 0x1000;
const proposal = (provider, outcome, block, took = 5) => ({
  id: address(++lastId),
  provider,
  outcome,
  createdAt: at(block) - took,
  outcomeAt: at(block),
});
const fee = (iso, amount, more = {}) => ({
  id: address(++lastId),
  protocol: "SETTLEMENT",
  token: USD,
  amount: String(amount),
  timestamp: seconds(iso),
  ...more,
});
const movement = (kind, interest) => ({
  id: address(++lastId),
  provider: GOOD,
  token: USD,
  kind,
  interest,
  timestamp: at(20),
});
const intent = (id, more = {}) => ({
  id,
  provider: id,
  currency: "NGN",
  availableAmount: 100,
  expiresAt: at(40),
  active: true,
  ...more,
});
// Two thirds of a base unit a second, so that rounding shows.
const instance = (id, user, provider, deposit) => ({
  id,
  user,
  provider,
  token: USD,
  dayPrice: 57_600,
  deposit,
  startTime: at(10),
  runsOutAt: at(10) + deposit * 1.5,
});
const position = (id, kind) => ({
  id,
  kind,
  principal: 100,
  interestRate: TEN_PERCENT_A_SECOND,
  accruedAt: at(10),
  dueAt: at(20),
});

const index = await ScriptedIndex.create();
await index.commit(10, {
  Token: [{ id: USD, symbol: "USD", decimals: 2 }, { id: ODD }],
  Account: [{ id: ALICE }, { id: BOB }],
  Provider: [GOOD, LUCKY, FLAGGED, LISTED, BANNED, NEW].map((id) => ({ id })),
  ServiceInstance: [
    instance(LATE, ALICE, GOOD, 20),
    instance(SOON, BOB, LUCKY, 220),
    instance(DRY, BOB, LUCKY, 200),
  ],
  Position: [position(LOAN, "BORROWING"), position(SAVINGS, "LENDING")],
  ServiceSubscription: [
    ...[LATE, SOON, DRY].map((id) => ({ id, instance: id, user: id === LATE ? ALICE : BOB })),
    ...[LOAN, SAVINGS].map((id) => ({ id, position: id, user: ALICE, protocol: "GATEWAY" })),
  ].map((row) => ({ ...row, signer: row.user })),
  Order: [
    { id: ORDER, protocol: "SETTLEMENT", amount: 100, expiresAt: at(30) },
    {
      id: RENTAL,
      protocol: "RENTAL",
      status: "FULFILLED",
      provider: GOOD,
      token: ODD,
      payout: 77,
      createdAt: at(10),
      startTime: at(20),
      endTime: at(30),
    },
  ],
  Intent: [intent(GOOD), intent(LUCKY, { currency: "KES" }), intent(FLAGGED), intent(NEW)],
  Proposal: [
    ...[10, 20, 30, 100].map((took) => proposal(GOOD, "SUCCESS", 10, took)),
    ...[LUCKY, FLAGGED, LISTED, BANNED].map((provider) => proposal(provider, "SUCCESS", 10)),
  ],
});
await index.commit(20, {
  Proposal: ["FAILURE", "NO_SHOW", "REJECTED", "LOST", "LOST", "LAPSED"].map((outcome) =>
    proposal(GOOD, outcome, 20),
  ),
  PositionMovement: [movement("PAY", 3), movement("LIQUIDATE", 4), movement("WITHDRAW", 50)],
  Fee: [
    fee("2023-10-29T23:59:59Z", 1),
    fee("2023-10-30T00:00:00Z", 20, { kind: "PROVIDER", beneficiary: GOOD }),
    fee("2023-10-31T23:59:59Z", 300, { protocol: "RENTAL" }),
    fee("2023-11-01T00:00:00Z", 4000, { kind: "INTEGRATOR", beneficiary: GOOD }),
  ],
});
await index.commit(30, {
  ServiceInstance: [instance(LATE, ALICE, GOOD, 1000)],
  Provider: [
    { id: FLAGGED, flagged: true },
    { id: LISTED, blacklisted: true },
  ],
  BlacklistEntry: [
    { id: BANNED, blacklisted: true },
    { id: GOOD, blacklisted: false },
  ],
  Fee: Array.from({ length: 10 }, () => fee("2023-11-02T05:30:00Z", LARGEST, { token: ODD })),
});
await index.commit(35, { Intent: [intent(GOOD, { availableAmount: 99 }), intent(LUCKY, { active: false })] });
await index.commit(40, { Intent: [intent(GOOD), intent(LUCKY, { expiresAt: at(40) - 1 })] });
const api = await serve(index.url);

describe("subscriptions", () => {
  const balance = async (args: string, block = "") =>
    (
      await api.data(
        `{ serviceInstance(id: "${LATE}" ${block}) { balance${args} { user earned arrears status } } }`,
      )
    ).serviceInstance.balance;

  it("have a balance now, at a past moment and projected", async () => {
    assert.deepEqual(await balance(""), { user: "800", earned: "200", arrears: "0", status: "RUNNING" });
    const dry = { user: "0", earned: "20", arrears: "112", status: "RUN_DRY" };
    assert.deepEqual(await balance("", `block: { timestamp: ${at(30) - 1} }`), dry);
    assert.deepEqual(await balance(`(at: ${at(30) - 1})`, "block: { number: 10 }"), dry);
    assert.equal((await balance('(at: "2030-01-01")')).status, "RUN_DRY");
  });

  it("point a time in the past to block: { timestamp }", async () => {
    const { message } = await api.error(`{ serviceInstances { balance(at: ${at(40) - 1}) { user } } }`);
    assert.match(message, /earlier .* block: \{ timestamp: 1700000399 \}/);
  });

  it("show a wallet the same fields in every protocol", async () => {
    const list = async (block) =>
      (
        await api.data(
          `{ account(id: "${ALICE}" block: { number: ${block} }) { subscriptions { status balance debt runsOutAt } } }`,
        )
      ).account.subscriptions.map(Object.values);
    const due = String(at(20));
    assert.deepEqual(await list(10), [
      ["RUNNING", "20", "0", String(at(13))],
      ["RUNNING", "0", "100", due],
      ["RUNNING", "100", "0", due],
    ]);
    assert.deepEqual(await list(40), [
      ["RUNNING", "800", "0", String(at(160))],
      ["OVERDUE", "0", "3100", due],
      ["MATURED", "1100", "0", due],
    ]);
  });

  it("are listed by when they run dry", async () => {
    const expiring = async (args) =>
      ids((await api.data(`{ list: expiringSubscriptions(${args}) { id } }`)).list);
    assert.deepEqual(await expiring("first: 9"), [SOON, LATE]);
    assert.deepEqual(await expiring("includeDry: true, skip: 1, first: 1"), [SOON]);
    assert.deepEqual(await expiring(`before: ${at(160)}`), [SOON]);
    assert.deepEqual(await expiring(`user: "${ALICE.replaceAll("a", "A")}"`), [LATE]);
    assert.deepEqual(await expiring("block: { number: 10 }"), [LATE, DRY, SOON]);
    assert.match(
      (await api.error('{ expiringSubscriptions(user: "0x1234") { id } }')).message,
      /not an address/,
    );
  });
});

it("orders change phase with time alone", async () => {
  const phases = async (time) =>
    (await api.data(`{ orders(block: { timestamp: ${time} }) { phase } }`)).orders.map(({ phase }) => phase);
  assert.deepEqual(await phases(at(19)), ["PENDING", "UPCOMING"]);
  assert.deepEqual(await phases(at(25)), ["PENDING", "ACTIVE"]);
  assert.deepEqual(await phases(at(31)), ["EXPIRED", "ENDED"]);
});

describe("reputation", () => {
  const FIELDS =
    "successes failures noShows rejections lostRaces meanSettlementTime medianSettlementTime p95SettlementTime score";
  const reputation = async (period: string, block = 40) => {
    const { provider } = await api.data(
      `{ provider(id: "${GOOD}" block: { number: ${block} }) { reputation${period} { ${FIELDS} } } }`,
    );
    return Object.values(provider.reputation).map((value) => value && Number(value.toFixed(1)));
  };

  it("counts the outcomes in [from, to)", async () => {
    const early = [4, 0, 0, 0, 0, 40, 25, 89.5, 51];
    assert.deepEqual(await reputation(""), [4, 1, 1, 1, 2, 40, 25, 89.5, 30]);
    assert.deepEqual(await reputation(`(to: ${at(20)})`), early);
    assert.deepEqual(await reputation("", 10), early);
    assert.deepEqual(await reputation(`(from: ${at(20)})`), [0, 1, 1, 1, 2, null, null, null, 0]);
    assert.deepEqual(await reputation(`(from: ${at(20) + 1})`), [0, 0, 0, 0, 0, null, null, null, null]);
  });

  it("ranks providers, at 0 from the block that bars them", async () => {
    const ranking = async (args) =>
      (await api.data(`{ providerRanking(${args}) { id reputation { score } } }`)).providerRanking.map(
        ({ id, reputation }) => [id, reputation.score && Math.round(reputation.score)],
      );
    assert.deepEqual(await ranking("first: 9"), [
      [GOOD, 30],
      [LUCKY, 21],
      [FLAGGED, 0],
      [LISTED, 0],
      [BANNED, 0],
      [NEW, null],
    ]);
    assert.deepEqual(await ranking("block: { number: 20 }, skip: 2, first: 3"), [
      [FLAGGED, 21],
      [LISTED, 21],
      [BANNED, 21],
    ]);
    assert.deepEqual((await ranking(`from: ${at(20)}`)).at(-2), [LUCKY, 21]);
  });

  it("matches an order with live intents that have the capacity", async () => {
    const matches = async (args) =>
      ids((await api.data(`{ list: matchingProviders(order: "${ORDER}" ${args}) { id } }`)).list);
    assert.deepEqual(await matches("block: { number: 20 }"), [GOOD, LUCKY, FLAGGED, NEW]);
    assert.deepEqual(await matches('block: { number: 20 } currency: "kes"'), [LUCKY]);
    assert.deepEqual(await matches("block: { number: 35 }"), [NEW]);
    assert.deepEqual(await matches(""), [GOOD, NEW]);
    assert.match(
      (await api.error(`{ matchingProviders(order: "${RENTAL}") { id } }`)).message,
      /is a rental/,
    );
    assert.match((await api.error('{ matchingProviders(order: "0x99") { id } }')).message, /no order 0x99/);
  });
});

describe("earnings", () => {
  const earnings = async (from, to, block = {}) => {
    const query = `query ($from: BigInt, $to: BigInt, $block: Block_height) {
      provider(id: "${GOOD}", block: $block) { earnings(from: $from, to: $to) { protocol token { id } amount } } }`;
    return (await api.data(query, { from, to, block })).provider.earnings.map(
      ({ protocol, token, amount }) => [protocol, token.id, amount],
    );
  };
  const metered = async (...period) =>
    Number((await earnings(...period)).find(([protocol]) => protocol === "METERED")?.[2] ?? 0);

  it("come from every protocol, by token", async () => {
    assert.deepEqual(await earnings(null, null), [
      ["GATEWAY", USD, "7"],
      ["METERED", USD, "200"],
      ["SETTLEMENT", USD, "20"],
      ["RENTAL", ODD, "77"],
    ]);
    assert.deepEqual(await earnings(at(20), at(20) + 1), [["GATEWAY", USD, "7"]]);
  });

  it("count arrears when a late top-up pays them, and lose nothing to rounding", async () => {
    const cuts = [0, at(10) + 1, at(10) + 2, at(10) + 4, at(30), at(30) + 1, at(40), at(99), null];
    const amounts = await Promise.all(cuts.slice(1).map((to, position) => metered(cuts[position], to)));
    assert.deepEqual(amounts, [0, 1, 1, 18, 114, 66, 0, 0]);
  });

  it("stop at the block or moment that is read", async () => {
    assert.equal(await metered(null, at(99), { number: 20 }), 20);
    assert.equal(await metered(at(30), null, { timestamp: at(33) }), 133);
    assert.equal(await metered(at(35), null, { timestamp: at(33) }), 0);
  });
});

describe("feeRevenue", () => {
  const revenue = async (args: string, fields = "periodStart amount") =>
    (await api.data(`{ feeRevenue${args} { ${fields} } }`)).feeRevenue.map(Object.values);

  it("keeps tokens apart, and is exact past 78 digits", async () => {
    assert.deepEqual(
      await revenue("", "periodStart token { symbol } amount amountDecimal count protocol kind beneficiary"),
      [
        [null, { symbol: "USD" }, "4321", "43.21", 4, null, null, null],
        [null, { symbol: null }, `${LARGEST}0`, null, 10, null, null, null],
      ],
    );
  });

  it("splits by the UTC calendar, with weeks from Monday", async () => {
    const expected = {
      HOUR: { "10-29T23": "1", "10-30T00": "20", "10-31T23": "300", "11-01T00": "4000" },
      day: { "10-29T00": "1", "10-30T00": "20", "10-31T00": "300", "11-01T00": "4000" },
      WEEK: { "10-23T00": "1", "10-30T00": "4320" },
      MONTH: { "10-01T00": "321", "11-01T00": "4000" },
    };
    for (const [interval, sums] of Object.entries(expected)) {
      const rows = Object.entries(sums).map(([hour, amount]) => [seconds(`2023-${hour}:00:00Z`), amount]);
      assert.deepEqual(await revenue(`(interval: ${interval}, block: { number: 20 })`), rows);
    }
  });

  it("groups and filters", async () => {
    const period = 'from: "2023-10-30", to: "2023-11-01T00:00:00Z"';
    assert.deepEqual(await revenue(`(${period}, groupBy: [KIND, protocol, KIND])`, "protocol kind amount"), [
      ["RENTAL", "PLATFORM", "300"],
      ["SETTLEMENT", "PROVIDER", "20"],
    ]);
    const where = '{ token_: { symbol: "USD" }, or: [{ kind: PROVIDER }, { amount_gt: 300 }] }';
    assert.deepEqual(await revenue(`(groupBy: BENEFICIARY, where: ${where})`, "beneficiary amount"), [
      [GOOD, "4020"],
    ]);
    assert.deepEqual(await revenue('(to: "2020-01-01")'), []);
  });

  it("takes a time in a variable of any likely type, and refuses an ambiguous one", async () => {
    const times = [
      ["BigInt", seconds("2023-10-30")],
      ["Int", Number(seconds("2023-10-30"))],
      ["String", "2023-10-30"],
      ["Time", "2023-10-29T23:59:59.999Z"],
    ];
    for (const [type, to] of times) {
      const { feeRevenue } = await api.data(`query ($to: ${type}!) { feeRevenue(to: $to) { amount } }`, {
        to,
      });
      assert.deepEqual(feeRevenue, [{ amount: "1" }], type);
    }
    assert.match(
      (await api.error('{ feeRevenue(from: "03/04/2026") { amount } }')).message,
      /ambiguous.*2026-03-04/,
    );
  });
});

it("the count of SQL statements does not grow with the providers", async () => {
  const statements = async (first: number) => {
    let count = 0;
    const note = ({ query }) => {
      if (!/^(begin|commit)/.test(query)) count++;
    };
    subscribe("tracing:postgres:query:asyncStart", note);
    await api.data(`{ providerRanking(first: ${first}) {
      reputation { score } earnings(from: 1) { token { symbol } } instances { balance { user } } } }`);
    unsubscribe("tracing:postgres:query:asyncStart", note);
    return count;
  };
  const forOne = await statements(1);
  assert.ok(forOne > 0);
  assert.equal(await statements(6), forOne);
});
