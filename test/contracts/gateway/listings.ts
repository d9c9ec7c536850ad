import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { getAddress, maxUint256, parseEther, zeroAddress } from "viem";
import { by, emits, reverts, viem } from "../../support/hardhat.ts";
import {
  admin,
  alice,
  COIN,
  coinChange,
  DAY,
  LIQUIDITY,
  market,
  NATIVE,
  stranger,
  TOKEN,
  terms,
} from "./market.ts";

describe("listings", () => {
  test("are numbered by the service, updated and disabled", async () => {
    const { lending, lend } = await market();
    await emits(lending.write.addListing([terms({ id: 9n, owner: alice })]), lending, "ListingCreated", [
      NATIVE,
      2n,
    ]);
    assert.equal(await lending.read.getListingsCount(), 3n);
    assert.deepEqual(await lending.read.getListing([2n]), terms({ id: 2n }));
    assert.equal(await lending.read.serviceProviderName(), "House");

    const changed = terms({ id: 2n, name: "New", minAmount: 5n, interestRate: 0n, payBackOption: 2 });
    await lending.write.updateListing([changed]);
    await lending.write.disableListing([2n]);
    assert.deepEqual(await lending.read.listings([2n]), { ...changed, enabled: false });
    await reverts(lend(alice, 2n, 100n), lending, "ListingDisabled", [2n]);
  });

  test("change only for the service's owner, who cannot walk away", async () => {
    const { borrowing } = await market();
    const calls = {
      addListing: [terms()],
      updateListing: [terms()],
      disableListing: [COIN],
      addLiquidity: [1n, TOKEN],
      removeLiquidity: [1n, TOKEN],
      setPrice: [COIN, 1n],
      liquidate: [alice, COIN],
    };
    await borrowing.write.transferOwnership([stranger]);
    for (const [name, args] of Object.entries(calls)) {
      await reverts(borrowing.write[name](args), borrowing, "OwnableUnauthorizedAccount", [admin]);
    }
    assert.equal((await borrowing.read.getListing([COIN])).owner, stranger);
    await reverts(borrowing.read.renounceOwnership(by(stranger)), borrowing, "OwnableInvalidOwner", [
      zeroAddress,
    ]);
  });

  test("must have sound terms", async () => {
    const { lending, token } = await market();
    const refusals = [
      [{ minAmount: 3n, maxAmount: 2n }, "InvalidAmountRange", [3n, 2n]],
      [{ minAmount: 0n, maxAmount: 0n }, "InvalidAmountRange", [0n, 0n]],
      [{ maxDuration: 5n }, "InvalidDurationRange", [DAY, 5n]],
      [{ minDuration: 0n, maxDuration: 0n }, "InvalidDurationRange", [0n, 0n]],
      [{ maxDuration: 3651n * DAY }, "InvalidDurationRange", [DAY, 3651n * DAY]],
      [{ interestRate: maxUint256 }, "InterestRateTooHigh", [maxUint256, parseEther("10")]],
      [{ currency: alice }, "InvalidCurrency", [alice]],
      [{ collateralCurrency: alice }, "InvalidCurrency", [alice]],
    ];
    for (const [changes, error, args] of refusals)
      await reverts(lending.write.addListing([terms(changes)]), lending, error, args);
    for (const id of [COIN, TOKEN])
      await reverts(lending.write.updateListing([terms({ id })]), lending, "CurrencyIsFixed", [id]);
    await reverts(
      lending.write.updateListing([terms({ id: 7n, currency: token.address })]),
      lending,
      "UnknownListing",
      [7n],
    );
    for (const view of ["getListing", "currentLiquidity"])
      await reverts(lending.read[view]([7n]), lending, "UnknownListing", [7n]);
  });
});

describe("liquidity", () => {
  test("is real money, in and out", async () => {
    const { lending, held } = await market();
    await reverts(lending.write.addLiquidity([0n, TOKEN]), lending, "ZeroAmount");
    await reverts(lending.write.removeLiquidity([0n, TOKEN]), lending, "ZeroAmount");
    await reverts(lending.write.addLiquidity([5n, COIN], { value: 4n }), lending, "WrongValue", [4n, 5n]);
    await reverts(lending.write.addLiquidity([5n, TOKEN], { value: 5n }), lending, "WrongValue", [5n, 0n]);
    await reverts(lending.write.removeLiquidity([LIQUIDITY + 1n, COIN]), lending, "InsufficientLiquidity", [
      COIN,
      LIQUIDITY,
      LIQUIDITY + 1n,
    ]);
    assert.equal(await coinChange(admin, () => lending.write.removeLiquidity([400n, COIN])), 400n);
    await lending.write.removeLiquidity([400n, TOKEN]);
    for (const listingId of [COIN, TOKEN]) {
      assert.equal(await lending.read.currentLiquidity([listingId]), LIQUIDITY - 400n);
      assert.equal(await held(lending.address, listingId), LIQUIDITY - 400n);
    }
  });

  test("and deposits are refused in a token that skims", async () => {
    const { lending, lend } = await market();
    const token = await viem.deployContract("SkimmingToken");
    await token.write.mint([admin, 1000n]);
    await token.write.approve([lending.address, 1000n]);
    await lending.write.addListing([terms({ currency: token.address, interestRate: 0n })]);
    const shortfall = [getAddress(token.address), 100n, 99n];
    await reverts(lending.write.addLiquidity([100n, 2n]), lending, "ShortDelivery", shortfall);
    await reverts(lend(admin, 2n, 100n), lending, "ShortDelivery", shortfall);
  });
});
