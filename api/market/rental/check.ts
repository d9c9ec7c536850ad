import { zeroAddress } from "viem";
import { DeviceRentalAbi as abi, IOriginalRentalAbi } from "../../../generated/abis.ts";
import type { Hex } from "../../engine/chain/types.ts";
import { toHex } from "../../engine/store/database.ts";
import { CURRENT, toBigInt } from "../shared/tables/typed-reader.ts";
import { type Audit, type Check, optional, orUnchecked } from "../shared/verify/audit.ts";
import { groupBy, idOf, sumBy, Unchecked } from "../shared/verify/figures.ts";
import { asStored, CONTENT_ID_LENGTH } from "../shared/verify/text.ts";
import { tokensHeld } from "../shared/verify/tokens.ts";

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
    const balances = await audit.tables.heldBalance.findMany({ where: RENTAL_ROWS });
    const shown = balances.reduce((sum, { available }) => sum + toBigInt(available), 0n);
    return {
      owner: [market.owner ?? zeroAddress, await audit.read(address, abi, "owner")],
      feeBps: [market.feeBps, await audit.read(address, abi, "getFee")],
      token: [market.token, await orUnchecked(audit.read(address, abi, "token"))],
      ...(market.token && { "tokens held": await tokensHeld(audit, address, market.token, shown) }),
    };
  });
}

async function checkDevices(audit: Audit, address: Hex): Promise<void> {
  const devices = await audit.tables.service.findMany({ where: RENTAL_ROWS });
  await audit.compare("Service", devices, async (device) => {
    const stored = await audit.read(address, abi, "getIoTDevice", [BigInt(device.localId?.toFixed() ?? 0)]);
    return {
      // An empty name is stored as null.
      name: [device.name ?? "", asStored(stored.cid, CONTENT_ID_LENGTH)],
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

  const paidBy = sumBy(orders.map(({ payer, amount }) => [payer, toBigInt(amount)]));
  const paidFor = sumBy(orders.map(({ user, amount }) => [user, toBigInt(amount)]));
  const parties = groupBy(
    orders.flatMap(({ payer, user }) => [payer, user]),
    (party) => party,
  );
  await audit.compare("Account", parties, async ({ id }) => {
    // The view returns every order too, which a node's gas limit refuses for the busiest accounts.
    const stored = await orUnchecked(audit.read(address, abi, "getUserInfo", [toHex(id)]));
    const spent = stored instanceof Unchecked ? stored : stored.spent;
    // Ours counts a rental for whoever paid, and the original for whoever it is for.
    return { "rentals paid": [spent === paidFor(id) ? spent : paidBy(id), spent] };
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

  await audit.compare("MarketContract", [{ id: idOf(address) }], async () => {
    const raised = await audit.read(address, abi, "getTotalRaisedInDeals");
    const available = await audit.read(address, abi, "getAvailableFees");
    return {
      "count of devices": [deviceCount, await countDevices(audit, address)],
      "count of orders": [orders._count, await audit.read(address, abi, "getLastestOrderId")],
      "sum of order payouts": [orders._sum.payout ?? 0n, raised],
      "sum of earnings": [earned._sum.credited ?? 0n, raised],
      "fees held": [held?.available ?? 0n, available],
      "fees charged less taken": [total(charged) - total(taken), available],
    };
  });
}

async function countDevices(audit: Audit, address: Hex): Promise<bigint | Unchecked> {
  const ids = await optional(audit.read(address, abi, "getDeviceIds"));
  if (ids) return BigInt(new Set(ids).size);
  const last = await optional(audit.read(address, IOriginalRentalAbi, "getLastestIoTDeviceId"));
  return last ?? new Unchecked("this revision of the contract cannot list its devices");
}
