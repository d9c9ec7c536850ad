import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { getAddress, parseEther, zeroAddress } from "viem";
import { by, emits, networkHelpers, reverts } from "../../support/hardhat.ts";
import {
  alice,
  bob,
  COIN,
  coinChange,
  LIQUIDITY,
  market,
  NATIVE,
  nextAt,
  now,
  TOKEN,
  terms,
  YEAR,
} from "./market.ts";

describe("lending", () => {
  test("pays 10% a year, and returns the unused interest to the provider", async () => {
    const { lending, token, lend, withdraw, held } = await market();
    const currency = getAddress(token.address);
    const before = await held(alice, TOKEN);
    await emits(lend(alice, TOKEN, 100_000n), lending, "Lend", [TOKEN, alice, currency, 100_000n]);
    const start = await now();
    assert.equal(await lending.read.currentLiquidity([TOKEN]), LIQUIDITY - 10_000n);

    await networkHelpers.time.increaseTo(start + YEAR / 4n);
    assert.equal(await lending.read.getBalance([currency], by(alice)), 102_500n);
    assert.equal(await lending.read.getBalance([NATIVE], by(alice)), 0n);
    assert.equal(await lending.read.getBalance([currency], by(bob)), 0n);

    await nextAt(start + YEAR / 2n - 1n);
    await emits(withdraw(lending, alice, TOKEN), lending, "Withdraw", [TOKEN, alice, currency, 104_999n]);
    assert.equal(await held(alice, TOKEN), before + 4_999n);
    assert.equal(await lending.read.currentLiquidity([TOKEN]), LIQUIDITY - 4_999n);
    assert.equal(await lending.read.getBalance([currency], by(alice)), 0n);
    assert.equal((await lending.read.getPosition([1n])).closedAt, await now());
    await reverts(withdraw(lending, alice, TOKEN), lending, "NoOpenPosition", [alice, TOKEN]);
  });

  test("keeps a deposit's rate until it is added to, and never compounds", async () => {
    const { lending, token, lend, withdraw, positionOf } = await market();
    await lend(alice, COIN, 100_000n);
    const start = await now();
    await lending.write.updateListing([
      terms({ collateralCurrency: token.address, interestRate: parseEther("0.2") }),
    ]);
    await nextAt(start + YEAR / 2n);
    await lend(alice, COIN, 100_000n);
    assert.deepEqual((await positionOf(lending, alice, COIN)).subscriptions, [1n, 2n]);
    await nextAt(start + YEAR);
    assert.equal(await coinChange(alice, () => withdraw(lending, alice, COIN)), 200_000n + 5_000n + 20_000n);
  });

  test("pays in full after the provider has taken all it can and left the gateway", async () => {
    const { gateway, fees, lending, token, lend, withdraw, held } = await market();
    await lend(alice, COIN, 100_000n);
    await lending.write.removeLiquidity([await lending.read.currentLiquidity([COIN]), COIN]);
    await lending.write.disableListing([COIN]);
    await gateway.write.removeService([lending.address]);
    await fees.write.setRIFGateway([token.address]);
    await networkHelpers.time.increase(3n * YEAR);
    assert.equal(await coinChange(alice, () => withdraw(lending, alice, COIN)), 110_000n);
    assert.equal(await held(lending.address, COIN), 0n);
  });

  test("refuses amounts outside the listing, the wrong value, and interest that is not funded", async () => {
    const { lending, lend, call } = await market();
    const most = 10n * LIQUIDITY;
    await reverts(lend(alice, TOKEN, 0n), lending, "ZeroAmount");
    await reverts(lend(alice, 7n, 10n), lending, "UnknownListing", [7n]);
    for (const amount of [9n, most + 1n])
      await reverts(lend(alice, TOKEN, amount), lending, "AmountOutOfRange", [amount, 10n, most]);
    await reverts(call(lending, "lend", alice, [10n, COIN, zeroAddress], 11n), lending, "WrongValue", [
      11n,
      10n,
    ]);
    await lend(alice, TOKEN, most);
    await reverts(lend(bob, TOKEN, 10n), lending, "InsufficientLiquidity", [TOKEN, 0n, 1n]);
  });

  test("bounds the additions to one position, which can still be withdrawn", async () => {
    const { lending, lend, withdraw } = await market();
    for (let count = 0; count < 100; count++) await lend(alice, COIN, 10n);
    await reverts(lend(alice, COIN, 10n), lending, "PositionFull", [1n, 100n]);
    assert.equal(await coinChange(alice, () => withdraw(lending, alice, COIN)), 1_000n);
    await lend(alice, COIN, 10n);
    assert.equal(await lending.read.openPositionId([alice, COIN]), 101n);
  });
});
