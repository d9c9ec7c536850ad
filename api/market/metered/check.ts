import {
  DailyFundingAbi,
  ServiceAbi,
  ServiceControllerAbi,
  ServiceDirectoryAbi,
  ServiceInstanceAbi,
  ServiceManagerAbi,
} from "../../../generated/abis.ts";
import type { ServiceInstance } from "../../../generated/prisma/client.ts";
import type { Hex } from "../../engine/chain/types.ts";
import { toHex } from "../../engine/store/database.ts";
import { CURRENT, toBigInt } from "../shared/tables/typed-reader.ts";
import { type Audit, type Check, optional, orUnchecked } from "../shared/verify/audit.ts";
import { countBy, type Figures, idOf, sumBy, Unchecked } from "../shared/verify/figures.ts";
import { asStored } from "../shared/verify/text.ts";
import { tokensHeld } from "../shared/verify/tokens.ts";
import { meteredBalance } from "./balance.ts";

const METERED = { ...CURRENT, protocol: "METERED" };
const NO_FUNDER = new Uint8Array(20);

const BEFORE_START = new Unchecked("the original refuses to give a balance before the start");
const OFFERED_AGAIN = new Unchecked(
  "the original's balanceProvider() offers withdrawn earnings again; it agrees with what was earned and is held",
);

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
  const id = idOf(manager);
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
  const directory = audit.contracts.ServiceDirectory;
  const instanceCount = countBy(instances.map((row) => row.service));
  const openCount = countBy(instances.filter((row) => row.endTime.isZero()).map((row) => row.service));
  await audit.compare("Service", await audit.tables.service.findMany({ where: METERED }), async (row) => ({
    provider: [row.provider, await audit.read(row.id, ServiceAbi, "providerAddress")],
    token: [row.token, await audit.read(row.id, ServiceAbi, "tokToken")],
    dayPrice: [row.dayPrice, await audit.read(row.id, ServiceAbi, "dayPrice")],
    maxInstances: [row.maxInstances, await audit.read(row.id, ServiceAbi, "maxInstances")],
    instances: [instanceCount(row.id), await audit.read(row.id, ServiceAbi, "countServiceInstances")],
    openInstances: [openCount(row.id), await orUnchecked(audit.read(row.id, ServiceAbi, "openInstances"))],
    ...(directory && {
      name: [
        row.name ?? "",
        asStored(await audit.read(idOf(directory), ServiceDirectoryAbi, "nameOf", [toHex(row.id)])),
      ],
    }),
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
      funder: [row.funder ?? NO_FUNDER, await orUnchecked(read("funder"))],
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
  const { user, provider, earned, shortfall } = meteredBalance(indexed, BigInt(audit.block.timestamp));
  // The original answers each view only to its own party.
  const ask = async (
    view: "balanceUser" | "balanceProvider",
    party: Uint8Array,
  ): Promise<bigint | Unchecked> => {
    const read = audit.read(row.id, ServiceInstanceAbi, view, [], party);
    return indexed.startTime === 0n ? ((await optional(read)) ?? BEFORE_START) : read;
  };
  const [ofUser, ofProvider] = await Promise.all([
    ask("balanceUser", row.user),
    ask("balanceProvider", row.provider),
  ]);
  const held = indexed.deposit - indexed.retracted;
  const offeredAgain =
    ofProvider !== provider && ofProvider === earned - (earned > held ? earned - held : 0n);
  const overdrawn = `the provider took ${shortfall} beyond its earnings, so the contract cannot pay what it states`;
  return {
    "balance.user": [user, ofUser, shortfall > 0n ? overdrawn : undefined],
    "balance.provider": [provider, offeredAgain ? OFFERED_AGAIN : ofProvider],
    "tokens held": await tokensHeld(audit, row.id, row.token, user + provider),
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
    active: [row.active, await mayPay(audit, row.id, row.instance)],
  }));
}

/** An instance without a funder's view takes deposits from anyone. */
async function mayPay(audit: Audit, plan: Uint8Array, instance: Uint8Array): Promise<boolean> {
  const funder = await optional(audit.read(instance, ServiceInstanceAbi, "funder"));
  return funder === undefined || funder.toLowerCase() === toHex(plan);
}
