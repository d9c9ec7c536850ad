import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { rowSql } from "../../api/engine/store/query/row-sql.ts";
import { Statement } from "../../api/engine/store/query/statement.ts";
import { positionBalance, positionBalanceSql } from "../../api/market/gateway/balance.ts";
import { PROTOCOLS as protocols } from "../../api/market/index.ts";
import { meteredBalance, meteredBalanceSql } from "../../api/market/metered/balance.ts";
import { marketModel } from "../../api/market/shared/model.ts";
import { rulesByProtocol, sqlByProtocol } from "../../api/market/shared/protocol.ts";
import { address, ScriptedIndex } from "../graphql/fixture.ts";

// Each formula is written twice, in TypeScript and in SQL. Random rows crowd around a few moments, so that edges are hit.

const SEED = Number(process.env.FORMULA_SEED ?? 16);
const ROWS = 600;
const [NOW, DAY, LARGEST] = [1_700_000_000n, 86_400n, 2n ** 256n - 1n];
const TIMES = [NOW - 1n, NOW, NOW + 1n, NOW + 30n * DAY, NOW + 30n * DAY + 1n, 2n ** 64n];

const between = (min, max) => fc.bigInt({ min, max });
const orNull = (arbitrary) => fc.option(arbitrary, { freq: 3 });
const orZero = (arbitrary) => fc.oneof(fc.constant(0n), arbitrary);
const amount = fc.oneof(between(0n, 3n), between(0n, 10n ** 6n), between(0n, LARGEST), fc.constant(LARGEST));
const moment = fc.oneof(between(NOW - 3n, NOW + 2n), between(NOW - 90n * DAY, NOW + 90n * DAY));
const sample = async (fields) =>
  (await fc.sample(fc.record(fields), { seed: SEED, numRuns: ROWS })).map((row, n) => ({
    ...row,
    id: address(n + 1),
  }));

const instances = await sample({
  dayPrice: fc.oneof(amount, fc.constantFrom(DAY, 57_600n)),
  deposit: fc.oneof(amount, between(0n, 3n)),
  retracted: orZero(amount),
  startTime: fc.oneof(fc.constant(0n), moment, moment),
  endTime: orZero(orZero(moment)),
});
const positions = await sample({
  kind: fc.constantFrom("LENDING", "BORROWING", "OTHER"),
  principal: orZero(amount),
  interest: orZero(amount),
  interestRate: fc.oneof(amount, between(0n, 10n ** 18n)),
  accruedAt: moment,
  dueAt: orNull(fc.oneof(moment, fc.constant(LARGEST))),
  principalKnown: fc.boolean(),
  interestKnown: fc.boolean(),
});
const clocks = await sample({ haltedSeconds: orZero(between(0n, 60n * DAY)), haltedSince: orNull(moment) });
const subscriptions = (
  await sample({
    protocol: fc.constantFrom("METERED", "GATEWAY"),
    endedAt: fc.oneof(fc.constant(null), orNull(moment)),
    hasPosition: orNull(fc.constant(true)),
  })
).map((row, n) => ({
  ...row,
  instance: row.protocol === "METERED" ? instances[n] : null,
  position: row.protocol === "GATEWAY" && row.hasPosition ? positions[n] : null,
}));
const orders = (
  await sample({
    protocol: fc.constantFrom("RENTAL", "SETTLEMENT", "SETTLEMENT"),
    status: fc.constantFrom(...marketModel().enums.get("OrderStatus").values),
    startTime: moment,
    endTime: orNull(moment),
    closedAt: fc.oneof(fc.constant(null), moment),
    expiresAt: orNull(moment),
    payBy: orNull(fc.oneof(fc.constant(0n), moment, moment)),
    haltedBefore: orNull(orZero(between(0n, DAY))),
    hasClock: orNull(fc.constant(true)),
  })
).map((row, n) => ({ ...row, haltClock: row.hasClock && clocks[n] }));

const stored = (rows) =>
  rows.map((row) =>
    Object.fromEntries(
      Object.entries(row).map(([name, value]) => [
        name,
        typeof value === "bigint" ? String(value) : (value?.id ?? value),
      ]),
    ),
  );
const index = await ScriptedIndex.create();
await index.commit(1, {
  ServiceInstance: stored(instances),
  Position: stored(positions),
  HaltClock: stored(clocks),
  ServiceSubscription: stored(subscriptions),
  Order: stored(orders),
});
// The formulas are read at block 1, and must not see these.
const blanked = (rows) => rows.filter((_, n) => n % 2).map(({ id }) => ({ id }));
await index.commit(2, {
  ServiceInstance: blanked(instances),
  Position: blanked(positions),
  HaltClock: blanked(clocks),
});

/** Returns every value that was compared. */
async function assertSame(entityName, rows, formula, expected) {
  const model = marketModel();
  const entity = model.entities.get(entityName);
  const statement = new Statement({ sql: index.sql, schema: index.schema, model, block: 1, atHead: false });
  const found =
    await statement.run(`select ${formula(rowSql(statement, entity, "e"), "moment")}::text as value
    from ${statement.table(entity)} e, unnest(${statement.values("BigInt", TIMES)}) moment
    where ${statement.visible(entity, "e")} order by e.id, moment`);
  const cases = rows.flatMap((row) => TIMES.map((time) => ({ row, time })));
  assert.equal(found.length, cases.length);
  for (const [n, { row, time }] of cases.entries())
    assert.deepEqual(
      { row, time, value: found[n].value },
      { row, time, value: expected(row, time)?.toString() ?? null },
    );
  return new Set(found.map(({ value }) => value));
}

test("an instance's figures are the same in SQL", async () => {
  for (const [figure, formula] of Object.entries(meteredBalanceSql))
    await assertSame("ServiceInstance", instances, formula, (row, time) => meteredBalance(row, time)[figure]);
  const balances = instances.map((row) => meteredBalance(row, NOW));
  assert.ok(balances.some(({ runsOutAt }) => runsOutAt === NOW));
  assert.ok(balances.some(({ shortfall, user }) => shortfall > 0n && user > 0n));
  assert.ok(balances.some(({ status, runsOutAt }) => status === "RUNNING" && runsOutAt === null));
});

test("a position's balance is the same in SQL", () =>
  assertSame("Position", positions, positionBalanceSql, positionBalance));

test("a subscription's standing is the same in SQL", async () => {
  const rules = rulesByProtocol(protocols, (protocol) => protocol.subscriptions);
  for (const figure of ["status", "balance", "debt", "runsOutAt", "balanceKnown"]) {
    const formula = sqlByProtocol(protocols, (protocol) => protocol.subscriptions?.sql[figure]);
    const seen = await assertSame("ServiceSubscription", subscriptions, formula, (row, time) =>
      figure === "balanceKnown"
        ? rules.of(row).isBalanceKnown(row)
        : rules.of(row).standing(row, time)[figure],
    );
    if (figure === "status") assert.equal(seen.size, 6);
  }
});

test("an order's phase is the same in SQL", async () => {
  const rules = rulesByProtocol(protocols, (protocol) => protocol.orders);
  for (const figure of ["phase", "refundableAfter"]) {
    const formula = sqlByProtocol(protocols, (protocol) => protocol.orders?.sql[figure]);
    const seen = await assertSame("Order", orders, formula, (row, time) => rules.of(row)[figure](row, time));
    if (figure === "phase") assert.equal(seen.size, 10);
  }
});
