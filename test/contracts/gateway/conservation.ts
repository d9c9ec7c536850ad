import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { zeroAddress } from "viem";
import { positionBalance } from "../../../api/market/gateway/balance.ts";
import { by, networkHelpers, succeeds } from "../../support/hardhat.ts";
import {
  admin,
  alice,
  bob,
  COIN,
  coinChange,
  DAY,
  GWEI,
  market,
  now,
  partner,
  TOKEN,
  YEAR,
} from "./market.ts";

const USERS = [alice, bob];
const LISTINGS = [COIN, TOKEN];

const ACTIONS = {
  lend: (m, { user, listingId, amount, wallet }) => m.lend(user, listingId, amount, wallet),
  borrow: (m, { user, listingId, amount, wallet, term }) => m.borrow(user, listingId, amount, term, wallet),
  pay: (m, { user, listingId, amount }) => m.pay(user, listingId, amount),
  withdraw: (m, { user, listingId, service }) => m.withdraw(m[service], user, listingId),
  liquidate: (m, { user, listingId }) => m.borrowing.write.liquidate([user, listingId]),
  payFees: (m, { service, amount }) =>
    m.fees.write.payInBehalfOf([m[service].address], { value: amount * 10_000n }),
  takeFees: (m) => m.fees.write.withdraw([GWEI / 3n, partner], by(partner)),
  setPrice: (m, { listingId, amount }) => m.borrowing.write.setPrice([listingId, amount * 10n ** 13n]),
  async drain(m, { service, listingId }) {
    return m[service].write.removeLiquidity([await m[service].read.currentLiquidity([listingId]), listingId]);
  },
  async reprice(m, { service, listingId, amount }) {
    const listing = await m[service].read.getListing([listingId]);
    return m[service].write.updateListing([{ ...listing, interestRate: amount * 10n ** 12n }]);
  },
  disable: (m, { service, listingId }) => m[service].write.disableListing([listingId]),
  remove: (m, { service }) => m.gateway.write.removeService([m[service].address]),
};
const FREQUENT = ["lend", "borrow", "pay", "withdraw", "liquidate", "payFees", "takeFees"];

const steps = fc.array(
  fc.record({
    action: fc.constantFrom(...Object.keys(ACTIONS), ...FREQUENT, ...FREQUENT, "lend", "borrow"),
    user: fc.constantFrom(...USERS),
    listingId: fc.constantFrom(...LISTINGS),
    service: fc.constantFrom("lending", "borrowing"),
    wallet: fc.constantFrom(zeroAddress, partner, admin),
    amount: fc.constantFrom(11n, 9_973n, 123_457n, 400_001n),
    term: fc.constantFrom(DAY, 90n * DAY),
    wait: fc.constantFrom(1n, 3_601n, 17n * DAY, YEAR / 2n),
  }),
  { minLength: 40, maxLength: 40 },
);

/** The domain's formula gives each open position's balance as the contract does. */
async function assertBalances(m) {
  const time = await now();
  for (const [kind, service] of [
    ["LENDING", m.lending],
    ["BORROWING", m.borrowing],
  ]) {
    for (const listingId of LISTINGS) {
      const currency = listingId === COIN ? zeroAddress : m.token.address;
      for (const user of USERS) {
        const expected = await service.read.getBalance([currency], by(user));
        assert.equal(
          positionBalance({ ...(await m.positionOf(service, user, listingId)), kind }, time),
          expected,
        );
      }
    }
  }
}

test("a liquidation takes what the parts of the loan are worth, however it was built and paid", async () => {
  const moves = fc.array(
    fc.record({
      price: fc.bigInt(10n ** 16n, 10n ** 19n),
      amount: fc.bigInt(10n, 100_000n),
      paidPercent: fc.constantFrom(0n, 0n, 30n, 99n, 100n),
    }),
    { minLength: 2, maxLength: 5 },
  );
  const property = fc.asyncProperty(moves, async (history) => {
    const m = await market();
    const listing = await m.borrowing.read.getListing([TOKEN]);
    await m.borrowing.write.updateListing([{ ...listing, interestRate: 0n }]);
    let [debt, worth] = [0n, 0];
    for (const { price, amount, paidPercent } of history) {
      const paid = (debt * paidPercent) / 100n;
      if (paid > 0n) {
        await m.pay(alice, TOKEN, paid);
        worth *= Number(debt - paid) / Number(debt);
      }
      await m.borrowing.write.setPrice([TOKEN, price]);
      await m.borrow(alice, TOKEN, amount, debt === paid ? 2n * DAY : DAY);
      debt += amount - paid;
      worth += Number(amount * price) / 1e18;
    }
    await networkHelpers.time.increase(3n * DAY);
    const seized = Number(await coinChange(admin, () => m.borrowing.write.liquidate([alice, TOKEN])));
    assert.ok(seized > worth - 0.001 && seized < worth + 1.001, `seized ${seized} for ${worth}`);
  });
  await fc.assert(property, { seed: 11, numRuns: 12, endOnFailure: true });
});

/** Everyone takes all that is theirs, the provider before its users. Any refusal throws. */
async function windUp(m) {
  for (const listingId of LISTINGS) {
    for (const service of [m.lending, m.borrowing]) {
      const liquidity = await service.read.currentLiquidity([listingId]);
      if (liquidity > 0n) await service.write.removeLiquidity([liquidity, listingId]);
      for (const user of USERS) {
        const { user: holder, principal } = await m.positionOf(service, user, listingId);
        if (service === m.borrowing && principal > 0n) await m.pay(user, listingId, 10n ** 10n);
        if (holder === user) await m.withdraw(service, user, listingId);
      }
      const returned = await service.read.currentLiquidity([listingId]);
      if (returned > 0n) await service.write.removeLiquidity([returned, listingId]);
    }
  }
  for (const beneficiary of [admin, partner]) {
    const funds = await m.fees.read.getBalance([beneficiary]);
    if (funds > 0n) await m.fees.write.withdraw([funds, beneficiary], by(beneficiary));
  }
}

test("after any history everyone can take what is theirs, and that is exactly what went in", async () => {
  const succeeded = new Set();
  const property = fc.asyncProperty(steps, async (history) => {
    const m = await market();
    for (const step of history) {
      await networkHelpers.time.increase(step.wait);
      if (await succeeds(ACTIONS[step.action](m, step))) succeeded.add(step.action);
    }
    await assertBalances(m);
    await windUp(m);
    for (const { address } of [m.lending, m.borrowing, m.fees]) {
      for (const listingId of LISTINGS) assert.equal(await m.held(address, listingId), 0n);
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 15, endOnFailure: true });
  assert.deepEqual(succeeded, new Set(Object.keys(ACTIONS)));
});
