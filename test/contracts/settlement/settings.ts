import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { zeroAddress } from "viem";
import { by, emits, viem } from "../../support/hardhat.ts";
import { aggregator, heir, integrator, market, refuses, stranger, treasury } from "./fixture.ts";

const PARAMS = {
  initialOwner: heir,
  treasury,
  aggregator,
  protocolFee: 500n,
  alphaLimit: 1n,
  betaLimit: 2n,
  deltaLimit: 3n,
  integrator,
  integratorFee: 10n,
  omegaLimit: 4n,
  titanLimit: 5n,
  orderExpiryWindow: 60n,
  proposalTimeout: 30n,
  intentExpiry: 90n,
};

describe("GatewaySettings", () => {
  it("is initialized once, by its deployer, with valid settings", async () => {
    const settings = await viem.deployContract("GatewaySettings");
    await refuses(settings.write.initialize([PARAMS], by(stranger)), settings, "OwnableUnauthorizedAccount");
    const mistakes = {
      InvalidAddress: ["initialOwner", "treasury", "aggregator", "integrator"].map((field) => ({
        [field]: zeroAddress,
      })),
      InvalidFee: [{ protocolFee: 501n }, { integratorFee: 9n }, { integratorFee: 501n }],
      InvalidLimits: [
        { alphaLimit: 0n },
        { betaLimit: 1n },
        { deltaLimit: 2n },
        { omegaLimit: 3n },
        { titanLimit: 4n },
      ],
      InvalidDuration: [
        { orderExpiryWindow: 0n },
        { proposalTimeout: 0n },
        { intentExpiry: 0n },
        { proposalTimeout: 61n },
      ],
    };
    for (const [error, changes] of Object.entries(mistakes)) {
      for (const change of changes)
        await refuses(settings.write.initialize([{ ...PARAMS, ...change }]), settings, error);
    }
    await emits(settings.write.initialize([PARAMS]), settings, "Initialized", [
      heir,
      treasury,
      aggregator,
      500n,
      60n,
      30n,
      90n,
    ]);
    const views = {
      MAX_BPS: 10_000n,
      maxProtocolFee: 500n,
      integratorAddress: integrator,
      integratorFeePercent: 10n,
      intentExpiry: 90n,
    };
    for (const [view, value] of Object.entries(views)) assert.equal(await settings.read[view](), value);
    await refuses(settings.write.initialize([PARAMS], by(heir)), settings, "AlreadyInitialized");
  });

  for (const [setter, view, event, value, invalid, error] of [
    ["setProtocolFee", "protocolFeePercent", "ProtocolFeeUpdated", 500n, [501n], "InvalidFee"],
    [
      "setOrderExpiryWindow",
      "orderExpiryWindow",
      "OrderExpiryWindowUpdated",
      7n,
      [0n, 31_536_001n],
      "InvalidDuration",
    ],
    ["setProposalTimeout", "proposalTimeout", "ProposalTimeoutUpdated", 7n, [0n], "InvalidDuration"],
    [
      "setTreasuryAddress",
      "treasuryAddress",
      "TreasuryAddressUpdated",
      heir,
      [zeroAddress],
      "InvalidAddress",
    ],
    [
      "setAggregatorAddress",
      "aggregatorAddress",
      "AggregatorAddressUpdated",
      heir,
      [zeroAddress],
      "InvalidAddress",
    ],
  ]) {
    it(`${setter} takes a valid value from the owner`, async () => {
      const { settings } = await market();
      await refuses(settings.write[setter]([value], by(stranger)), settings, "OwnableUnauthorizedAccount");
      for (const mistake of invalid) await refuses(settings.write[setter]([mistake]), settings, error);
      await emits(settings.write[setter]([value]), settings, event, [value]);
      assert.equal(await settings.read[view](), value);
    });
  }

  it("sets rising tier limits", async () => {
    const { settings } = await market();
    const limits = [10n, 20n, 30n, 40n, 50n];
    await refuses(settings.write.setTierLimits(limits, by(stranger)), settings, "OwnableUnauthorizedAccount");
    await refuses(settings.write.setTierLimits(limits.toReversed()), settings, "InvalidLimits");
    await emits(settings.write.setTierLimits(limits), settings, "TierLimitsUpdated", limits);
    const views = ["alpha", "beta", "delta", "omega", "titan"].map((tier) =>
      settings.read[`${tier}TierLimit`](),
    );
    assert.deepEqual(await Promise.all(views), limits);
  });

  it("adds and removes tokens", async () => {
    const { settings, token } = await market();
    await refuses(
      settings.write.setSupportedToken([heir, true], by(stranger)),
      settings,
      "OwnableUnauthorizedAccount",
    );
    await refuses(settings.write.setSupportedToken([zeroAddress, true]), settings, "InvalidAddress");
    await emits(settings.write.setSupportedToken([heir, true]), settings, "SupportedTokenUpdated", [
      heir,
      true,
    ]);
    await settings.write.setSupportedToken([token.address, false]);
    assert.equal(await settings.read.supportedTokens([heir]), true);
    assert.equal(await settings.read.isTokenSupported([token.address]), false);
  });
});
