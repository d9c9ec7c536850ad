import assert from "node:assert/strict";
import { after, describe, it } from "node:test";
import { createPublicClient, erc20Abi, formatUnits, http, parseEventLogs, zeroAddress } from "viem";
import { openDatabase } from "../../api/engine/store/database.ts";
import { readIndexState } from "../../api/engine/store/index-state.ts";
import { readPeriods } from "../../api/engine/store/query/periods.ts";
import { Statement } from "../../api/engine/store/query/statement.ts";
import { parseTimeZone } from "../../api/engine/time-zone.ts";
import { PROTOCOLS } from "../../api/market/index.ts";
import { earningsByPeriodSql } from "../../api/market/shared/income/by-period.ts";
import { marketModel } from "../../api/market/shared/model.ts";
import * as abis from "../../generated/abis.ts";
import { queryGraphql } from "../support/entities.ts";
import { market } from "../support/market.ts";

const DAY = 86_400;
const ZONE = "Asia/Kathmandu";
const OFFSET = 5 * 3600 + 45 * 60;

const { rpcUrl, graphqlUrl, databaseUrl, networks } = await market();
const client = createPublicClient({ transport: http(rpcUrl, { timeout: 120_000, batch: true }) });
const query = (text: string) => queryGraphql(graphqlUrl, text);
const addressOf = (name: string) => networks.local[name].address.toLowerCase();

const head = await client.getBlock();
const now = Number(head.timestamp);
const logs = await client.getLogs({ fromBlock: 0n });
const timeOf = (log) => Number(log.blockTimestamp);
const events = (abi, eventName: string) => parseEventLogs({ abi, eventName, logs });
const dayOf = (time) => time - ((time + OFFSET) % DAY);

const series = async (args: string) =>
  (
    await query(`{ marketSeries(timeZone: "${ZONE}" ${args}) {
      periodStart protocol token { id decimals } orders volume newSubscriptions runningSubscriptions earnings valueLocked
      valueLockedVouched volumeDecimal earningsDecimal valueLockedDecimal
    } }`)
  ).marketSeries;

/** Sums `[...key, amount]` entries by key, leaving out zeros. */
function totals(entries) {
  const sums = new Map();
  for (const entry of entries) {
    const key = entry.slice(0, -1).join(" ").toLowerCase();
    sums.set(key, (sums.get(key) ?? 0n) + BigInt(entry.at(-1)));
  }
  return Object.fromEntries([...sums].filter(([, sum]) => sum !== 0n));
}

const column = (rows, name) =>
  totals(rows.map((row) => [row.periodStart, row.protocol, row.token.id, row[name]]));

const daily = await series("interval: DAY");
const weekly = await series("interval: WEEK");
const weeks = [...new Set(weekly.map(({ periodStart }) => Number(periodStart)))];
const lastSecondOf = (week) => Math.min(week + 7 * DAY - 1, now);

describe("marketSeries on the demo", () => {
  it("locks what the contracts hold at each week's last block, less the fees that wait in them", async () => {
    const { tokens, gatewayServices } = await query("{ tokens { id } gatewayServices { id } }");
    const instances = events(abis.ServiceAbi, "InstanceDeployed").map(({ args }) => args.contractAddress);
    const holders = [
      ...instances.map((address) => ["METERED", address.toLowerCase()]),
      ...gatewayServices.map(({ id }) => ["GATEWAY", id]),
      ["RENTAL", addressOf("DeviceRental")],
      ["SETTLEMENT", addressOf("SettlementGateway")],
    ];
    const transfers = events(erc20Abi, "Transfer");
    const held = [];
    const unvouched = [];
    for (const week of weeks) {
      const { blockNumber } = logs.findLast((log) => timeOf(log) <= lastSecondOf(week));
      const read = (address, abi, functionName, args = []) =>
        client.readContract({ address, abi, functionName, args, blockNumber });
      const { services } = await query(`{ services: gatewayServices(block: { number: ${blockNumber} }) {
        id accepted banned provider { validated } } }`);
      const isVouchedFor = (holder) =>
        services.some(
          (each) => each.id === holder && each.accepted && !each.banned && each.provider.validated,
        );
      const asked = holders.flatMap(([protocol, holder]) =>
        tokens.map(async ({ id: token }) => {
          const list = protocol === "GATEWAY" && !isVouchedFor(holder) ? unvouched : held;
          if (token === zeroAddress) {
            list.push([week, protocol, token, await client.getBalance({ address: holder, blockNumber })]);
            return;
          }
          const wasPaid = transfers.some(
            (log) =>
              log.blockNumber <= blockNumber && log.address === token && log.args.to.toLowerCase() === holder,
          );
          if (!wasPaid) return;
          list.push([week, protocol, token, await read(token, erc20Abi, "balanceOf", [holder])]);
          if (protocol === "RENTAL")
            held.push([
              week,
              protocol,
              token,
              -(await read(holder, abis.DeviceRentalAbi, "getAvailableFees")),
            ]);
        }),
      );
      await Promise.all(asked);
    }
    assert.ok(weeks.length > 10);
    assert.equal(new Set(weekly.filter((row) => row.valueLocked !== "0").map((row) => row.protocol)).size, 4);
    assert.deepEqual(column(weekly, "valueLocked"), totals([...held, ...unvouched]));
    assert.notDeepEqual(totals(unvouched), {});
    assert.deepEqual(column(weekly, "valueLockedVouched"), totals(held));
  });

  it("counts the orders and the volume of each local day's logs", async () => {
    const rental = await query(`{ marketContract(id: "${addressOf("DeviceRental")}") { token { id } } }`);
    const orders = [
      ...events(abis.SettlementGatewayAbi, "OrderCreated").map((log) => [
        log,
        "SETTLEMENT",
        log.args.token,
        log.args.amount,
      ]),
      ...events(abis.DeviceRentalAbi, "RentIot").map((log) => [
        log,
        "RENTAL",
        rental.marketContract.token.id,
        log.args.val,
      ]),
    ].map(([log, ...rest]) => [dayOf(timeOf(log)), ...rest]);
    assert.ok(orders.length > 100);
    assert.deepEqual(column(daily, "volume"), totals(orders));
    assert.deepEqual(column(daily, "orders"), totals(orders.map((order) => order.with(-1, 1))));
  });

  it("counts the subscriptions that were opened, and those whose status was RUNNING as each week ended", async () => {
    const subscriptionsAt = async (time) =>
      (
        await query(`{ serviceSubscriptions(first: 1000, block: { timestamp: ${time} }) {
          protocol status createdAt selfReported service { token { id } } } }`)
      ).serviceSubscriptions;
    const believed = (await subscriptionsAt(now)).filter(
      ({ protocol, selfReported }) => protocol === "GATEWAY" || !selfReported,
    );
    assert.deepEqual(
      column(daily, "newSubscriptions"),
      totals(
        believed.map((each) => [dayOf(Number(each.createdAt)), each.protocol, each.service.token.id, 1]),
      ),
    );
    const running = [];
    for (const week of weeks)
      for (const { protocol, service, status } of await subscriptionsAt(lastSecondOf(week)))
        running.push([week, protocol, service.token.id, status === "RUNNING"]);
    assert.deepEqual(column(weekly, "runningSubscriptions"), totals(running));
  });

  it("gives the same days from a later start, for one protocol and token, and at a past block", async () => {
    const [from, to] = [dayOf(now) - 40 * DAY, dayOf(now) - 20 * DAY];
    const within = daily.filter(({ periodStart }) => periodStart >= from && periodStart < to);
    assert.deepEqual(await series(`interval: DAY from: ${from} to: ${to}`), within);
    assert.deepEqual(
      await series(`interval: DAY from: ${from} to: ${to} block: { timestamp: ${to} }`),
      within,
    );
    const { token } = within.find(({ protocol }) => protocol === "GATEWAY");
    assert.deepEqual(
      await series(`interval: DAY protocol: GATEWAY token: "${token.id}"`),
      daily.filter((row) => row.protocol === "GATEWAY" && row.token.id === token.id),
    );
    for (const row of within)
      for (const name of ["volume", "earnings", "valueLocked"])
        assert.equal(row[`${name}Decimal`], formatUnits(BigInt(row[name]), row.token.decimals));
  });
});

describe("earnings by period", () => {
  const sql = openDatabase(databaseUrl, { max: 1 });
  after(() => sql.end());

  it("are Provider.earnings of each period, cut short by from and by the block", async () => {
    const { schema } = await readIndexState(sql);
    const last = logs.findLast((log) => timeOf(log) < now - 10 * DAY);
    const scope = { sql, schema, model: marketModel(), block: Number(last.blockNumber), atHead: false };
    const asked = { now: BigInt(timeOf(last)), includeSelfReported: false };
    const from = now - 70 * DAY;
    const calendar = { interval: "week", zone: parseTimeZone(ZONE) };
    const periods = await readPeriods(scope, calendar, { from: BigInt(from) }, asked.now);
    const statement = new Statement(scope);
    const rows = await statement.run(earningsByPeriodSql(statement, PROTOCOLS, { ...asked, periods }));

    const expected = [];
    for (const week of weeks.filter((week) => week + 7 * DAY > from)) {
      const { providers } = await query(`{ providers(first: 1000, block: { number: ${scope.block} }) {
        id earnings(from: ${Math.max(week, from)}, to: ${week + 7 * DAY}) { protocol token { id } amount } } }`);
      for (const { id, earnings } of providers)
        for (const { protocol, token, amount } of earnings)
          expected.push([week, id, protocol, token.id, amount]);
    }
    assert.equal(new Set(expected.map((entry) => entry[2])).size, 4);
    const hex = (bytes) => `0x${bytes.toString("hex")}`;
    assert.deepEqual(
      totals(
        rows.map((row) => [row.period_start, hex(row.provider), row.protocol, hex(row.token), row.amount]),
      ),
      totals(expected),
    );
    assert.deepEqual(
      column(await series(`interval: WEEK from: ${from} block: { number: ${scope.block} }`), "earnings"),
      totals(expected.map((entry) => entry.toSpliced(1, 1))),
    );
  });
});
