import { maxUint256 } from "viem";
import { DAY } from "../../../api/market/shared/demo/stage.ts";
import { ServiceAbi, ServiceControllerAbi, ServiceManagerAbi } from "../../../generated/abis.ts";
import { deployAnswering, index, mined } from "./support.ts";

export async function playMetered(chain) {
  const { stage } = chain;
  const [[user, friend], [provider]] = [stage.cast.users, stage.cast.providers];
  const { usd } = stage.tokens;
  const terms = { tokToken: usd.address, providerAddress: provider.address };
  const manager = await deployAnswering(stage, ServiceManagerAbi, {
    tokToken: usd.address,
    countServiceControllers: 1n,
  });
  const controller = await deployAnswering(stage, ServiceControllerAbi, {
    ...terms,
    countServiceContracts: 1n,
  });
  const service = await deployAnswering(stage, ServiceAbi, {
    ...terms,
    dayPrice: 1n,
    maxInstances: 9,
    countServiceInstances: 3n,
  });
  index(stage, "ServiceManager", manager).emit("ControllerDeployed", controller.address);
  controller.emit("ServiceDeployed", service.address);

  async function openInstance() {
    const instance = await stage.deploy("StandInInstance", [usd.address, provider.address, user.address, 1n]);
    service.emit("InstanceDeployed", instance.address);
    for (const payer of [user, friend]) stage.send(payer, usd, "approve", [instance.address, maxUint256]);
    return instance;
  }
  const [overdrawn, funded, unstarted] = [await openInstance(), await openInstance(), await openInstance()];
  async function openPlan(instance, dailyAmount) {
    const plan = await stage.deploy("StandInPlan", [instance.address, dailyAmount]);
    stage.send(user, usd, "transfer", [plan.address, 100n]);
    return plan;
  }
  const plans = [await openPlan(funded, 20n), await openPlan(funded, 30n)];
  const unpaidPlan = await openPlan(funded, 7n);

  for (const plan of plans) stage.send(user, plan, "deposit", []);
  stage.send(friend, funded, "makeDeposit", [5n]);
  stage.send(user, overdrawn, "makeDeposit", [10n]);
  await stage.wait(DAY);
  for (let count = 0; count < 5; count++) stage.send(provider, overdrawn, "withdrawProvider", [1n]);
  const overdrawnAt = await mined(chain);
  // By the sixth day the provider has earned what it took.
  await stage.wait(5 * DAY);
  return { provider, controller, overdrawn, overdrawnAt, funded, unstarted, plans, unpaidPlan };
}
