import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { zeroAddress } from "viem";
import { by, emits, reverts } from "../../support/hardhat.ts";
import {
  ada,
  aggregator,
  bo,
  CAPACITY,
  eventOf,
  id,
  integrator,
  market,
  operator,
  refuses,
  stranger,
  time,
} from "./fixture.ts";

describe("settlement intents", () => {
  it("are registered by providers in good standing, on valid terms", async () => {
    const { gateway, access, offer } = await market();
    const register = (...args) => gateway.write.registerIntent(args, by(ada));
    await reverts(offer(stranger), gateway, "InvalidProvider", [stranger]);
    await refuses(register("KES", 0n, 1n, 2n, 30n), gateway, "InvalidAmount");
    await refuses(register("KES", 5n, 3n, 2n, 30n), gateway, "InvalidFee");
    await refuses(register("KES", 5n, 1n, 501n, 30n), gateway, "InvalidFee");
    await refuses(register("KES", 5n, 1n, 2n, 0n), gateway, "InvalidDuration");
    for (const currency of ["", "K".repeat(32)])
      await refuses(register(currency, 5n, 1n, 2n, 30n), gateway, "InvalidCurrency");

    const event = await eventOf(register("KES", 5n, 1n, 500n, 30n), gateway, "IntentRegistered");
    const now = BigInt(await time.latest());
    const terms = { provider: ada, availableAmount: 5n, commitmentWindow: 30n, expiresAt: now + 86_400n };
    assert.deepEqual(event, { ...terms, currency: id("KES") });
    assert.deepEqual(await gateway.read.providerIntents([ada]), {
      ...terms,
      currency: "KES",
      minFeeBps: 1n,
      maxFeeBps: 500n,
      registeredAt: now,
      isActive: true,
    });
    await access.write.setBlacklistStatus([ada, true], by(operator));
    await reverts(offer(ada), gateway, "UserBlacklisted", [ada]);
  });

  it("are updated while live, and expired after", async () => {
    const { gateway, capacity, order, createProposal } = await market();
    const update = (currency, amount, from = ada) => gateway.write.updateIntent([currency, amount], by(from));
    const expire = () => gateway.write.expireIntent([ada], by(aggregator));
    await refuses(update("NGN", 1n, stranger), gateway, "NotRegisteredProvider");
    await refuses(update("NGN", 0n), gateway, "InvalidAmount");
    await refuses(update("KES", 1n), gateway, "InvalidCurrency");
    assert.equal((await eventOf(update("NGN", 77_000n), gateway, "IntentUpdated")).newAmount, 77_000n);
    assert.equal(await capacity(ada), 77_000n);

    await refuses(expire(), gateway, "IntentNotExpired");
    await time.increase(86_400);
    await refuses(createProposal(await order(), ada), gateway, "InvalidIntent");
    await emits(expire(), gateway, "IntentExpired", [ada, id("NGN")]);
    await refuses(expire(), gateway, "InvalidIntent");
    await refuses(update("NGN", 1n), gateway, "InvalidIntent");
  });

  it("give back no more than the aggregator reserved", async () => {
    const { gateway, capacity } = await market();
    const reserve = (provider, amount) => gateway.write.reserveIntent([provider, amount], by(aggregator));
    const release = (amount) => gateway.write.releaseIntent([ada, amount, "Unused"], by(aggregator));
    await refuses(reserve(stranger, 1n), gateway, "InvalidIntent");
    await refuses(reserve(ada, CAPACITY + 1n), gateway, "InvalidAmount");
    await emits(reserve(ada, 400n), gateway, "IntentCapacityChanged", [ada, 999_600n]);
    await emits(release(150n), gateway, "IntentReleased", [ada, id("NGN"), 150n, "Unused"]);
    await refuses(release(251n), gateway, "InvalidAmount");
    assert.equal(await capacity(ada), 999_750n);
  });

  it("end when the provider is flagged or blacklisted, and so does its trade", async () => {
    const { gateway, offer, accepted, settle, order, propose } = await market();
    const { proposalId } = await accepted();
    const open = await propose(await order(), bo);
    await refuses(gateway.write.flagFraudulent([zeroAddress], by(aggregator)), gateway, "InvalidAddress");
    await emits(gateway.write.flagFraudulent([ada], by(aggregator)), gateway, "ProviderFraudFlagged", [ada]);
    await emits(gateway.write.blacklistProvider([bo, "Sanctions"]), gateway, "ProviderBlacklisted", [
      bo,
      "Sanctions",
    ]);
    assert.equal((await gateway.read.getProviderReputation([ada])).isFraudulent, true);
    assert.equal((await gateway.read.providerReputation([bo])).isBlacklisted, true);
    for (const provider of [ada, bo]) {
      assert.equal((await gateway.read.getProviderIntent([provider])).isActive, false);
      await refuses(offer(provider), gateway, "ErrorProviderBlacklisted");
      await refuses(
        gateway.write.updateIntent(["NGN", 1n], by(provider)),
        gateway,
        "ErrorProviderBlacklisted",
      );
    }
    await refuses(settle(proposalId), gateway, "ErrorProviderBlacklisted");
    await refuses(gateway.write.acceptProposal([open], by(bo)), gateway, "ErrorProviderBlacklisted");
  });
});

describe("settlement integrators", () => {
  it("register themselves once, and keep their fee and name within bounds", async () => {
    const { gateway } = await market();
    const call = (name, ...args) => gateway.write[name](args, by(integrator));
    assert.deepEqual(
      [await gateway.read.MIN_INTEGRATOR_FEE(), await gateway.read.MAX_INTEGRATOR_FEE()],
      [10n, 500n],
    );
    await refuses(call("updateIntegratorFee", 20n), gateway, "NotRegistered");
    await refuses(call("updateIntegratorName", "App"), gateway, "NotRegistered");
    for (const fee of [9n, 501n])
      await refuses(call("registerAsIntegrator", fee, "App"), gateway, "FeeOutOfRange");
    for (const name of ["", "n".repeat(51)])
      await refuses(call("registerAsIntegrator", 10n, name), gateway, "InvalidName");

    const { timestamp } = await eventOf(
      call("registerAsIntegrator", 10n, "App"),
      gateway,
      "IntegratorRegistered",
    );
    await refuses(call("registerAsIntegrator", 10n, "App"), gateway, "AlreadyRegistered");
    await refuses(call("updateIntegratorFee", 501n), gateway, "FeeOutOfRange");
    await refuses(call("updateIntegratorName", ""), gateway, "InvalidName");
    const change = await eventOf(call("updateIntegratorFee", 500n), gateway, "IntegratorFeeUpdated");
    assert.deepEqual([change.oldFeeBps, change.newFeeBps], [10n, 500n]);
    const name = "n".repeat(50);
    assert.equal(
      (await eventOf(call("updateIntegratorName", name), gateway, "IntegratorNameUpdated")).newName,
      name,
    );
    for (const view of ["getIntegratorInfo", "integratorRegistry"]) {
      assert.deepEqual(await gateway.read[view]([integrator]), {
        isRegistered: true,
        feeBps: 500n,
        name,
        registeredAt: timestamp,
      });
    }
  });
});
