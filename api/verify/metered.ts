import {
  DailyFundingAbi,
  ServiceAbi,
  ServiceControllerAbi,
  ServiceInstanceAbi,
  ServiceManagerAbi,
} from "../../generated/abis.ts";
import type { ServiceInstance } from "../../generated/prisma/client.ts";
import type { Hex } from "../chain/types.ts";
import { meteredBalance } from "../domain/metered.ts";
import { toBytes, toHex } from "../store/database.ts";
import { CURRENT, toBigInt } from "../store/typed-reader.ts";
import { type Audit, type Check, type Figure, optional } from "./audit.ts";

type Figures = Record<string, [indexed: Figure, onChain: Figure]>;

const METERED = { ...CURRENT, protocol: "METERED" };
const NO_FUNDER = new Uint8Array(20);

/** Holds the tree of managers, controllers, services, instances and plans against its view functions. */
export const checkMetered: Check = async (audit) => {
  const manager = audit.contracts.ServiceManager;
  if (manager === undefined) return;
  const instances = await audit.tables.serviceInstance.findMany({ where: CURRENT });
  await checkManager(audit, manager);
  await checkControllers(audit);
  await checkServices(audit, instances);
  await checkInstances(audit, instances);
  await checkSubscriptions(audit, instances);
  await checkMovements(audit, instances);
  await checkPlans(audit);
};

async function checkManager(audit: Audit, manager: Hex): Promise<void> {
  const id = new Uint8Array(toBytes(manager));
  const row = await audit.tables.marketContract.findFirst({ where: { ...CURRENT, id } });
  const controllers = await audit.tables.controller.count();
  await audit.compare("MarketContract", [{ id }], async () => {
    const count = await audit.read(id, ServiceManagerAbi, "countServiceControllers");
    const figures: Figures = { controllers: [BigInt(controllers), count] };
    // A manager emits nothing, and so has no row, until its first controller.
    if (count > 0n) figures.token = [row?.token, await audit.read(id, ServiceManagerAbi, "tokToken")];
    return figures;
  });
}

async function checkControllers(audit: Audit): Promise<void> {
  const services = await audit.tables.service.findMany({ where: METERED });
  const serviceCount = countBy(services.map((service) => service.provider));
  await audit.compare("Controller", await audit.tables.controller.findMany(), async (row) => ({
    provider: [row.provider, await audit.read(row.id, ServiceControllerAbi, "providerAddress")],
    token: [row.token, await audit.read(row.id, ServiceControllerAbi, "tokToken")],
    services: [
      serviceCount(row.provider),
      await audit.read(row.id, ServiceControllerAbi, "countServiceContracts"),
    ],
  }));
}

async function checkServices(audit: Audit, instances: ServiceInstance[]): Promise<void> {
  const instanceCount = countBy(instances.map((row) => row.service));
  const openCount = countBy(instances.filter((row) => row.endTime.isZero()).map((row) => row.service));
  await audit.compare("Service", await audit.tables.service.findMany({ where: METERED }), async (row) => ({
    provider: [row.provider, await audit.read(row.id, ServiceAbi, "providerAddress")],
    token: [row.token, await audit.read(row.id, ServiceAbi, "tokToken")],
    dayPrice: [row.dayPrice, await audit.read(row.id, ServiceAbi, "dayPrice")],
    maxInstances: [row.maxInstances, await audit.read(row.id, ServiceAbi, "maxInstances")],
    instances: [instanceCount(row.id), await audit.read(row.id, ServiceAbi, "countServiceInstances")],
    ...(await ifReadable(
      "openInstances",
      openCount(row.id),
      audit.read(row.id, ServiceAbi, "openInstances"),
    )),
  }));
}

async function checkInstances(audit: Audit, instances: ServiceInstance[]): Promise<void> {
  await audit.compare("ServiceInstance", instances, async (row) => {
    const read = (view: "providerAddress" | "userAddress" | "tokToken" | "funder"): Promise<Hex> =>
      audit.read(row.id, ServiceInstanceAbi, view);
    const [dayPrice, deposit, retracted, startTime, endTime] = await Promise.all([
      audit.read(row.id, ServiceInstanceAbi, "dayPrice"),
      audit.read(row.id, ServiceInstanceAbi, "deposit"),
      audit.read(row.id, ServiceInstanceAbi, "retracted"),
      audit.read(row.id, ServiceInstanceAbi, "startTime"),
      audit.read(row.id, ServiceInstanceAbi, "endTime"),
    ]);
    const { runsOutAt } = meteredBalance({ dayPrice, deposit, retracted, startTime, endTime }, 0n);
    return {
      provider: [row.provider, await read("providerAddress")],
      user: [row.user, await read("userAddress")],
      token: [row.token, await read("tokToken")],
      dayPrice: [row.dayPrice, dayPrice],
      deposit: [row.deposit, deposit],
      retracted: [row.retracted, retracted],
      startTime: [row.startTime, startTime],
      endTime: [row.endTime, endTime],
      runsOutAt: [row.runsOutAt, runsOutAt],
      ...(await ifReadable("funder", row.funder ?? NO_FUNDER, read("funder"))),
      ...(await balanceFigures(audit, row)),
    };
  });
}

async function balanceFigures(audit: Audit, row: ServiceInstance): Promise<Figures> {
  const indexed = {
    dayPrice: toBigInt(row.dayPrice),
    deposit: toBigInt(row.deposit),
    retracted: toBigInt(row.retracted),
    startTime: toBigInt(row.startTime),
    endTime: toBigInt(row.endTime),
  };
  const { user, provider } = meteredBalance(indexed, BigInt(audit.block.timestamp));
  return {
    ...(await ifReadable("balance.user", user, audit.read(row.id, ServiceInstanceAbi, "balanceUser"))),
    ...(await ifReadable(
      "balance.provider",
      provider,
      audit.read(row.id, ServiceInstanceAbi, "balanceProvider"),
    )),
  };
}

async function checkSubscriptions(audit: Audit, instances: ServiceInstance[]): Promise<void> {
  const rows = await audit.tables.serviceSubscription.findMany({ where: METERED });
  const subscriptions = new Map(rows.map((row) => [toHex(row.id), row]));
  await audit.compare("ServiceSubscription", instances, async ({ id }) => {
    const row = subscriptions.get(toHex(id));
    return {
      user: [row?.user, await audit.read(id, ServiceInstanceAbi, "userAddress")],
      endedAt: [row?.endedAt ?? 0n, await audit.read(id, ServiceInstanceAbi, "endTime")],
    };
  });
}

/** No view gives a single deposit or withdrawal, but an instance's must add up to its totals. */
async function checkMovements(audit: Audit, instances: ServiceInstance[]): Promise<void> {
  const paidIn = await audit.tables.deposit.groupBy({ by: ["instance"], _sum: { amount: true } });
  const paidOut = await audit.tables.withdrawal.groupBy({
    by: ["instance", "party"],
    _sum: { amount: true },
  });
  const totals = (groups: typeof paidIn): ((instance: Uint8Array) => bigint) =>
    sumBy(groups.map(({ instance, _sum }) => [instance, _sum.amount ? toBigInt(_sum.amount) : 0n]));
  const deposited = totals(paidIn);
  const withdrawn = totals(paidOut.filter(({ party }) => party === "USER"));
  const retracted = totals(paidOut.filter(({ party }) => party === "PROVIDER"));
  await audit.compare("ServiceInstance", instances, async ({ id }) => ({
    "deposits less the user's withdrawals": [
      deposited(id) - withdrawn(id),
      await audit.read(id, ServiceInstanceAbi, "deposit"),
    ],
    "the provider's withdrawals": [retracted(id), await audit.read(id, ServiceInstanceAbi, "retracted")],
  }));
}

async function checkPlans(audit: Audit): Promise<void> {
  const plans = await audit.tables.fundingPlan.findMany({ where: CURRENT });
  await audit.compare("FundingPlan", plans, async (row) => ({
    instance: [row.instance, await audit.read(row.id, DailyFundingAbi, "targetContract")],
    dailyAmount: [row.dailyAmount, await audit.read(row.id, DailyFundingAbi, "dailyAmount")],
    lastDepositTime: [row.lastDepositTime, await audit.read(row.id, DailyFundingAbi, "lastDepositTime")],
    ...(await ifReadable(
      "active",
      row.active,
      audit.read(row.instance, ServiceInstanceAbi, "funder").then((it) => it.toLowerCase() === toHex(row.id)),
    )),
  }));
}

/** For a view that other deployments lack, or let only the two parties call. */
async function ifReadable(field: string, indexed: Figure, view: Promise<Figure>): Promise<Figures> {
  const onChain = await optional(view);
  return onChain === undefined ? {} : { [field]: [indexed, onChain] };
}

function countBy(ids: Uint8Array[]): (id: Uint8Array) => bigint {
  return sumBy(ids.map((id) => [id, 1n]));
}

function sumBy(entries: [id: Uint8Array, amount: bigint][]): (id: Uint8Array) => bigint {
  const sums = new Map<Hex, bigint>();
  for (const [id, amount] of entries) sums.set(toHex(id), (sums.get(toHex(id)) ?? 0n) + amount);
  return (id) => sums.get(toHex(id)) ?? 0n;
}
