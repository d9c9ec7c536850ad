import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { encodeFunctionData, getAddress, zeroAddress } from "viem";
import {
  assertDeclaresEvents,
  assertFitsSizeLimit,
  by,
  emits,
  reverts,
  viem,
} from "../../support/hardhat.ts";
import { admin, alice, COIN, GWEI, market, stranger } from "./market.ts";

const WITHDRAW =
  "event Withdraw(uint256 indexed listingId, address indexed withdrawer, address indexed currency, uint256 amount)";
const LISTING_CREATED = "event ListingCreated(address indexed currency, uint256 indexed listingId)";

describe("deployment", () => {
  test("has the published events", async () => {
    const { gateway, fees, lending, borrowing, factory } = await market();
    assertDeclaresEvents(gateway.abi, [
      "event ServiceAdded(address provider, address service)",
      "event ServiceRemoved(address provider, address service)",
      "event ValidationRequested(address provider)",
      "event ProviderValidated(address provider)",
      "event NewSubscription(address subscriber, address service)",
    ]);
    assertDeclaresEvents(fees.abi, [
      "event ServiceConsumptionFee(address serviceProvider, uint256 ownerFee, address wallet, uint256 walletFee)",
      "event FeePayment(address serviceProvider, address beneficiary, uint256 fee)",
      "event Withdraw(address indexed payee, uint256 indexed amount)",
    ]);
    assertDeclaresEvents(lending.abi, [
      LISTING_CREATED,
      WITHDRAW,
      "event Lend(uint256 indexed listingId, address indexed lender, address indexed currency, uint256 amount)",
    ]);
    assertDeclaresEvents(borrowing.abi, [
      LISTING_CREATED,
      WITHDRAW,
      "event Borrow(uint256 indexed listingId, address indexed borrower, address indexed currency, uint256 amount, uint256 duration)",
      "event Pay(uint256 indexed listingId, address indexed borrower, address indexed currency, uint256 amount)",
    ]);
    assertDeclaresEvents(factory.abi, ["event Deployed(address indexed addr, uint256 salt)"]);
  });

  test("fits the size limit", async () => {
    const { roles, types, lending, borrowing, factory } = await market();
    const code = [await viem.deployContract("ServiceGateway"), await viem.deployContract("FeeManager")];
    for (const { address } of [roles, types, lending, borrowing, factory, ...code])
      await assertFitsSizeLimit(address);
  });

  test("joins the parts", async () => {
    const { gateway, fees, roles, types } = await market();
    assert.equal(await gateway.read.feeManager(), getAddress(fees.address));
    assert.equal(await gateway.read.getAccessControl(), getAddress(roles.address));
    assert.equal(await gateway.read.serviceTypeManager(), getAddress(types.address));
    assert.equal(await fees.read.getRIFGateway(), getAddress(gateway.address));
    assert.equal(await fees.read.getGatewayFeesOwner(), admin);
  });

  test("refuses parts that are not contracts, and a collateral ratio under 100%", async () => {
    const { gateway, fees, roles, factory, borrowing } = await market();
    const code = await viem.deployContract("ServiceGateway");
    const args = [stranger, roles.address, fees.address];
    const initialize = encodeFunctionData({ abi: code.abi, functionName: "initialize", args });
    await reverts(viem.deployContract("ERC1967Proxy", [code.address, initialize]), code, "NotAContract", [
      stranger,
    ]);
    for (const parts of [
      [stranger, factory.address],
      [gateway.address, stranger],
    ]) {
      await reverts(viem.deployContract("LendingService", [...parts, "x"]), borrowing, "NotAContract", [
        stranger,
      ]);
    }
    const thin = viem.deployContract("BorrowService", [gateway.address, factory.address, "x", 5n]);
    await reverts(thin, borrowing, "CollateralRatioTooLow", [5n, 10n ** 18n]);
  });

  test("initializes each proxy once, and its code never", async () => {
    const { gateway, fees } = await market();
    for (const target of [fees, await viem.deployContract("FeeManager")]) {
      await reverts(target.write.initialize(), fees, "InvalidInitialization");
    }
    for (const target of [gateway, await viem.deployContract("ServiceGateway")]) {
      await reverts(
        target.write.initialize([zeroAddress, zeroAddress, zeroAddress]),
        gateway,
        "InvalidInitialization",
      );
    }
  });

  test("only the owner upgrades, and state survives", async () => {
    const { gateway, fees, lending, lend } = await market();
    await lend(alice, COIN, 100n);
    for (const [name, proxy] of [
      ["ServiceGateway", gateway],
      ["FeeManager", fees],
    ]) {
      const code = getAddress((await viem.deployContract(name)).address);
      await proxy.write.transferOwnership([stranger]);
      await reverts(proxy.write.upgradeToAndCall([code, "0x"]), proxy, "OwnableUnauthorizedAccount", [admin]);
      await emits(proxy.write.upgradeToAndCall([code, "0x"], by(stranger)), proxy, "Upgraded", [code]);
    }
    assert.equal((await gateway.read.getSubscriptions([alice])).length, 1);
    assert.equal(await fees.read.getDebtBalance([lending.address]), GWEI);
  });
});
