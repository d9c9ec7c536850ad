import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { address, blockAt, ScriptedIndex, serve } from "../graphql/fixture.ts";

const at = (block: number) => blockAt(block).timestamp;
const seconds = (iso: string) => Date.parse(iso) / 1000;

const [USD, GOLD, PROVIDER, BANK, ORIGINAL, OFFER, OLD_OFFER, LOAN, METER, UNASKED, ORDER, OLDER] =
  Array.from({ length: 12 }, (_, index) => address(index + 1));
const FEE_TIMES = [
  "2023-11-05T01:30-04:00",
  "2023-11-05T01:30-05:00",
  "2023-11-05T23:59:59-05:00",
  "2023-12-31T23:00-05:00",
];

const bank = { id: BANK, provider: PROVIDER, accepted: true, emitsCompanions: true };
const loan = {
  id: LOAN,
  kind: "BORROWING",
  service: OFFER,
  token: USD,
  principal: 10,
  collateral: 7,
  dueAt: at(35),
};
const meter = { id: METER, provider: PROVIDER, token: USD, dayPrice: 86_400, startTime: at(10) };
const order = { id: ORDER, protocol: "SETTLEMENT", token: USD, amount: 500, createdAt: at(10) };
const undelivered = { id: ORDER, protocol: "SETTLEMENT", kind: "UNDELIVERED", token: USD };

const index = await ScriptedIndex.create();
// The database's own zone must not matter.
await index.sql.unsafe(
  `alter database "${new URL(index.url).pathname.slice(1)}" set timezone = 'Pacific/Chatham'`,
);
await index.commit(10, {
  Token: [{ id: USD, decimals: 2 }, { id: GOLD }],
  Provider: [{ id: PROVIDER }],
  GatewayService: [bank, { ...bank, id: ORIGINAL, emitsCompanions: false }],
  Service: [OFFER, OLD_OFFER].map((id) => ({ id, protocol: "GATEWAY", token: USD })),
  Listing: [
    { id: OFFER, gatewayService: BANK, liquidity: 1000, collateralToken: GOLD },
    { id: OLD_OFFER, gatewayService: ORIGINAL, liquidity: 9999, collateralToken: GOLD },
  ],
  ServiceInstance: [{ ...meter, deposit: 150, runsOutAt: at(25) }],
  ServiceSubscription: [
    { id: UNASKED, protocol: "METERED", service: OLD_OFFER, selfReported: true, createdAt: at(10) },
  ],
  Order: [order, { ...order, id: OLDER, amount: 3, status: "FULFILLED", createdAt: seconds("2022-06-01") }],
  Fee: FEE_TIMES.map((time, place) => ({
    id: address(place),
    token: USD,
    amount: 10 ** place,
    timestamp: seconds(time),
  })),
});
await index.commit(20, { Provider: [{ id: PROVIDER, validated: true }] });
await index.commit(30, {
  Position: [loan],
  ServiceSubscription: [{ id: LOAN, protocol: "GATEWAY", service: OFFER, position: LOAN, createdAt: at(30) }],
  ServiceInstance: [{ ...meter, deposit: String(10n ** 70n), retracted: 100, runsOutAt: String(10n ** 70n) }],
  Order: [{ ...order, status: "REFUNDED", closedAt: at(30) }],
  HeldBalance: [{ ...undelivered, available: 500 }],
});
await index.commit(40, { Position: [{ ...loan, principal: 0 }], HeldBalance: [undelivered] });
await index.commit(50, { GatewayService: [{ ...bank, banned: true }] });
await index.commit(900, {
  Service: [{ id: OFFER, protocol: "GATEWAY", token: GOLD }],
  Listing: [{ id: OFFER, gatewayService: BANK, liquidity: 1000, collateralToken: USD }],
});
await index.commit(1000);
const api = await serve(index.url);

/** A figure as it stands through each of these seconds. */
async function through(times, field, filter) {
  const figures = [];
  for (const time of times) {
    const { marketSeries } = await api.data(`{ marketSeries(to: ${time + 1} ${filter}) { ${field} } }`);
    figures.push(Number(marketSeries[0]?.[field] ?? 0));
  }
  return figures;
}

describe("marketSeries", () => {
  it("counts a gateway service's money as vouched for only while it is, and never an original's", async () => {
    const times = [at(20) - 1, at(20), at(30), at(50) - 1, at(50)];
    const locked = (token, field = "valueLockedVouched") =>
      through(times, field, `protocol: GATEWAY token: "${token}"`);
    assert.deepEqual(await locked(USD), [0, 1000, 1000, 1000, 0]);
    assert.deepEqual(await locked(GOLD), [0, 0, 7, 7, 0]);
    assert.deepEqual(await locked(USD, "valueLocked"), [1000, 1000, 1000, 1000, 1000]);
  });

  it("keeps a listing's past, and its subscriptions, in their token when it takes another", async () => {
    const figures = (field, token) =>
      through([at(899), at(900)], field, `protocol: GATEWAY token: "${token}"`);
    assert.deepEqual(await figures("valueLocked", USD), [1000, 7]);
    assert.deepEqual(await figures("valueLocked", GOLD), [7, 1000]);
    assert.deepEqual(await figures("newSubscriptions", USD), [1, 1]);
    assert.deepEqual(await figures("runningSubscriptions", USD), [1, 1]);
    const response = await fetch(`${api.url}/export/subscriptions.jsonl?protocol=gateway&token=${USD}`);
    const { token, debtDecimal } = await response.json();
    assert.deepEqual([token, debtDecimal], [USD, "0"]);
  });

  it("stops counting a subscription in the second that it runs dry or is overdue, until it is paid", async () => {
    const running = (times, protocol) =>
      through(times, "runningSubscriptions", `protocol: ${protocol} token: "${USD}"`);
    assert.deepEqual(await running([at(25) - 1, at(25), at(30) - 1, at(30)], "METERED"), [1, 0, 0, 1]);
    assert.deepEqual(await running([at(30) - 1, at(35), at(35) + 1, at(40)], "GATEWAY"), [0, 1, 0, 1]);
  });

  it("counts arrears when they are paid, and an offer only if asked to", async () => {
    assert.deepEqual(
      await through([at(20), at(30) - 1, at(30)], "earnings", "protocol: METERED"),
      [101, 150, 201],
    );
    assert.deepEqual(await through([at(50)], "newSubscriptions", "protocol: METERED"), [0]);
    assert.deepEqual(
      await through([at(50)], "newSubscriptions", "protocol: METERED includeSelfReported: true"),
      [1],
    );
  });

  it("locks an undelivered refund until it is claimed, and nothing of an order closed before the index", async () => {
    const times = [at(10) - 1, at(10), at(30), at(40)];
    assert.deepEqual(await through(times, "valueLocked", "protocol: SETTLEMENT"), [0, 500, 500, 0]);
    assert.deepEqual(await through(times, "volume", "protocol: SETTLEMENT"), [3, 503, 503, 503]);
  });

  it("carries stocks through quiet hours, and ends at the block", async () => {
    const { marketSeries } = await api.data(`{
      marketSeries(from: "2023-11-15T04:30", to: "9999-01-01", interval: HOUR, timeZone: "Asia/Kolkata", protocol: GATEWAY,
        token: "${GOLD}") { periodStart valueLocked valueLockedDecimal }
    }`);
    assert.deepEqual(
      marketSeries,
      ["04", "05", "06"].map((hour) => ({
        periodStart: String(seconds(`2023-11-15T${hour}:00+05:30`)),
        valueLocked: hour === "06" ? "1000" : "7",
        valueLockedDecimal: null,
      })),
    );
    for (const args of [
      'from: "2030-01-01"',
      "to: 5",
      "protocol: COMPTROLLER",
      "block: { timestamp: 5 }",
      `from: "${"9".repeat(70)}"`,
    ])
      assert.deepEqual(await api.data(`{ marketSeries(interval: DAY ${args}) { orders } }`), {
        marketSeries: [],
      });
  });

  it("refuses a bad token, and more rows than it can give whole", async () => {
    assert.match(
      (await api.error('{ marketSeries(token: "0x12") { orders } }')).message,
      /is not an address/,
    );
    const crowded = await ScriptedIndex.create();
    const instances = Array.from({ length: 40 }, (_, n) => ({
      id: address(n),
      token: address(n),
      deposit: 1,
    }));
    await crowded.commit(1, { ServiceInstance: instances });
    await crowded.commit(1_000_000);
    const { message } = await (await serve(crowded.url)).error("{ marketSeries(interval: HOUR) { orders } }");
    assert.match(message, /at most 100000 rows/);
  });
});

describe("timeZone", () => {
  it("cuts fee revenue by the zone's hours, days, quarters and years", async () => {
    const revenue = async (args) =>
      (await api.data(`{ feeRevenue(${args}) { periodStart amount } }`)).feeRevenue.map((row) => [
        Number(row.periodStart),
        Number(row.amount),
      ]);
    const local = (args) => revenue(`timeZone: "America/New_York" ${args}`);
    assert.deepEqual(await local('interval: HOUR to: "2023-11-05T02:00"'), [
      [seconds("2023-11-05T01:00-04:00"), 1],
      [seconds("2023-11-05T01:00-05:00"), 10],
    ]);
    assert.deepEqual(await local('interval: DAY to: "2023-11-06"'), [
      [seconds("2023-11-05T00:00-04:00"), 111],
    ]);
    assert.deepEqual(await local("interval: QUARTER"), [[seconds("2023-10-01T00:00-04:00"), 1111]]);
    assert.deepEqual(await local('interval: YEAR from: "2024-01-01"'), []);
    assert.deepEqual(await revenue("interval: YEAR"), [
      [seconds("2023-01-01"), 111],
      [seconds("2024-01-01"), 1000],
    ]);
  });

  it("reads at and before", async () => {
    const { serviceInstance, expiringSubscriptions } = await api.data(`{
      serviceInstance(id: "${METER}") { balance(at: "2023-11-16", timeZone: "Asia/Tokyo") { earned } }
      expiringSubscriptions(before: "2023-11-15", timeZone: "Asia/Tokyo", block: { number: 10 }) { id }
    }`);
    assert.equal(Number(serviceInstance.balance.earned), seconds("2023-11-16T00:00+09:00") - at(10));
    assert.deepEqual(expiringSubscriptions, []);
  });

  it("is checked by every field that takes a time", async () => {
    const zone = '(timeZone: "Mars/Olympus")';
    for (const field of [
      `feeRevenue${zone} { amount }`,
      `marketSeries${zone} { orders }`,
      `providerRanking${zone} { id }`,
      `expiringSubscriptions${zone} { id }`,
      `providers { earnings${zone} { amount } }`,
      `providers { reputation${zone} { score } }`,
      `positions { balance${zone} }`,
    ])
      assert.match((await api.error(`{ ${field} }`)).message, /"Mars\/Olympus" is not an IANA time zone/);
  });
});
