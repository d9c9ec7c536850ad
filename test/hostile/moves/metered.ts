import { maxUint256 } from "viem";
import { named } from "../market.ts";
import { logOf } from "../stranger.ts";

/** Crowds the honest service, runs one of its own with instances for others, and names every trap as a funder. */
export async function playMetered({ stage, contracts, usd, alice }, { stranger, odd, recruit, liars }) {
  const { ServiceManager, Service } = contracts;
  const { random } = odd;
  stranger.repeat(random.int(3, 8), [[Service, "newInstance", [stranger.address]]]);
  for (let count = 0; count < 3; count++) stranger.call(ServiceManager, "newController", [odd.address()]);
  const opened = stranger.call(ServiceManager, "newController", [stranger.address]);
  const falsePlan = await recruit();

  const controller = named("ServiceController", opened.event("ControllerDeployed").contractAddress);
  const offers = [86_400n, odd.number(), maxUint256].map((dayPrice) =>
    stranger.call(controller, "newService", [odd.number(1n, 65_535n), dayPrice]),
  );
  await stage.mine();

  const unasked = [];
  const openings = offers.map((offer) => {
    const service = named("Service", offer.event("ServiceDeployed").contractAddress);
    unasked.push(stranger.call(service, "newInstance", [alice.address]));
    stranger.call(service, "newInstance", [odd.address()]);
    return stranger.call(service, "newInstance", [stranger.address]);
  });
  await stage.mine();

  const instanceOf = (it) => named("ServiceInstance", it.event("InstanceDeployed").contractAddress);
  for (const instance of unasked.map(instanceOf)) {
    stranger.call({ ...usd, name: "Token" }, "approve", [instance.address, maxUint256]);
    stranger.call(instance, "setFunder", [stranger.address]);
    stranger.call(instance, "makeDeposit", [1n]);
  }
  stranger.call(instanceOf(unasked[0]), "stop");

  const instances = openings.map(instanceOf);
  const [first, second] = instances;
  const planTerms = [stranger.address, first.address, usd.address, odd.number(1n, 2n ** 128n)];
  const { address } = await stage.deploy("DailyFunding", planTerms, stage.cast.visitors[0]);
  const plan = named("DailyFunding", address);
  for (const spender of [plan, ...instances])
    stranger.call({ ...usd, name: "Token" }, "approve", [spender.address, maxUint256]);
  for (const instance of instances)
    stranger.call(instance, "makeDeposit", [odd.number(10n ** 9n, 2n ** 128n)]);
  for (const funder of random.shuffle(odd.traps))
    stranger.call(random.pick(instances), "setFunder", [funder]);
  stranger.call(first, "setFunder", [plan.address]);
  stranger.call(plan, "deposit");

  liars.push(falsePlan.address);
  falsePlan.answer("DailyFunding", "targetContract", second.address);
  falsePlan.answer("DailyFunding", "dailyAmount", odd.number());
  stranger.call(second, "setFunder", [falsePlan.address]);

  await stage.until(stage.day(2));
  const honestInstance = contracts.ServiceInstance;
  falsePlan.answer("DailyFunding", "targetContract", honestInstance.address);
  falsePlan.emit(
    logOf(plan, "DepositMade", [honestInstance.address, odd.number(), odd.number()]),
    logOf(honestInstance, "DepositMade", [alice.address, odd.number()]),
    logOf(honestInstance, "ServiceStopped", [odd.number()]),
  );
  for (const instance of instances) {
    stranger.call(instance, "setFunder", [odd.address()]);
    for (const name of ["withdrawProvider", "withdrawUser"]) stranger.call(instance, name, [1n]);
  }
  stranger.call(first, "stop");
  stranger.call(plan, "transferOwnership", [stranger.address]);
  stranger.call(plan, "renounceOwnership");
}
