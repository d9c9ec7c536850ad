import { parseEther, parseGwei, zeroAddress } from "viem";
import { Customers } from "../../../api/market/gateway/scenes/customers.ts";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import type { Random } from "../../../api/market/shared/demo/random.ts";
import { DAY, type Stage } from "../../../api/market/shared/demo/stage.ts";
import gatewayModule from "../../../ignition/modules/gateway.ts";
import type { Player } from "./player.ts";

const UNIT = parseEther("0.01");

/** Opens, adds to, pays, liquidates and closes positions. A newcomer's first move makes a wallet to listen to. */
export async function openGateway(stage: Stage, random: Random): Promise<Player> {
  const { admin, partners, users } = stage.cast;
  const addresses = await stage.deployModule(gatewayModule);
  const gateway = contractAt("ServiceGateway", addresses.ServiceGateway);
  const fees = contractAt("FeeManager", addresses.FeeManager);
  const lending = contractAt("LendingService", addresses.LendingService);
  const borrowing = contractAt("BorrowService", addresses.BorrowService);
  const currencies = { currency: zeroAddress, collateralCurrency: zeroAddress };
  for (const service of [lending, borrowing]) {
    const bounds = { minAmount: 1n, maxAmount: 100n * UNIT, minDuration: 0n, maxDuration: BigInt(30 * DAY) };
    const terms = { interestRate: parseEther("0.1"), payBackOption: 0, enabled: true, name: "Offer" };
    stage.send(admin, service, "addListing", [
      { id: 0n, owner: admin.address, ...currencies, ...bounds, ...terms },
    ]);
    stage.send(admin, service, "addLiquidity", [10_000n * UNIT, 0n], { value: 10_000n * UNIT });
  }

  async function use(service) {
    const customers = new Customers(stage, addresses.SmartWalletFactory);
    const user = random.pick(random.chance(0.7) ? users.slice(0, 2) : users);
    const offer = { service: service.address, listingId: 0n, ...currencies };
    const [amount, partner] = [UNIT * BigInt(random.int(1, 9)), random.pick(partners).address];
    const positionId = await stage.read(service, "openPositionId", [user.address, 0n]);
    if (service === lending) {
      if (positionId > 0n && random.chance(0.5)) return customers.withdraw(user, offer);
      return customers.lend(user, offer, amount, partner);
    }
    if (positionId === 0n) return customers.borrow(user, offer, { amount, seconds: DAY }, partner);
    const { principal, dueAt } = await stage.read(service, "getPosition", [positionId]);
    if (principal === 0n) return customers.withdraw(user, offer);
    if (stage.now > dueAt && random.chance(0.5))
      return stage.send(admin, service, "liquidate", [user.address, 0n]);
    return customers.pay(user, offer, amount);
  }

  async function move() {
    const service = random.pick([lending, borrowing]);
    await use(service);
    const roll = random.fraction();
    if (roll < 0.2) stage.send(admin, fees, "payInBehalfOf", [service.address], { value: parseGwei("1.5") });
    else if (roll < 0.3) {
      stage.send(admin, gateway, "removeService", [service.address]);
      stage.send(admin, gateway, "addService", [service.address]);
    } else if (roll < 0.4 && (await stage.read(gateway, "validationOf", [admin.address])) === 0) {
      stage.send(admin, gateway, "requestValidation", [admin.address]);
      stage.send(admin, gateway, "validateProvider", [admin.address]);
    }
  }
  return { addresses: [lending.address, borrowing.address], move };
}
