import { zeroAddress } from "viem";
import { DeviceRentalAbi as abi } from "../../generated/abis.ts";
import type { Hex } from "../chain/types.ts";
import { toBytes, toHex } from "../store/database.ts";
import { CURRENT, toBigInt } from "../store/typed-reader.ts";
import { type Audit, type Check, optional } from "./audit.ts";

const RENTAL_ROWS = { ...CURRENT, protocol: "RENTAL" };

export const checkRental: Check = async (audit) => {
  const address = audit.contracts.DeviceRental;
  if (!address) return;
  await checkSettings(audit, address);
  await checkDevices(audit, address);
  await checkOrders(audit, address);
  await checkEarnings(audit, address);
  await checkTotals(audit, address);
};

async function checkSettings(audit: Audit, address: Hex): Promise<void> {
  const markets = await audit.tables.marketContract.findMany({ where: RENTAL_ROWS });
  await audit.compare("MarketContract", markets, async (market) => {
    const token = await optional(audit.read(address, abi, "token"));
    return {
      owner: [market.owner ?? zeroAddress, await audit.read(address, abi, "owner")],
      feeBps: [market.feeBps, await audit.read(address, abi, "getFee")],
      ...(token && { token: [market.token, token] }),
    };
  });
}

async function checkDevices(audit: Audit, address: Hex): Promise<void> {
  const devices = await audit.tables.service.findMany({ where: RENTAL_ROWS });
  await audit.compare("Service", devices, async (device) => {
    const stored = await audit.read(address, abi, "getIoTDevice", [BigInt(device.localId?.toFixed() ?? 0)]);
    return {
      // Postgres cannot hold NUL, so both engines drop it. An empty name is stored as null.
      name: [device.name ?? "", stored.cid.replaceAll("\0", "")],
      provider: [device.provider, stored.owner],
      active: [device.active, stored.isActive],
      costPerHour: [device.costPerHour, stored.costPerHour],
      totalRaised: [device.totalRaised, stored.totalRaised],
      rentalCount: [device.rentalCount, stored.txCount],
    };
  });
}

async function checkOrders(audit: Audit, address: Hex): Promise<void> {
  const orders = await audit.tables.order.findMany({ where: RENTAL_ROWS });
  await audit.compare("Order", orders, async (order) => {
    const stored = await audit.read(address, abi, "getOrderInfo", [BigInt(order.localId?.toFixed() ?? 0)]);
    return {
      service: [order.service, address + stored.ioTDeviceId.toString(16).padStart(64, "0")],
      user: [order.user, stored.user],
      amount: [order.amount, stored.amountPaid],
      startTime: [order.startTime, stored.startTimestamp],
      endTime: [order.endTime, stored.endTimestamp],
    };
  });

  const spending = await audit.tables.order.groupBy({
    by: ["payer"],
    where: RENTAL_ROWS,
    _sum: { amount: true },
  });
  const payers = spending.map(({ payer, _sum }) => ({ id: payer, spent: _sum.amount }));
  await audit.compare("Account", payers, async ({ id, spent }) => {
    // The view returns every order too, which a node's gas limit refuses for the busiest payers.
    const stored = await optional(audit.read(address, abi, "getUserInfo", [toHex(id)]));
    return { ...(stored && { "rentals paid": [spent, stored.spent] }) };
  });
}

async function checkEarnings(audit: Audit, address: Hex): Promise<void> {
  const balances = await audit.tables.heldBalance.findMany({ where: { ...RENTAL_ROWS, kind: "EARNINGS" } });
  await audit.compare("HeldBalance", balances, async (balance) => {
    const owner = await audit.read(address, abi, "getIoTOwnerInfo", [toHex(balance.holder)]);
    const left = owner.totalRaised - owner.totalWithdrawal;
    return {
      credited: [balance.credited, owner.totalRaised],
      withdrawn: [balance.withdrawn, owner.totalWithdrawal],
      available: [balance.available, left > 0n ? left : 0n],
    };
  });
}

/** Sums and counts, which also show a row that is missing. */
async function checkTotals(audit: Audit, address: Hex): Promise<void> {
  const { tables } = audit;
  const deviceCount = await tables.service.count({ where: RENTAL_ROWS });
  const orders = await tables.order.aggregate({ where: RENTAL_ROWS, _count: true, _sum: { payout: true } });
  const earned = await tables.heldBalance.aggregate({
    where: { ...RENTAL_ROWS, kind: "EARNINGS" },
    _sum: { credited: true },
  });
  const held = await tables.heldBalance.findFirst({ where: { ...RENTAL_ROWS, kind: "FEES" } });
  const charged = await tables.fee.aggregate({ where: { protocol: "RENTAL" }, _sum: { amount: true } });
  const taken = await tables.payout.aggregate({
    where: { protocol: "RENTAL", kind: "FEES" },
    _sum: { amount: true },
  });
  const total = ({ _sum }: typeof charged): bigint => (_sum.amount ? toBigInt(_sum.amount) : 0n);

  await audit.compare("MarketContract", [{ id: toBytes(address) }], async () => {
    const raised = await audit.read(address, abi, "getTotalRaisedInDeals");
    const available = await audit.read(address, abi, "getAvailableFees");
    return {
      "count of devices": [deviceCount, new Set(await audit.read(address, abi, "getDeviceIds")).size],
      "count of orders": [orders._count, await audit.read(address, abi, "getLastestOrderId")],
      "sum of order payouts": [orders._sum.payout ?? 0n, raised],
      "sum of earnings": [earned._sum.credited ?? 0n, raised],
      "fees held": [held?.available ?? 0n, available],
      "fees charged less taken": [total(charged) - total(taken), available],
    };
  });
}
