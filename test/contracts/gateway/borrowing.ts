import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { getAddress, parseEther, zeroAddress } from "viem";
import { by, emits, networkHelpers, reverts } from "../../support/hardhat.ts";
import {
  admin,
  alice,
  COIN,
  coinChange,
  DAY,
  LIQUIDITY,
  market,
  NATIVE,
  nextAt,
  now,
  TOKEN,
  terms,
  YEAR,
} from "./market.ts";

describe("borrowing", () => {
  test("asks for 150% at the stated price, rounded up", async () => {
    const { borrowing, token } = await market();
    const required = (listingId, amount) => borrowing.read.calculateRequiredCollateral([listingId, amount]);
    assert.equal(await required(COIN, 100n), 300n);
    assert.equal(await required(TOKEN, 101n), 76n);
    await borrowing.write.addListing([terms()]);
    assert.equal(await required(2n, 100n), 150n);
    await borrowing.write.addListing([terms({ currency: token.address })]);
    await reverts(required(3n, 100n), borrowing, "NoPrice", [3n]);
    await reverts(borrowing.write.setPrice([3n, 0n]), borrowing, "ZeroAmount");
  });

  test("takes interest first, no more than the debt, and then frees the collateral", async () => {
    const { borrowing, token, borrow, pay, withdraw, held, positionOf } = await market();
    const currency = getAddress(token.address);
    const before = await held(alice, TOKEN);
    await emits(borrow(alice, TOKEN, 100_000n), borrowing, "Borrow", [
      TOKEN,
      alice,
      currency,
      100_000n,
      YEAR,
    ]);
    const start = await now();
    assert.equal(await held(alice, TOKEN), before + 100_000n);
    assert.equal(await borrowing.read.getCollateralBalance([TOKEN], by(alice)), 75_000n);

    await nextAt(start + YEAR / 2n);
    await pay(alice, TOKEN, 55_000n);
    const { principal, interest } = await positionOf(borrowing, alice, TOKEN);
    assert.deepEqual([principal, interest], [50_000n, 0n]);
    await networkHelpers.time.increaseTo(start + YEAR / 2n + 1n);
    assert.equal(await borrowing.read.getBalance([currency], by(alice)), 50_001n);
    await reverts(withdraw(borrowing, alice, TOKEN), borrowing, "DebtOutstanding", [alice, 50_001n]);

    await nextAt(start + YEAR);
    await emits(pay(alice, TOKEN, 99_999n), borrowing, "Pay", [TOKEN, alice, currency, 52_500n]);
    await reverts(pay(alice, TOKEN, 1n), borrowing, "NothingOwed", [alice, TOKEN]);
    assert.equal(await held(alice, TOKEN), before - 7_500n);
    assert.equal(await borrowing.read.currentLiquidity([TOKEN]), LIQUIDITY + 7_500n);
    assert.equal(await coinChange(alice, () => withdraw(borrowing, alice, TOKEN)), 75_000n);
    await reverts(pay(alice, TOKEN, 1n), borrowing, "NoOpenPosition", [alice, TOKEN]);
  });

  test("can be repaid late, after the provider has taken all it can and left the gateway", async () => {
    const { gateway, borrowing, token, borrow, pay, withdraw } = await market();
    assert.equal(await coinChange(alice, () => borrow(alice, COIN, 100_000n)), 100_000n);
    const start = await now();
    await borrowing.write.removeLiquidity([LIQUIDITY - 100_000n, COIN]);
    await borrowing.write.removeLiquidity([LIQUIDITY, TOKEN]);
    await borrowing.write.disableListing([COIN]);
    await gateway.write.removeService([borrowing.address]);
    await nextAt(start + 2n * YEAR);
    assert.equal(await coinChange(alice, () => pay(alice, COIN, 500_000n)), -120_000n);
    await emits(withdraw(borrowing, alice, COIN), borrowing, "Withdraw", [
      COIN,
      alice,
      getAddress(token.address),
      300_000n,
    ]);
  });

  test("refuses a bad duration, short collateral, an empty payment and more than the liquidity", async () => {
    const { borrowing, borrow, pay, call } = await market();
    for (const duration of [DAY - 1n, YEAR + 1n]) {
      await reverts(borrow(alice, COIN, 100n, duration), borrowing, "DurationOutOfRange", [
        duration,
        DAY,
        YEAR,
      ]);
    }
    await reverts(
      call(borrowing, "borrow", alice, [100n, DAY, TOKEN, zeroAddress], 74n),
      borrowing,
      "WrongValue",
      [74n, 75n],
    );
    await reverts(borrow(alice, COIN, LIQUIDITY + 1n), borrowing, "InsufficientLiquidity", [
      COIN,
      LIQUIDITY,
      LIQUIDITY + 1n,
    ]);
    await borrow(alice, COIN, 100n);
    await reverts(pay(alice, COIN, 0n), borrowing, "ZeroAmount");
    await reverts(call(borrowing, "pay", alice, [50n, COIN], 49n), borrowing, "WrongValue", [49n, 50n]);
  });

  test("keeps the due date when an unpaid loan is added to", async () => {
    const { borrowing, borrow, pay, positionOf } = await market();
    await borrow(alice, COIN, 100n, 10n * DAY);
    const start = await now();
    await borrow(alice, COIN, 100n, DAY);
    const { dueAt, principal, collateral } = await positionOf(borrowing, alice, COIN);
    assert.deepEqual([dueAt, principal, collateral], [start + 10n * DAY, 200n, 600n]);
    await nextAt(start + DAY);
    await reverts(borrow(alice, COIN, 100n, 10n * DAY), borrowing, "BeyondDueDate", [
      start + 11n * DAY,
      dueAt,
    ]);
    await pay(alice, COIN, 1_000n);
    await borrow(alice, COIN, 100n, YEAR);
    assert.equal((await positionOf(borrowing, alice, COIN)).dueAt, (await now()) + YEAR);
  });

  test("gives the provider an overdue debt's worth at the loan's price, and the borrower the rest", async () => {
    const { borrowing, borrow, withdraw } = await market();
    await borrow(alice, TOKEN, 100_000n, YEAR / 2n);
    const start = await now();
    const liquidate = () => borrowing.write.liquidate([alice, TOKEN]);
    await borrowing.write.setPrice([TOKEN, parseEther("100")]);
    await nextAt(start + YEAR / 2n);
    await reverts(liquidate(), borrowing, "NotOverdue", [start + YEAR / 2n]);
    await nextAt(start + YEAR);
    assert.equal(await coinChange(admin, liquidate), 55_000n);
    await reverts(liquidate(), borrowing, "NothingOwed", [alice, TOKEN]);
    await emits(withdraw(borrowing, alice, TOKEN), borrowing, "Withdraw", [TOKEN, alice, NATIVE, 20_000n]);
  });

  test("liquidates each part of a loan at its own price", async () => {
    const { borrowing, token, borrow, positionOf } = await market();
    await borrowing.write.updateListing([terms({ id: TOKEN, currency: token.address, minAmount: 1n })]);
    await borrowing.write.setPrice([TOKEN, parseEther("1")]);
    await borrow(alice, TOKEN, 1n, 10n * DAY);
    await borrowing.write.setPrice([TOKEN, parseEther("2")]);
    await borrow(alice, TOKEN, 1_000n, DAY);
    assert.equal((await positionOf(borrowing, alice, TOKEN)).collateral, 3_002n);
    await networkHelpers.time.increase(10n * DAY);
    // 1 and its interest of 1 at price 1, 1,000 at price 2, and 3 of interest at 2,001 / 1,001.
    assert.equal(await coinChange(admin, () => borrowing.write.liquidate([alice, TOKEN])), 2_008n);
  });

  for (const [name, prices, paid, seized] of [
    // 100,000 and its half year's 5,000 at the first price, 300,000 at the second, then 10% of both principals.
    ["a rising price", ["1", "3"], 0n, 105_000n + 900_000n + 100_000n],
    ["a falling price", ["3", "1"], 0n, 315_000n + 300_000n + 60_000n],
    ["a payment of some interest", ["1", "3"], 2_000n, 103_000n + 900_000n + 100_000n],
    ["a payment of the interest and half of each part", ["1", "3"], 205_000n, 50_000n + 450_000n + 50_000n],
  ]) {
    test(`follows the parts' prices through ${name}`, async () => {
      const { borrowing, borrow, pay } = await market();
      await borrowing.write.setPrice([TOKEN, parseEther(prices[0])]);
      await borrow(alice, TOKEN, 100_000n);
      const start = await now();
      await borrowing.write.setPrice([TOKEN, parseEther(prices[1])]);
      await nextAt(start + YEAR / 2n);
      await borrow(alice, TOKEN, 300_000n, DAY);
      // The second before a payment costs 1 of interest, rounded up.
      if (paid > 5_000n) await pay(alice, TOKEN, paid + 1n);
      else if (paid > 0n) await pay(alice, TOKEN, paid);
      await nextAt((await now()) + YEAR);
      const taken = await coinChange(admin, () => borrowing.write.liquidate([alice, TOKEN]));
      assert.ok(taken >= seized && taken <= seized + (paid === 2_000n ? 3n : 0n), `seized ${taken}`);
    });
  }

  test("closes a loan whose debt has outgrown its collateral", async () => {
    const { borrowing, borrow } = await market();
    await borrow(alice, TOKEN, 100_000n);
    await networkHelpers.time.increase(6n * YEAR);
    assert.equal(await coinChange(admin, () => borrowing.write.liquidate([alice, TOKEN])), 75_000n);
    assert.equal(await borrowing.read.openPositionId([alice, TOKEN]), 0n);
  });
});
