import assert from "node:assert/strict";
import { describe, test } from "node:test";
import * as fc from "fast-check";
import {
  encodeFunctionData,
  getAddress,
  keccak256,
  pad,
  stringToHex,
  toFunctionSelector,
  toHex,
  zeroAddress,
} from "viem";
import comptrollerModule from "../../ignition/modules/comptroller.ts";
import {
  accounts,
  assertDeclaresEvents,
  assertFitsSizeLimit,
  by,
  client,
  emits,
  ignition,
  networkHelpers,
  reverts,
  succeeds,
  viem,
  wallets,
} from "../support/hardhat.ts";

const [admin, manager, user, stranger] = accounts;
const TREASURY = pad("0xbeef", { size: 20 });
const [AIRDROPS, FLOW, LOCKUP, STAKING, BOB] = [0, 1, 2, 3, 4];
const [ATTESTING, COLLECTING, PRICING] = ["ATTESTOR_MANAGER", "FEE_COLLECTOR", "FEE_MANAGEMENT"].map((name) =>
  keccak256(stringToHex(`${name}_ROLE`)),
);
const USD = 100_000_000n;
const DAY = 86_400n;
/** $1 and $4 at $3,000 a coin. */
const DOLLAR_WEI = 333_333_333_333_333n;
const LOCKUP_WEI = 1_333_333_333_333_333n;

async function deploy() {
  const feed = await viem.deployContract("DemoPriceFeed", [8, 3_000n * USD]);
  const fees = {
    airdropMinFeeUSD: USD,
    bobMinFeeUSD: 2n * USD,
    flowMinFeeUSD: 3n * USD,
    lockupMinFeeUSD: 4n * USD,
  };
  const parameters = { comptroller: { ...fees, oracle: feed.address } };
  const results = await ignition.deploy(comptrollerModule, { parameters });
  return { feed, comptroller: results.FeeComptroller, notary: results.PaidNotary };
}

const market = () => networkHelpers.loadFixture(deploy);
const balanceOf = (address) => client.getBalance({ address });
const documentHash = (number) => toHex(number, { size: 32 });
const callTo = ({ abi }, functionName, args) => encodeFunctionData({ abi, functionName, args });

describe("deployment and upgrades", () => {
  test("has the published events and fits the size limit", async () => {
    const implementation = await viem.deployContract("FeeComptroller", [admin.address]);
    assertDeclaresEvents(implementation.abi, [
      "event Execute(address indexed target, bytes targetCallData, bytes result)",
      "event SetAttestor(address indexed caller, address indexed previousAttestor, address indexed newAttestor)",
      "event SetMinFeeUSD(uint8 indexed protocol, address caller, uint256 previousMinFeeUSD, uint256 newMinFeeUSD)",
      "event SetOracle(address indexed admin, address previousOracle, address newOracle)",
      "event TransferFees(address indexed feeRecipient, uint256 feeAmount)",
      "event UpdateCustomFeeUSD(uint8 indexed protocol, address caller, address indexed user, uint256 previousMinFeeUSD, uint256 newMinFeeUSD)",
      "event WithdrawERC20Token(address indexed admin, address indexed token, address indexed to, uint256 amount)",
    ]);
    await assertFitsSizeLimit(implementation.address);
  });

  test("gives each product its fee, and has the published constants", async () => {
    const { comptroller, feed } = await market();
    const fees = [AIRDROPS, BOB, FLOW, LOCKUP, STAKING].map((it) => comptroller.read.getMinFeeUSD([it]));
    assert.deepEqual(await Promise.all(fees), [USD, 2n * USD, 3n * USD, 4n * USD, 0n]);
    assert.equal(await comptroller.read.oracle(), getAddress(feed.address));
    assert.equal(await comptroller.read.MAX_FEE_USD(), 100n * USD);
    assert.equal(await comptroller.read.VERSION(), "v1.1");

    const selectors = [
      "calculateMinFeeWeiFor(uint8,address)",
      "convertUSDFeeToWei(uint256)",
      "execute(address,bytes)",
      "getMinFeeUSDFor(uint8,address)",
    ].map((signature) => BigInt(toFunctionSelector(signature)));
    const minimal = toHex(
      selectors.reduce((a, b) => a ^ b),
      { size: 4 },
    );
    assert.equal(await comptroller.read.MINIMAL_INTERFACE_ID(), minimal);
    const supported = [minimal, "0x01ffc9a7", "0xffffffff"].map((id) =>
      comptroller.read.supportsInterface([id]),
    );
    assert.deepEqual(await Promise.all(supported), [true, true, false]);
  });

  test("initializes once, behind a proxy, with an admin and fees within the limit", async () => {
    const { comptroller } = await market();
    const bare = await viem.deployContract("FeeComptroller", [admin.address]);
    const settings = (owner, fee) => [owner, 0n, fee, 0n, 0n, zeroAddress];
    for (const contract of [comptroller, bare]) {
      await reverts(contract.write.initialize(settings(user.address, 0n)), contract, "InvalidInitialization");
    }
    const proxy = (args) =>
      viem.deployContract("ERC1967Proxy", [bare.address, callTo(bare, "initialize", args)]);
    await assert.rejects(proxy(settings(zeroAddress, 0n)), /ZeroAdmin/);
    await assert.rejects(proxy(settings(user.address, 101n * USD)), /FeeTooHigh/);
  });

  test("only the admin upgrades it, and its settings survive", async () => {
    const { comptroller } = await market();
    const next = await viem.deployContract("FeeComptroller", [stranger.address]);
    const upgrade = (to, account) => comptroller.write.upgradeToAndCall([to, "0x"], by(account));
    await reverts(upgrade(next.address, stranger), comptroller, "CallerNotAdmin", [
      stranger.address,
      admin.address,
    ]);
    await reverts(upgrade(TREASURY, admin), comptroller, "TargetHasNoCode", [TREASURY]);
    await emits(upgrade(next.address, admin), comptroller, "Upgraded", [next.address]);
    assert.equal(await comptroller.read.admin(), getAddress(admin.address));
    assert.equal(await comptroller.read.calculateMinFeeWei([LOCKUP]), LOCKUP_WEI);
  });
});

describe("roles", () => {
  test("each role opens its own functions until it is revoked", async () => {
    const { comptroller } = await market();
    const campaign = await viem.deployContract("DemoCampaign", [comptroller.address]);
    for (const [role, name, args] of [
      [PRICING, "setMinFeeUSD", [FLOW, 1n]],
      [PRICING, "setCustomFeeUSDFor", [FLOW, user.address, 1n]],
      [PRICING, "disableCustomFeeUSDFor", [FLOW, user.address]],
      [PRICING, "lowerMinFeeUSDForCampaign", [campaign.address, 1n]],
      [ATTESTING, "setAttestor", [user.address]],
      [ATTESTING, "setAttestorForCampaign", [campaign.address, user.address]],
    ]) {
      const call = () => comptroller.write[name](args, by(manager));
      const change = [role, manager.address];
      await emits(comptroller.write.grantRole(change), comptroller, "RoleGranted", [
        ...change,
        admin.address,
      ]);
      await call();
      await emits(comptroller.write.revokeRole(change), comptroller, "RoleRevoked", [
        ...change,
        admin.address,
      ]);
      await reverts(call(), comptroller, "CallerLacksRole", [manager.address, role]);
    }
  });

  test("no role opens the admin's functions", async () => {
    const { comptroller, feed } = await market();
    for (const role of [ATTESTING, COLLECTING, PRICING])
      await comptroller.write.grantRole([role, manager.address]);
    for (const [name, args] of Object.entries({
      execute: [feed.address, "0x"],
      setOracle: [zeroAddress],
      withdrawERC20Token: [feed.address, user.address],
      transferAdmin: [manager.address],
      grantRole: [PRICING, user.address],
      revokeRole: [PRICING, manager.address],
    })) {
      const call = comptroller.write[name](args, by(manager));
      await reverts(call, comptroller, "CallerNotAdmin", [manager.address, admin.address]);
    }
  });

  test("a role is not granted or revoked twice, and the admin's powers move with the title", async () => {
    const { comptroller } = await market();
    const change = [PRICING, user.address];
    await reverts(comptroller.write.revokeRole(change), comptroller, "RoleNotHeld", change);
    await comptroller.write.grantRole(change);
    await reverts(comptroller.write.grantRole(change), comptroller, "RoleAlreadyHeld", change);
    await reverts(comptroller.write.transferAdmin([zeroAddress]), comptroller, "ZeroAdmin");
    await comptroller.write.transferAdmin([manager.address]);
    const allowed = [admin, manager, user].map((it) =>
      comptroller.read.hasRoleOrIsAdmin([PRICING, it.address]),
    );
    assert.deepEqual(await Promise.all(allowed), [false, true, true]);
  });
});

describe("fees in dollars", () => {
  test("are at most $100", async () => {
    const { comptroller } = await market();
    const [most, over] = [100n * USD, 100n * USD + 1n];
    await reverts(comptroller.write.setMinFeeUSD([FLOW, over]), comptroller, "FeeTooHigh", [over, most]);
    const custom = comptroller.write.setCustomFeeUSDFor([FLOW, user.address, over]);
    await reverts(custom, comptroller, "FeeTooHigh", [over, most]);
    const change = [FLOW, admin.address, 3n * USD, most];
    await emits(comptroller.write.setMinFeeUSD([FLOW, most]), comptroller, "SetMinFeeUSD", change);
  });

  test("a custom fee of zero ignores the default, and a disabled one follows it", async () => {
    const { comptroller } = await market();
    const updates = (call, from, to) =>
      emits(call, comptroller, "UpdateCustomFeeUSD", [FLOW, admin.address, user.address, from, to]);
    await updates(comptroller.write.setCustomFeeUSDFor([FLOW, user.address, 0n]), 3n * USD, 0n);
    await comptroller.write.setMinFeeUSD([FLOW, 5n * USD]);
    assert.equal(await comptroller.read.getMinFeeUSDFor([FLOW, user.address]), 0n);
    assert.equal(await comptroller.read.getMinFeeUSDFor([FLOW, stranger.address]), 5n * USD);
    assert.equal(await comptroller.read.calculateMinFeeWeiFor([LOCKUP, user.address]), LOCKUP_WEI);

    await updates(comptroller.write.disableCustomFeeUSDFor([FLOW, user.address]), 0n, 5n * USD);
    await comptroller.write.setMinFeeUSD([FLOW, USD]);
    assert.equal(await comptroller.read.calculateMinFeeWeiFor([FLOW, user.address]), DOLLAR_WEI);
  });
});

describe("the oracle", () => {
  test("gives a fee of zero in the five published cases", async () => {
    const { comptroller, feed } = await market();
    const dollarAt = async (price, age) => {
      const now = BigInt(await networkHelpers.time.latest()) + 10n;
      await networkHelpers.time.setNextBlockTimestamp(now);
      await feed.write.setPriceAt([price, now - age]);
      return comptroller.read.convertUSDFeeToWei([USD]);
    };
    assert.equal(await dollarAt(0n, 0n), 0n);
    assert.equal(await dollarAt(-1n, 0n), 0n);
    assert.equal(await dollarAt(3_000n * USD, -1n), 0n);
    assert.equal(await dollarAt(3_000n * USD, DAY + 1n), 0n);
    assert.equal(await dollarAt(3_000n * USD, DAY), DOLLAR_WEI);
    assert.equal(await dollarAt(3_000n * USD, 0n), DOLLAR_WEI);
    assert.equal(await comptroller.read.convertUSDFeeToWei([0n]), 0n);
    const change = [admin.address, feed.address, zeroAddress];
    await emits(comptroller.write.setOracle([zeroAddress]), comptroller, "SetOracle", change);
    assert.equal(await comptroller.read.convertUSDFeeToWei([USD]), 0n);
  });

  test("may have any decimals", async () => {
    const { comptroller } = await market();
    for (const [decimals, price, wei] of [
      [0, 3_000n, DOLLAR_WEI],
      [6, 3_000_000_000n, DOLLAR_WEI],
      // What lies beyond the eighth decimal is cut off, even when that is the whole price.
      [18, 3_000_000_000_009_999_999_999n, DOLLAR_WEI],
      [18, 9_999_999_999n, 0n],
    ]) {
      const feed = await viem.deployContract("DemoPriceFeed", [decimals, price]);
      await comptroller.write.setOracle([feed.address]);
      assert.equal(await comptroller.read.convertUSDFeeToWei([USD]), wei);
    }
  });

  test("must answer when it is set, and a later failure is not taken for a zero price", async () => {
    const { comptroller } = await market();
    const feed = await viem.deployContract("LogEmitter");
    const refused = (oracle) =>
      reverts(comptroller.write.setOracle([oracle]), comptroller, "UnusableOracle", [oracle]);
    await refused(TREASURY);
    await refused(feed.address);
    await feed.write.setAnswer([toFunctionSelector("latestRoundData()"), pad("0x", { size: 160 })]);
    await refused(feed.address);
    await feed.write.setAnswer([toFunctionSelector("decimals()"), pad("0x08")]);
    await comptroller.write.setOracle([feed.address]);
    await feed.write.setAnswer([toFunctionSelector("latestRoundData()"), "0x"]);
    await assert.rejects(comptroller.read.convertUSDFeeToWei([USD]), /NoAnswer/);
  });
});

describe("calls to other contracts", () => {
  test("execute returns the result, passes on a revert and needs a contract", async () => {
    const { comptroller, feed, notary } = await market();
    const call = [feed.address, callTo(feed, "decimals")];
    assert.equal((await comptroller.simulate.execute(call)).result, pad("0x08"));
    await emits(comptroller.write.execute(call), comptroller, "Execute", [...call, pad("0x08")]);
    const unpaid = comptroller.write.execute([notary.address, callTo(notary, "notarize", [documentHash(1)])]);
    await reverts(unpaid, notary, "FeeNotCovered", [0n, LOCKUP_WEI]);
    await reverts(comptroller.write.execute([TREASURY, "0x"]), comptroller, "TargetHasNoCode", [TREASURY]);
  });

  test("a campaign's settings are passed through, for the campaign to judge", async () => {
    const { comptroller } = await market();
    const { write } = comptroller;
    const campaign = await viem.deployContract("DemoCampaign", [comptroller.address]);
    await write.lowerMinFeeUSDForCampaign([campaign.address, 7n]);
    await write.setAttestorForCampaign([campaign.address, user.address]);
    assert.equal(await campaign.read.minFeeUSD(), 7n);
    assert.equal(await campaign.read.attestor(), getAddress(user.address));
    await reverts(write.lowerMinFeeUSDForCampaign([campaign.address, 8n]), campaign, "FeeNotLower", [7n, 8n]);
    await reverts(write.lowerMinFeeUSDForCampaign([TREASURY, 1n]), comptroller, "TargetHasNoCode", [
      TREASURY,
    ]);
    await reverts(write.setAttestorForCampaign([TREASURY, TREASURY]), comptroller, "TargetHasNoCode", [
      TREASURY,
    ]);
  });

  test("the default attestor is set and unset", async () => {
    const { comptroller } = await market();
    await comptroller.write.setAttestor([user.address]);
    assert.equal(await comptroller.read.attestor(), getAddress(user.address));
    const change = [admin.address, user.address, zeroAddress];
    await emits(comptroller.write.setAttestor([zeroAddress]), comptroller, "SetAttestor", change);
  });

  test("a contract moves to another comptroller only on its present one's call", async () => {
    const { comptroller, notary, feed } = await market();
    const next = await viem.deployContract("FeeComptroller", [admin.address]);
    const move = (to) => comptroller.write.execute([notary.address, callTo(notary, "setComptroller", [to])]);
    const direct = notary.write.setComptroller([next.address]);
    await reverts(direct, notary, "CallerNotComptroller", [admin.address, comptroller.address]);
    await reverts(move(feed.address), notary, "UnsupportedComptroller", [feed.address]);
    await emits(move(next.address), notary, "SetComptroller", [comptroller.address, next.address]);
    assert.equal(await notary.read.comptroller(), getAddress(next.address));
  });
});

describe("charging and collecting", () => {
  test("the example contract takes at least the caller's fee, once for each document", async () => {
    const { comptroller, notary } = await market();
    const notarize = (value) => notary.write.notarize([documentHash(1)], { account: user, value });
    await comptroller.write.setCustomFeeUSDFor([LOCKUP, user.address, USD]);
    await reverts(notarize(DOLLAR_WEI - 1n), notary, "FeeNotCovered", [DOLLAR_WEI - 1n, DOLLAR_WEI]);
    await emits(notarize(DOLLAR_WEI), notary, "Notarized", [documentHash(1), user.address, DOLLAR_WEI]);
    const then = BigInt(await networkHelpers.time.latest());
    await reverts(notarize(DOLLAR_WEI), notary, "AlreadyNotarized", [documentHash(1), then]);
  });

  test("a collector sweeps anywhere, and anyone else only to the admin", async () => {
    const { comptroller, notary } = await market();
    const sweep = (to) => comptroller.write.transferFees([[notary.address], to], by(manager));
    await wallets[0].sendTransaction({ to: comptroller.address, value: 5n });
    await reverts(sweep(TREASURY), comptroller, "RecipientNotAdmin", [TREASURY, admin.address]);
    await emits(sweep(admin.address), comptroller, "TransferFees", [admin.address, 5n]);
    await notary.write.notarize([documentHash(1)], { value: LOCKUP_WEI });
    await comptroller.write.grantRole([COLLECTING, manager.address]);
    await emits(sweep(TREASURY), comptroller, "TransferFees", [TREASURY, LOCKUP_WEI]);
    assert.equal(await balanceOf(TREASURY), LOCKUP_WEI);
  });

  test("a sweep needs contracts to collect from, and a recipient that takes the coin", async () => {
    const { comptroller, feed } = await market();
    const sweep = (sources, to) => comptroller.write.transferFees([sources, to]);
    await reverts(sweep([], zeroAddress), comptroller, "InvalidRecipient", [zeroAddress]);
    await reverts(sweep([], comptroller.address), comptroller, "InvalidRecipient", [comptroller.address]);
    await reverts(sweep([], feed.address), comptroller, "FailedCall");
    await reverts(sweep([TREASURY], TREASURY), comptroller, "TargetHasNoCode", [TREASURY]);
    await viem.assertions.revert(sweep([feed.address], TREASURY));
  });

  test("a stray token is recovered whole", async () => {
    const { comptroller } = await market();
    const token = await viem.deployContract("DemoToken", ["Stray", "STRAY", 18]);
    const recover = (to) => comptroller.write.withdrawERC20Token([token.address, to]);
    await reverts(recover(TREASURY), comptroller, "NothingToWithdraw", [token.address]);
    await token.write.mint([comptroller.address, 9n]);
    await reverts(recover(zeroAddress), comptroller, "InvalidRecipient", [zeroAddress]);
    await emits(recover(TREASURY), comptroller, "WithdrawERC20Token", [
      admin.address,
      token.address,
      TREASURY,
      9n,
    ]);
    assert.equal(await token.read.balanceOf([TREASURY]), 9n);
  });

  test("after any calls, a last sweep has delivered exactly what was paid", async () => {
    const actions = {
      notarize: ({ notary }, n) =>
        notary.write.notarize([documentHash(n)], { account: user, value: n * 10n ** 13n }),
      reprice: ({ feed }, n) => feed.write.setPrice([(n - 50n) * 20n * USD]),
      customize: ({ comptroller }, n) =>
        comptroller.write.setCustomFeeUSDFor([LOCKUP, user.address, (n * USD) / 50n]),
      collect: ({ notary }) => notary.write.transferFeesToComptroller(by(stranger)),
      sweep: ({ comptroller, notary }, n) =>
        comptroller.write.transferFees([Array(Number(n % 3n)).fill(notary.address), TREASURY]),
      divert: ({ comptroller, notary }) =>
        comptroller.write.transferFees([[notary.address], stranger.address], by(stranger)),
    };
    const step = fc.tuple(fc.constantFrom("notarize", ...Object.keys(actions)), fc.bigInt(0n, 400n));

    const property = fc.asyncProperty(fc.array(step, { minLength: 16, maxLength: 24 }), async (steps) => {
      const deployed = await market();
      let paid = 0n;
      for (const [action, n] of steps) {
        if ((await succeeds(actions[action](deployed, n))) && action === "notarize") paid += n * 10n ** 13n;
      }
      await actions.sweep(deployed, 1n);
      assert.equal(await balanceOf(TREASURY), paid);
    });
    await fc.assert(property, { seed: 1, numRuns: 10 });
  });
});
