import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { artifacts } from "hardhat";
import { getAddress, parseEventLogs, size, zeroAddress } from "viem";
import { assertDeclaresEvents, by, client, reverts, viem } from "../../support/hardhat.ts";
import { addService, market, provider, stranger, unstarted, user } from "./market.ts";

const PUBLISHED_EVENTS = {
  ServiceManager: ["event ControllerDeployed(address contractAddress)"],
  ServiceController: ["event ServiceDeployed(address contractAddress)"],
  Service: ["event InstanceDeployed(address contractAddress)"],
  ServiceInstance: [
    "event DepositMade(address user, uint256 amount)",
    "event ServiceStopped(uint256 ticks)",
    "event Withdrawn(address recipient, uint256 amount)",
    "event Retracted(address recipient, uint256 amount)",
  ],
  DailyFunding: ["event DepositMade(address targetContract, uint256 amount, uint256 timestamp)"],
  ServiceToken: [],
};

async function eventsOf(contract, sent) {
  const { logs } = await client.getTransactionReceipt({ hash: await sent });
  return parseEventLogs({ abi: contract.abi, logs }).map((log) => [
    log.eventName,
    ...Object.values(log.args),
  ]);
}

describe("the metered contracts", () => {
  for (const [name, signatures] of Object.entries(PUBLISHED_EVENTS)) {
    it(`${name} fits in 24 kB and has the published events`, async () => {
      const { abi, deployedBytecode } = await artifacts.readArtifact(name);
      assert.ok(size(deployedBytecode) <= 24_576);
      assertDeclaresEvents(abi, signatures);
    });
  }

  it("refuse missing addresses and a service with no room", async () => {
    const { token, manager, controller } = await market();
    const deploy = viem.deployContract;
    await reverts(deploy("ServiceManager", [user.address]), manager, "NotAContract", [
      getAddress(user.address),
    ]);
    await reverts(manager.write.newController([zeroAddress]), controller, "ZeroAddress");
    await reverts(deploy("ServiceController", [provider.address, zeroAddress]), controller, "ZeroAddress");
    const service = await addService(controller, 1, 1n);
    await reverts(deploy("Service", [zeroAddress, token.address, 1, 1n]), service, "ZeroAddress");
    await reverts(service.write.newInstance([zeroAddress], by(provider)), service, "ZeroAddress");
    await reverts(controller.write.newService([0, 1n], by(provider)), service, "NoCapacity");
  });
});

describe("ServiceManager", () => {
  it("deploys one controller for a provider, whoever asks", async () => {
    const { token, manager } = await market();
    const [owner, tokenAddress] = [getAddress(stranger.address), getAddress(token.address)];
    assert.equal(await manager.read.isDeployed([owner]), false);
    assert.equal(await manager.read.getControllerAddress([owner]), zeroAddress);

    const events = await eventsOf(manager, manager.write.newController([owner], by(user)));
    const address = await manager.read.providerControllers([1n]);
    assert.deepEqual(events, [
      ["ControllerConfigured", address, owner, tokenAddress],
      ["ControllerDeployed", address],
    ]);
    assert.equal(await manager.read.getControllerAddress([owner]), address);
    assert.deepEqual(await manager.read.deployedControllers([owner]), [address, true]);
    assert.equal(await manager.read.countServiceControllers(), 2n);
    assert.equal(await manager.read.tokToken(), tokenAddress);
    const controller = await viem.getContractAt("ServiceController", address);
    assert.equal(await controller.read.providerAddress(), owner);
    assert.equal(await controller.read.tokToken(), tokenAddress);
    await reverts(manager.write.newController([owner]), manager, "ControllerExists", [owner, address]);
  });
});

describe("ServiceController", () => {
  it("adds services for its provider alone", async () => {
    const { token, controller } = await market();
    await reverts(controller.write.newService([3, 50n], by(user)), controller, "Unauthorized", [
      getAddress(user.address),
    ]);
    const { result } = await controller.simulate.newService([3, 50n], { account: provider.address });
    assert.deepEqual(await eventsOf(controller, controller.write.newService([3, 50n], by(provider))), [
      ["ServiceConfigured", result, 3, 50n],
      ["ServiceDeployed", result],
    ]);
    assert.equal(await controller.read.countServiceContracts(), 1n);
    const { read } = await viem.getContractAt("Service", await controller.read.deployedServices([0n]));
    assert.deepEqual(
      await Promise.all([read.providerAddress(), read.tokToken(), read.maxInstances(), read.dayPrice()]),
      [getAddress(provider.address), getAddress(token.address), 3, 50n],
    );
  });
});

describe("Service", () => {
  it("lets the user or the provider open an instance", async () => {
    const { token, service } = await unstarted(50n);
    await reverts(service.write.newInstance([user.address], by(stranger)), service, "Unauthorized", [
      getAddress(stranger.address),
    ]);
    const { result } = await service.simulate.newInstance([user.address], { account: provider.address });
    assert.deepEqual(await eventsOf(service, service.write.newInstance([user.address], by(provider))), [
      ["InstanceConfigured", result, getAddress(user.address)],
      ["InstanceOffered", result],
      ["InstanceDeployed", result],
    ]);
    for (const party of [user, provider]) {
      const events = await eventsOf(service, service.write.newInstance([party.address], by(party)));
      assert.deepEqual(
        events.map(([name]) => name),
        ["InstanceConfigured", "InstanceDeployed"],
      );
    }
    const { read } = await viem.getContractAt("ServiceInstance", result);
    assert.deepEqual(
      await Promise.all([read.providerAddress(), read.userAddress(), read.tokToken(), read.dayPrice()]),
      [getAddress(provider.address), getAddress(user.address), getAddress(token.address), 50n],
    );
  });

  it("releases a slot only for its own instance", async () => {
    const { service } = await unstarted();
    await reverts(service.write.releaseSlot(by(provider)), service, "Unauthorized", [
      getAddress(provider.address),
    ]);
  });
});
