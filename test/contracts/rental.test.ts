import assert from "node:assert/strict";
import { describe, test } from "node:test";
import * as fc from "fast-check";
import { getAddress, keccak256, maxUint256, parseEventLogs, stringToHex, zeroAddress } from "viem";
import rentalModule from "../../ignition/modules/rental.ts";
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
} from "../support/hardhat.ts";

const [admin, lender, otherLender, renter, friend] = accounts;
const DRONE = 7n;
const PROBE = 0n;

async function deployWith(token) {
  const parameters = { rental: { token: token.address, feeBps: 250n } };
  const { DeviceRental: rental } = await ignition.deploy(rentalModule, { parameters });
  await token.write.mint([renter.address, maxUint256]);
  await token.write.approve([rental.address, maxUint256], by(renter));
  await rental.write.createIoTDevice(["drone", DRONE, 7_000n], by(lender));
  await rental.write.createIoTDevice(["probe", PROBE, 3_600n], by(otherLender));
  const rent = (device, amount) => rental.write.rentIoT([device, renter.address, amount, 0n], by(renter));
  return { token, rental, rent };
}

async function deploy() {
  return deployWith(await viem.deployContract("DemoToken", ["Dollar", "USD", 6]));
}

const market = () => networkHelpers.loadFixture(deploy);

test("a content id may be long", async () => {
  const { rental } = await market();
  const cid = "x".repeat(5_000);
  await rental.write.createIoTDevice([cid, 99n, 1n]);
  assert.equal((await rental.read.getIoTDevice([99n])).cid, cid);
});

describe("deployment", () => {
  test("has the published events and fits the size limit", async () => {
    const { rental } = await market();
    assertDeclaresEvents(rental.abi, [
      "event SetFee(address indexed admin, uint256 fee)",
      "event TakeFee(address indexed admin, address indexed recipient, uint256 fee)",
      "event CreateIotDevice(address indexed iotDeviceOwner, uint256 indexed id, uint256 costPerHour, string indexed cid)",
      "event ModifyIotDevice(address indexed iotDeviceOwner, uint256 indexed iotDeviceId, uint256 costPerHour, bool isActive)",
      "event Withdraw(address indexed iotDeviceOwner, address indexed recipient, uint256 amount)",
      "event RentIot(address indexed maker, address indexed user, uint256 indexed iotDeviceId, uint256 id, uint256 val, uint256 fee, uint256 start, uint256 end)",
    ]);
    await assertFitsSizeLimit(rental.address);
  });

  test("takes its token, fee and owner, and refuses a bad token or fee", async () => {
    const { rental, token } = await market();
    assert.equal(await rental.read.token(), getAddress(token.address));
    assert.equal(await rental.read.getFee(), 250n);
    assert.equal(await rental.read.owner(), getAddress(admin.address));
    assert.equal(await rental.read.getLastestOrderId(), 0n);
    await assert.rejects(viem.deployContract("DeviceRental", [friend.address, 0n]), /TokenHasNoCode/);
    await assert.rejects(viem.deployContract("DeviceRental", [token.address, 10_001n]), /FeeTooHigh/);
  });
});

describe("devices", () => {
  test("are created active, just after the event that spells out their content id", async () => {
    const { rental } = await market();
    const hash = await rental.write.createIoTDevice(["camera", 3n, 50n], by(lender));
    const { logs } = await client.getTransactionReceipt({ hash });
    const owner = getAddress(lender.address);
    assert.deepEqual(
      parseEventLogs({ abi: rental.abi, logs }).map(({ args }) => args),
      [
        { iotDeviceOwner: owner, id: 3n, cid: "camera" },
        { iotDeviceOwner: owner, id: 3n, costPerHour: 50n, cid: keccak256(stringToHex("camera")) },
      ],
    );
    assert.deepEqual(await rental.read.getIoTDevice([3n]), {
      iotDeviceId: 3n,
      costPerHour: 50n,
      totalRaised: 0n,
      txCount: 0n,
      cid: "camera",
      owner,
      isActive: true,
    });
    assert.deepEqual(await rental.read.getDeviceIds(), [DRONE, PROBE, 3n]);
    assert.deepEqual((await rental.read.getIoTOwnerInfo([owner])).ioTDeviceIds, [DRONE, 3n]);
  });

  test("need a price and an unused id", async () => {
    const { rental } = await market();
    await reverts(rental.write.createIoTDevice(["free", 3n, 0n]), rental, "ZeroCost");
    const taken = [PROBE, otherLender.address];
    await reverts(rental.write.createIoTDevice(["mine", PROBE, 1n]), rental, "DeviceExists", taken);
  });

  test("are modified only by their owner, and never to a price of zero", async () => {
    const { rental } = await market();
    const modify = (account, id, cost) => rental.write.modifyIoTDevice([id, cost, false], by(account));
    await reverts(modify(admin, DRONE, 1n), rental, "NotDeviceOwner", [DRONE, admin.address, lender.address]);
    await reverts(modify(lender, 9n, 1n), rental, "NotDeviceOwner", [9n, lender.address, zeroAddress]);
    await reverts(modify(lender, DRONE, 0n), rental, "ZeroCost");
    await emits(modify(lender, DRONE, 5n), rental, "ModifyIotDevice", [lender.address, DRONE, 5n, false]);
    const { costPerHour, isActive } = await rental.read.getIoTDevice([DRONE]);
    assert.deepEqual([costPerHour, isActive], [5n, false]);
  });
});

describe("renting", () => {
  test("rounds the time and the fee down, and books totals net of the fee", async () => {
    const { rental, token } = await market();
    const now = BigInt(await networkHelpers.time.latest()) + 10n;
    await networkHelpers.time.setNextBlockTimestamp(now);
    // 9,999 × 3,600 / 7,000 is 5,142.3 seconds, and 2.5% of 9,999 is 249.975.
    const [start, end] = [now + 600n, now + 600n + 5_142n];
    const rent = rental.write.rentIoT([DRONE, friend.address, 9_999n, 600n], by(renter));
    await emits(rent, rental, "RentIot", [
      renter.address,
      friend.address,
      DRONE,
      1n,
      9_999n,
      250n,
      start,
      end,
    ]);

    const order = {
      ioTDeviceId: DRONE,
      amountPaid: 9_999n,
      startTimestamp: start,
      endTimestamp: end,
      user: getAddress(friend.address),
    };
    assert.deepEqual(await rental.read.getOrderInfo([1n]), order);
    assert.deepEqual(await rental.read.getUserInfo([renter.address]), { spent: 9_999n, orders: [order] });
    assert.deepEqual(await rental.read.getUserInfo([friend.address]), { spent: 0n, orders: [] });
    assert.equal(await rental.read.getLastestOrderId(), 1n);
    assert.equal(await rental.read.getAvailableFees(), 249n);
    assert.equal(await rental.read.getTotalRaisedInDeals(), 9_750n);
    assert.equal((await rental.read.getIoTOwnerInfo([lender.address])).totalRaised, 9_750n);
    const { totalRaised, txCount } = await rental.read.getIoTDevice([DRONE]);
    assert.deepEqual([totalRaised, txCount], [9_750n, 1n]);
    assert.equal(await token.read.balanceOf([rental.address]), 9_999n);
  });

  test("returns the period, even for the largest amount", async () => {
    const { rental } = await market();
    await rental.write.modifyIoTDevice([DRONE, maxUint256, true], by(lender));
    const { result } = await rental.simulate.rentIoT([DRONE, renter.address, maxUint256, 0n], by(renter));
    assert.equal(result[1] - result[0], 3_600n);
  });

  test("is refused for an inactive or unknown device, no amount, no user or no allowance", async () => {
    const { rental, token, rent } = await market();
    await rental.write.modifyIoTDevice([DRONE, 1n, false], by(lender));
    await reverts(rent(DRONE, 1n), rental, "DeviceInactive", [DRONE]);
    await reverts(rent(9n, 1n), rental, "DeviceInactive", [9n]);
    await reverts(rent(PROBE, 0n), rental, "ZeroAmount");
    await reverts(rental.write.rentIoT([PROBE, zeroAddress, 1n, 0n], by(renter)), rental, "ZeroUser");
    await token.write.approve([rental.address, 4n], by(renter));
    await reverts(rent(PROBE, 5n), token, "ERC20InsufficientAllowance", [rental.address, 4n, 5n]);
  });

  test("is refused in a token that delivers less than was sent", async () => {
    const { rental, token, rent } = await deployWith(await viem.deployContract("SkimmingToken"));
    await reverts(rent(DRONE, 1_000n), rental, "ShortDelivery", [token.address, 1_000n, 990n]);
  });
});

describe("fees and earnings", () => {
  test("the owner sets a rate of up to 100%, for later rentals only", async () => {
    const { rental, rent } = await market();
    await rent(DRONE, 1_000n);
    await reverts(rental.write.setFee([1n], by(lender)), rental, "OwnableUnauthorizedAccount", [
      lender.address,
    ]);
    await reverts(rental.write.setFee([10_001n]), rental, "FeeTooHigh", [10_001n, 10_000n]);
    await emits(rental.write.setFee([10_000n]), rental, "SetFee", [admin.address, 10_000n]);
    await rent(DRONE, 1_000n);
    assert.equal(await rental.read.getAvailableFees(), 1_025n);
    assert.equal(await rental.read.getTotalRaisedInDeals(), 975n);
  });

  test("the owner of the moment takes fees, and nothing more", async () => {
    const { rental, token, rent } = await market();
    await rent(DRONE, 1_000n);
    await rental.write.transferOwnership([friend.address]);
    const take = (to, amount, account = friend) => rental.write.takeFee([to, amount], by(account));
    await reverts(take(admin.address, 1n, admin), rental, "OwnableUnauthorizedAccount", [admin.address]);
    await reverts(take(zeroAddress, 1n), rental, "InvalidRecipient", [zeroAddress]);
    await reverts(take(admin.address, 26n), rental, "InsufficientBalance", [rental.address, 25n, 26n]);
    await emits(take(admin.address, 20n), rental, "TakeFee", [friend.address, admin.address, 20n]);
    assert.equal(await rental.read.getAvailableFees(), 5n);
    assert.equal(await token.read.balanceOf([admin.address]), 20n);
  });

  test("a device's owner withdraws their earnings, and nothing more", async () => {
    const { rental, token, rent } = await market();
    await rent(DRONE, 1_000n);
    await rent(PROBE, 1_000n);
    const withdraw = (to, amount) => rental.write.withdraw([to, amount], by(lender));
    await reverts(withdraw(zeroAddress, 1n), rental, "InvalidRecipient", [zeroAddress]);
    await reverts(withdraw(rental.address, 1n), rental, "InvalidRecipient", [rental.address]);
    await reverts(withdraw(friend.address, 0n), rental, "ZeroAmount");
    await emits(withdraw(friend.address, 900n), rental, "Withdraw", [lender.address, friend.address, 900n]);
    await reverts(withdraw(friend.address, 76n), rental, "InsufficientBalance", [lender.address, 75n, 76n]);
    assert.equal((await rental.read.getIoTOwnerInfo([lender.address])).totalWithdrawal, 900n);
    assert.equal(await token.read.balanceOf([friend.address]), 900n);
  });
});

test("after any calls, exactly what was paid in can be taken out", async () => {
  const lenders = [lender, otherLender];
  const devices = [DRONE, PROBE];
  const actions = {
    rent: ({ rent }, who, amount) => rent(devices[who], amount * 10n + 1n),
    withdraw: ({ rental }, who, amount) => rental.write.withdraw([friend.address, amount], by(lenders[who])),
    takeFee: ({ rental }, _, amount) => rental.write.takeFee([friend.address, amount]),
    setFee: ({ rental }, _, amount) => rental.write.setFee([amount]),
    modify: ({ rental }, who, amount) =>
      rental.write.modifyIoTDevice([devices[who], amount, amount % 4n > 0n], by(lenders[who])),
  };
  const step = fc.tuple(fc.constantFrom("rent", ...Object.keys(actions)), fc.nat(1), fc.bigInt(0n, 12_000n));

  const property = fc.asyncProperty(fc.array(step, { minLength: 16, maxLength: 24 }), async (steps) => {
    const deployed = await market();
    const { rental, token } = deployed;
    for (const [action, who, amount] of steps) await succeeds(actions[action](deployed, who, amount));

    await rental.write.takeFee([friend.address, await rental.read.getAvailableFees()]);
    for (const account of lenders) {
      const { totalRaised, totalWithdrawal } = await rental.read.getIoTOwnerInfo([account.address]);
      const left = totalRaised - totalWithdrawal;
      if (left > 0n) await rental.write.withdraw([friend.address, left], by(account));
    }
    const paidIn = maxUint256 - (await token.read.balanceOf([renter.address]));
    assert.equal(await token.read.balanceOf([friend.address]), paidIn);
    assert.equal((await rental.read.getUserInfo([renter.address])).spent, paidIn);
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});
