import { maxUint256 } from "viem";
import metered from "../../../ignition/modules/metered.ts";
import { accounts, by, ignition, networkHelpers, viem } from "../../support/hardhat.ts";

export const DAY = 86_400n;

export const [admin, provider, user, stranger] = accounts;

export const now = async () => BigInt(await networkHelpers.time.latest());

/** Sets the time of the next transaction. */
export const nextAt = (time) => networkHelpers.time.setNextBlockTimestamp(time);

async function deployMarket() {
  const token = await viem.deployContract("DemoToken", ["Dollar", "USD", 6]);
  const parameters = { Metered: { token: token.address } };
  const { ServiceManager: manager } = await ignition.deploy(metered, { parameters });
  await manager.write.newController([provider.address]);
  const controller = await viem.getContractAt(
    "ServiceController",
    await manager.read.providerControllers([0n]),
  );
  await token.write.mint([user.address, 2n ** 255n]);
  return { token, manager, controller };
}

/** A fresh market with one controller, and a user who is rich in its token. */
export const market = () => networkHelpers.loadFixture(deployMarket);

export async function addService(controller, maxInstances, dayPrice) {
  const index = await controller.read.countServiceContracts();
  await controller.write.newService([maxInstances, dayPrice], by(provider));
  return viem.getContractAt("Service", await controller.read.deployedServices([index]));
}

export async function addInstance(service, token) {
  const index = await service.read.countServiceInstances();
  await service.write.newInstance([user.address], by(user));
  const instance = await viem.getContractAt("ServiceInstance", await service.read.deployedInstances([index]));
  await token.write.approve([instance.address, maxUint256], by(user));
  return instance;
}

/** A fresh market with one instance. The default price is 10 a second. */
export async function unstarted(dayPrice = 10n * DAY) {
  const { token, controller } = await market();
  const service = await addService(controller, 2, dayPrice);
  return { token, service, instance: await addInstance(service, token) };
}

export async function started(deposit, dayPrice) {
  const opened = await unstarted(dayPrice);
  await opened.instance.write.makeDeposit([deposit], by(user));
  return { ...opened, start: await now() };
}

export const balances = (instance) =>
  Promise.all([instance.read.balanceUser(by(stranger)), instance.read.balanceProvider(by(stranger))]);
