import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { getAddress, parseEventLogs, zeroAddress } from "viem";
import { by, client, emits, networkHelpers, reverts, viem } from "../../support/hardhat.ts";
import { admin, alice, bob, COIN, market, stranger, terms } from "./market.ts";

async function eventsOf({ abi }, sent) {
  const { logs } = await client.getTransactionReceipt({ hash: await sent });
  return parseEventLogs({ abi, logs }).map((log) => [log.eventName, ...Object.values(log.args)]);
}

/** A listed service of the stranger's, which tells the gateway nothing by itself. */
async function withThirdParty() {
  const m = await market();
  const type = await m.lending.read.serviceType();
  const thirdParty = await viem.deployContract("ThirdPartyService", [type, type]);
  const service = getAddress(thirdParty.address);
  await thirdParty.write.transferOwnership([stranger]);
  await m.gateway.write.addService([service], by(stranger));
  const report = (user) => thirdParty.write.report([m.gateway.address, user, 0n, zeroAddress]);
  return { ...m, thirdParty, service, report };
}

describe("an operator's removal", () => {
  test("lasts until an operator lifts it, whoever owns the service", async () => {
    const { gateway, thirdParty, service } = await withThirdParty();
    assert.deepEqual(await eventsOf(gateway, gateway.write.removeService([service])), [
      ["ServiceBanChanged", service, admin, true],
      ["ServiceRemoved", stranger, service],
    ]);
    await reverts(gateway.write.addService([service], by(stranger)), gateway, "ServiceBanned", [service]);
    await reverts(gateway.write.liftBan([service], by(stranger)), gateway, "NotOperator", [stranger]);
    await thirdParty.write.transferOwnership([bob], by(stranger));
    await reverts(gateway.write.addService([service], by(bob)), gateway, "ServiceBanned", [service]);
    await emits(gateway.write.liftBan([service]), gateway, "ServiceBanChanged", [service, false, admin]);
    await reverts(gateway.write.liftBan([service]), gateway, "ServiceNotBanned", [service]);
    await emits(gateway.write.addService([service], by(bob)), gateway, "ServiceAdded", [bob, service]);
  });

  test("is not avoided by the owner's own, which can be undone", async () => {
    const { gateway, service } = await withThirdParty();
    await gateway.write.removeService([service], by(stranger));
    await gateway.write.addService([service], by(stranger));
    await gateway.write.removeService([service], by(stranger));
    await gateway.write.removeService([service]);
    await reverts(gateway.write.addService([service], by(stranger)), gateway, "ServiceBanned", [service]);
  });

  test("is a ban too if the operator added the service and has since parted with it", async () => {
    const { gateway, thirdParty, service } = await withThirdParty();
    await thirdParty.write.transferOwnership([admin], by(stranger));
    await gateway.write.addService([service]);
    await gateway.write.removeService([service]);
    await gateway.write.addService([service]);
    await thirdParty.write.transferOwnership([stranger]);
    await gateway.write.removeService([service]);
    await reverts(gateway.write.addService([service], by(stranger)), gateway, "ServiceBanned", [service]);
  });
});

describe("a service that stops naming its owner", () => {
  for (const [name, code] of Object.entries({ reverting: "0x5f5ffd", "saying nothing": "0x00" })) {
    test(`by ${name} leaves its provider, and can be banned`, async () => {
      const { gateway, service, lending } = await withThirdParty();
      for (const address of [service, lending.address]) await networkHelpers.setCode(address, code);
      await emits(gateway.write.syncProvider([service]), gateway, "ProviderChanged", [
        service,
        stranger,
        service,
      ]);
      await gateway.write.removeService([lending.address]);
      assert.equal(await gateway.read.isBanned([lending.address]), true);
    });
  }
});

describe("a service that changes hands", () => {
  test("leaves its provider at once, keeps working, and joins the new owner only when that one adds it", async () => {
    const { gateway, lending, lend } = await market();
    const service = getAddress(lending.address);
    assert.deepEqual(await eventsOf(gateway, lending.write.transferOwnership([bob])), [
      ["OwnershipTransferred", admin, bob],
      ["ServiceRemoved", admin, service],
      ["ProviderChanged", service, admin, service],
      ["ServiceAdded", service, service],
    ]);
    await lend(alice, COIN, 100n);
    assert.equal(await gateway.read.providerOf([service]), service);
    await emits(gateway.write.addService([service], by(bob)), gateway, "ServiceRemoved", [service, service]);
    await gateway.write.syncProvider([service]);
    assert.equal(await gateway.read.providerOf([service]), bob);
  });

  test("cannot keep its provider by a transfer that is short of gas", async () => {
    const { gateway, lending } = await market();
    let gas = 30_000n;
    const transfer = () => lending.write.transferOwnership([bob], { gas });
    while (!(await transfer().catch(() => false)) && gas < 200_000n) gas += 1_000n;
    assert.equal(await gateway.read.providerOf([lending.address]), getAddress(lending.address));
  });

  test("without saying so leaves its provider when anyone asks, or at its next subscription", async () => {
    for (const notice of [
      (m) => m.gateway.write.syncProvider([m.service], by(alice)),
      (m) => m.report(alice),
    ]) {
      const m = await withThirdParty();
      await m.thirdParty.write.transferOwnership([admin], by(stranger));
      await emits(notice(m), m.gateway, "ProviderChanged", [m.service, stranger, m.service]);
    }
  });

  test("is not listed again by that", async () => {
    const { gateway, lending } = await market();
    await gateway.write.removeService([lending.address]);
    const events = await eventsOf(gateway, lending.write.transferOwnership([bob]));
    assert.deepEqual(
      events.map(([name]) => name),
      ["OwnershipTransferred", "ProviderChanged"],
    );
  });
});

describe("a subscription that was not signed", () => {
  test("is marked and left out, whether the account has no wallet or signed for another service", async () => {
    const { gateway, lending, service, report, lend, withdraw } = await withThirdParty();
    await emits(report(alice), gateway, "SubscriptionUnsigned", [alice, service, 1n]);
    await lend(alice, COIN, 100n);
    await withdraw(lending, alice, COIN);
    await emits(report(alice), gateway, "SubscriptionUnsigned", [alice, service, 2n]);
    assert.deepEqual(await gateway.read.getSubscriptions([alice]), [
      { service: getAddress(lending.address), listingId: COIN },
    ]);
  });

  test("includes the second that a service makes of one signature", async () => {
    const { gateway, factory, thirdParty, service, report, sign, walletOf } = await withThirdParty();
    await factory.write.createUserSmartWallet([alice]);
    await networkHelpers.impersonateAccount(service);
    await networkHelpers.setBalance(service, 10n ** 18n);
    await (await walletOf(alice)).write.authorize([await sign(alice, thirdParty)], by(service));
    await report(alice);
    await emits(report(alice), gateway, "SubscriptionUnsigned", [alice, service, 2n]);
    assert.deepEqual(await gateway.read.getSubscriptions([alice]), [{ service, listingId: 0n }]);
  });

  test("cannot be told until the owner names a wallet factory", async () => {
    const { gateway, factory, service, report } = await withThirdParty();
    const distrust = (sender) => gateway.write.trustWalletFactory([factory.address, false], by(sender));
    await reverts(distrust(stranger), gateway, "OwnableUnauthorizedAccount", [stranger]);
    await reverts(gateway.write.trustWalletFactory([bob, true]), gateway, "NotAContract", [bob]);
    await distrust(admin);
    await report(alice);
    assert.deepEqual(await gateway.read.getSubscriptions([alice]), [{ service, listingId: 0n }]);
  });
});

test("a listing's and a provider's name may be long", async () => {
  const { gateway, factory } = await market();
  const name = "é".repeat(2_000);
  const service = await viem.deployContract("LendingService", [gateway.address, factory.address, name]);
  await service.write.addListing([terms({ name })]);
  await service.write.updateListing([terms({ name: `${name}!` })]);
  await gateway.write.addService([service.address]);
  assert.equal(await service.read.serviceProviderName(), name);
  assert.equal((await service.read.getListing([0n])).name, `${name}!`);
});
