import {
  type Address,
  encodeDeployData,
  erc20Abi,
  type Hex,
  parseEventLogs,
  type TransactionReceipt,
  zeroAddress,
} from "viem";
import { bytecode } from "../../../build/contracts/DailyFunding.json";
import {
  DailyFundingAbi,
  ServiceAbi,
  ServiceControllerAbi,
  ServiceDirectoryAbi,
  ServiceInstanceAbi,
  ServiceManagerAbi,
} from "../../../generated/abis.ts";
import { Problem } from "../problem.ts";
import { allow, pay, requireFunds } from "./allowance.ts";
import { Revert } from "./reverts.ts";
import { callOf, type Run } from "./run.ts";

interface Held {
  instance: Address;
  token: Address;
}

interface Texts {
  directory: Address;
  name: string;
  description: string;
}

/** `unstarted` is an instance that the account opened earlier, and never paid into. */
export async function subscribe(
  run: Run,
  {
    service,
    token,
    amount,
    unstarted,
  }: { service: Address; token: Address; amount: bigint; unstarted: Address | undefined },
): Promise<undefined> {
  if (!run.isDone("pay")) await requireFunds(run, token, amount);
  const opening = callOf(service, ServiceAbi, "newInstance", [run.account]);
  const instance = unstarted ?? childOf(service, await run.send("open", "Open a subscription", opening));
  return topUp(run, { instance, token, amount });
}

export async function topUp(
  run: Run,
  { instance, token, amount }: Held & { amount: bigint },
): Promise<undefined> {
  const label = amount === 0n ? "Start it" : `Deposit ${run.amount(amount)}`;
  await pay(run, label, callOf(instance, ServiceInstanceAbi, "makeDeposit", [amount]), token, amount);
}

export async function withdraw(
  run: Run,
  { instance, amount }: { instance: Address; amount: bigint },
): Promise<undefined> {
  const call = callOf(instance, ServiceInstanceAbi, "withdrawUser", [amount]);
  await run.send("withdraw", `Withdraw ${run.amount(amount)}`, call);
}

/** The balance falls until the stop, so only then is it known what to withdraw. */
export async function stop(run: Run, { instance, token }: Held): Promise<undefined> {
  await run.send("stop", "Stop the meter", callOf(instance, ServiceInstanceAbi, "stop", []));
  if ((await run.read(instance, ServiceInstanceAbi, "startTime", [])) === 0n) return;
  const stated = await run.read(instance, ServiceInstanceAbi, "balanceUser", []);
  // An original instance may hold less than it states.
  const held = await run.read(token, erc20Abi, "balanceOf", [instance]);
  const shortfall = stated > held ? stated - held : 0n;
  const amount = stated - shortfall;
  if (amount > 0n) await withdraw(run, { instance, amount });
}

export async function startFunding(
  run: Run,
  { instance, token, daily, days }: Held & { daily: bigint; days: bigint },
): Promise<undefined> {
  if (!run.isDone("deploy")) {
    if ((await funderOf(run, instance)) === undefined)
      throw new Problem(
        "This subscription's contract is of an older kind, which cannot name a funding plan.",
      );
    if ((await run.read(instance, ServiceInstanceAbi, "endTime", [])) !== 0n)
      throw new Problem("This subscription has been stopped.");
    await requireFunds(run, token, daily);
  }
  const data = encodeDeployData({
    abi: DailyFundingAbi,
    bytecode: bytecode as Hex,
    args: [run.account, instance, token, daily],
  });
  const { contractAddress: plan } = await run.send("deploy", "Create your funding plan", {
    to: undefined,
    data,
  });
  if (!plan) throw new Problem("Your wallet did not say where the plan was created.");
  // Once it is named, anyone can make it pay, and the allowance must not be raised again.
  if (!run.isDone("name")) await allow(run, token, plan, daily * days);
  await run.send("name", "Let the plan pay in", callOf(instance, ServiceInstanceAbi, "setFunder", [plan]));
  if ((await run.read(plan, DailyFundingAbi, "lastDepositTime", [])) === 0n)
    await run.send(
      "first",
      `Pay the first ${run.amount(daily)}`,
      callOf(plan, DailyFundingAbi, "deposit", []),
    );
}

/** The allowance goes first: while the index shows the plan, the page offers to finish this. */
export async function endFunding(
  run: Run,
  { instance, token, plan }: Held & { plan: Address },
): Promise<string | undefined> {
  await allow(run, token, plan, 0n);
  const funder = await funderOf(run, instance);
  if (funder === undefined)
    return "Done. This older contract goes on listing the plan, which can take nothing more from you.";
  if (funder.toLowerCase() === plan)
    await run.send(
      "unname",
      "Remove the plan",
      callOf(instance, ServiceInstanceAbi, "setFunder", [zeroAddress]),
    );
  return undefined;
}

export async function createService(
  run: Run,
  {
    manager,
    dayPrice,
    places,
    texts,
  }: { manager: Address; dayPrice: bigint; places: number; texts: Texts | undefined },
): Promise<undefined> {
  if (!(await run.read(manager, ServiceManagerAbi, "isDeployed", [run.account])))
    await run.send(
      "register",
      "Register as a provider",
      callOf(manager, ServiceManagerAbi, "newController", [run.account]),
    );
  const controller = await run.read(manager, ServiceManagerAbi, "getControllerAddress", [run.account]);
  const creation = callOf(controller, ServiceControllerAbi, "newService", [places, dayPrice]);
  const service = childOf(controller, await run.send("create", "Create the service", creation));
  if (texts) await describe(run, { service, ...texts });
}

export async function describe(
  run: Run,
  { directory, service, name, description }: Texts & { service: Address },
): Promise<undefined> {
  await run.send(
    "describe",
    "Name the service",
    callOf(directory, ServiceDirectoryAbi, "describe", [service, name, description]),
  );
}

export async function collect(
  run: Run,
  { instance, amount }: { instance: Address; amount: bigint },
): Promise<undefined> {
  const call = callOf(instance, ServiceInstanceAbi, "withdrawProvider", [amount]);
  await run.send("collect", `Withdraw ${run.amount(amount)}`, call);
}

/** Undefined on the original contracts, which take deposits from anyone. */
function funderOf(run: Run, instance: Address): Promise<Address | undefined> {
  return run.read(instance, ServiceInstanceAbi, "funder", []).catch((error) => {
    if (error instanceof Revert) return undefined;
    throw error;
  });
}

function childOf(factory: Address, receipt: TransactionReceipt): Address {
  const [made] = parseEventLogs({
    abi: [...ServiceAbi, ...ServiceControllerAbi],
    eventName: ["InstanceDeployed", "ServiceDeployed"],
    logs: receipt.logs.filter(({ address }) => address.toLowerCase() === factory.toLowerCase()),
  });
  if (!made) throw new Problem("The contract did not say what it created.");
  return made.args.contractAddress;
}
