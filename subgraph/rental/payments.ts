import { Address, BigInt, Bytes } from "@graphprotocol/graph-ts";
import { RentIot, TakeFee, Withdraw } from "../generated/DeviceRental/DeviceRental";
import { HeldBalance, Order } from "../generated/schema";
import { localId, nextId } from "../shared/ids";
import { Charge, credit, heldBalance, payOut } from "../shared/ledger";
import { ensureAccount } from "../shared/parties";
import { ensurePaidToken } from "../shared/token";
import { findDevice } from "./devices";
import { loadMarket, marketToken } from "./market";

const WHOLE_BPS = 10000;

export function handleRentIot(event: RentIot): void {
  const token = marketToken(event.address);
  if (!event.params.val.isZero()) ensurePaidToken(token, event.block.timestamp);
  const fee = feeRoundedDown(event.params.val, event.params.fee);
  const payout = event.params.val.minus(fee);
  const order = newOrder(event, token);
  order.payout = payout;

  let feePayer: Bytes = Address.zero();
  const device = findDevice(event, event.params.iotDeviceId);
  if (device != null) {
    device.totalRaised = device.totalRaised!.plus(payout);
    device.rentalCount = device.rentalCount + 1;
    device.save();
    credit(earnings(event.address, device.provider, token), payout);
    order.service = device.id;
    order.provider = device.provider;
    feePayer = device.provider;
  }
  order.save();

  // Fees go to whoever owns the contract when they are taken, so the contract stands for the platform.
  const charge = new Charge(event, order.id, "RENTAL", token, feePayer);
  charge.order = order.id;
  charge.record("PLATFORM", event.address, fee);
  credit(platformFees(event.address, token), fee);
}

export function handleTakeFee(event: TakeFee): void {
  const market = loadMarket(event.address);
  market.owner = event.params.admin;
  market.save();
  payOut(event, platformFees(event.address, market.token!), event.params.recipient, event.params.fee);
}

export function handleWithdraw(event: Withdraw): void {
  const balance = earnings(event.address, event.params.iotDeviceOwner, marketToken(event.address));
  payOut(event, balance, event.params.recipient, event.params.amount);
}

function newOrder(event: RentIot, token: Bytes): Order {
  const id = localId(event.address, event.params.id);
  // A deployment that repeats an order number was still paid twice.
  const order = new Order(Order.load(id) == null ? id : nextId(event.address));
  order.protocol = "RENTAL";
  order.user = ensureAccount(event.params.user);
  order.payer = event.params.maker;
  order.paidByOther = !event.params.maker.equals(event.params.user);
  order.token = token;
  order.amount = event.params.val;
  order.status = "FULFILLED";
  order.createdAt = event.block.timestamp;
  order.closedAt = event.block.timestamp;
  order.transactionHash = event.transaction.hash;
  order.localId = event.params.id;
  order.startTime = event.params.start;
  order.endTime = event.params.end;
  order.proposalCount = 0;
  return order;
}

/** Never more than the amount, whatever rate another deployment allows. */
function feeRoundedDown(amount: BigInt, rateBps: BigInt): BigInt {
  const whole = BigInt.fromI32(WHOLE_BPS);
  return rateBps.gt(whole) ? amount : amount.times(rateBps).div(whole);
}

function earnings(market: Address, owner: Bytes, token: Bytes): HeldBalance {
  return heldBalance(market, owner, "RENTAL", "EARNINGS", token);
}

function platformFees(market: Address, token: Bytes): HeldBalance {
  return heldBalance(market, market, "RENTAL", "FEES", token);
}
