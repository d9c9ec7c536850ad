import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { getAddress, zeroAddress } from "viem";
import { by, emits, reverts, viem } from "../../support/hardhat.ts";
import { admin, alice, bob, COIN, market, partner, stranger, TOKEN } from "./market.ts";

const [NONE, REQUESTED, VALIDATED] = [0, 1, 2];

describe("the gateway", () => {
  test("takes a service of a known type from its owner, once", async () => {
    const { gateway, lending, borrowing, factory } = await market();
    const own = await viem.deployContract("LendingService", [gateway.address, factory.address, "Alice"]);
    const service = getAddress(own.address);
    await own.write.transferOwnership([alice]);
    await reverts(gateway.write.addService([service]), gateway, "NotServiceOwner", [admin, service]);
    await emits(gateway.write.addService([service], by(alice)), gateway, "ServiceAdded", [alice, service]);
    await reverts(gateway.write.addService([service], by(alice)), gateway, "ServiceAlreadyAdded", [service]);

    const [services, providers] = await gateway.read.getServicesAndProviders();
    assert.deepEqual(
      new Set(services),
      new Set([lending.address, borrowing.address, service].map((it) => getAddress(it))),
    );
    assert.deepEqual(providers, [
      { provider: admin, validated: false },
      { provider: alice, validated: false },
    ]);
  });

  test("refuses what is no service, or not of the type that it claims", async () => {
    const { gateway, lending, token } = await market();
    const pretender = await viem.deployContract("ThirdPartyService", [
      await lending.read.serviceType(),
      "0x12345678",
    ]);
    for (const address of [stranger, token.address, pretender.address]) {
      await reverts(gateway.write.addService([address]), gateway, "NotAService", [getAddress(address)]);
    }
    const { address } = await viem.deployContract("ThirdPartyService", ["0x12345678", "0x12345678"]);
    await reverts(gateway.write.addService([address]), gateway, "UnsupportedServiceType", [
      getAddress(address),
      "0x12345678",
    ]);
  });

  test("lets the owner or a high-level operator remove a service", async () => {
    const { gateway, roles, lending, lend } = await market();
    const service = getAddress(lending.address);
    await roles.write.addLowLevelOperator([bob]);
    await reverts(gateway.write.removeService([service], by(bob)), gateway, "NotServiceOwner", [
      bob,
      service,
    ]);
    await roles.write.addHighLevelOperator([bob]);
    await emits(gateway.write.removeService([service], by(bob)), gateway, "ServiceRemoved", [admin, service]);
    await reverts(gateway.write.removeService([service]), gateway, "ServiceNotRegistered", [service]);
    await reverts(lend(alice, COIN, 100n), gateway, "ServiceNotRegistered", [service]);

    await gateway.write.liftBan([service], by(bob));
    await gateway.write.addService([service]);
    await lend(alice, COIN, 100n);
    await roles.write.removeHighLevelOperator([admin]);
    await emits(gateway.write.removeService([service]), gateway, "ServiceRemoved", [admin, service]);
  });

  test("has an operator validate a provider who asked", async () => {
    const { gateway, roles } = await market();
    const unexpected = (call, actual, required) =>
      reverts(call, gateway, "UnexpectedValidation", [alice, actual, required]);
    await unexpected(gateway.write.validateProvider([alice]), NONE, REQUESTED);
    await reverts(gateway.write.requestValidation([alice], by(bob)), gateway, "NotProvider", [bob, alice]);
    await emits(gateway.write.requestValidation([alice], by(alice)), gateway, "ValidationRequested", [alice]);
    await reverts(gateway.write.validateProvider([alice], by(alice)), gateway, "NotOperator", [alice]);
    await roles.write.addLowLevelOperator([bob]);
    await emits(gateway.write.validateProvider([alice], by(bob)), gateway, "ProviderValidated", [alice]);
    await unexpected(gateway.write.validateProvider([alice]), VALIDATED, REQUESTED);
    await unexpected(gateway.write.requestValidation([alice], by(alice)), VALIDATED, NONE);
    const [, providers] = await gateway.read.getServicesAndProviders();
    assert.deepEqual(providers.at(-1), { provider: alice, validated: true });
  });

  test("records each consumption, as reported by the service itself", async () => {
    const { gateway, lending, borrowing, lend, borrow, withdraw } = await market();
    const [savings, loans] = [getAddress(lending.address), getAddress(borrowing.address)];
    await reverts(
      gateway.write.subscribe([alice, savings, COIN, zeroAddress]),
      gateway,
      "NotOwnSubscription",
      [admin, savings],
    );
    await emits(lend(alice, TOKEN, 100n, partner), gateway, "NewSubscription", [alice, savings]);
    await borrow(alice, COIN, 100n);
    await withdraw(lending, alice, TOKEN);
    assert.deepEqual(await gateway.read.getSubscriptions([alice]), [
      { service: savings, listingId: TOKEN },
      { service: loans, listingId: COIN },
    ]);
    assert.equal(await gateway.read.subscriptionCount([savings]), 1n);
  });
});
