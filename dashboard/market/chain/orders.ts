import { type Address, type Hex, parseEventLogs } from "viem";
import { DeviceRentalAbi, SettlementGatewayAbi } from "../../../generated/abis.ts";
import { Problem } from "../problem.ts";
import { pay } from "./allowance.ts";
import { callOf, type Run } from "./run.ts";

interface Rental {
  rental: Address;
  device: bigint;
  token: Address;
  /** The price that the user was shown. */
  costPerHour: bigint;
  amount: bigint;
  startsIn: bigint;
}

export async function rent(
  run: Run,
  { rental, device, token, costPerHour, amount, startsIn }: Rental,
): Promise<undefined> {
  // The contract takes the amount at any price, and only gives less time for it.
  async function checkPrice(): Promise<void> {
    const now = (await run.read(rental, DeviceRentalAbi, "getIoTDevice", [device])).costPerHour;
    if (now !== costPerHour)
      throw new Problem(
        `Its owner has changed the price to ${run.amount(now)} an hour. Discard this, and look again.`,
      );
  }
  const call = callOf(rental, DeviceRentalAbi, "rentIoT", [device, run.account, amount, startsIn]);
  await pay(run, `Pay ${run.amount(amount)}`, call, token, amount, checkPrice);
}

export async function collectRent(
  run: Run,
  { rental, amount }: { rental: Address; amount: bigint },
): Promise<undefined> {
  await run.send(
    "collect",
    `Withdraw ${run.amount(amount)}`,
    callOf(rental, DeviceRentalAbi, "withdraw", [run.account, amount]),
  );
}

export async function takeBack(
  run: Run,
  { gateway, order }: { gateway: Address; order: Hex },
): Promise<string | undefined> {
  const { logs } = await run.send(
    "refund",
    "Take the order back",
    callOf(gateway, SettlementGatewayAbi, "requestRefund", [order]),
  );
  const isHeld = parseEventLogs({ abi: SettlementGatewayAbi, eventName: "PaymentHeld", logs }).length > 0;
  return isHeld
    ? "The order is cancelled, but the token did not deliver the refund. Claim it on your account's page."
    : undefined;
}

export async function claim(
  run: Run,
  { gateway, token, recipient }: { gateway: Address; token: Address; recipient: Address },
): Promise<undefined> {
  await run.send(
    "claim",
    "Claim the money",
    callOf(gateway, SettlementGatewayAbi, "claimHeldFunds", [token, recipient]),
  );
}
