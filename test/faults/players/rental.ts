import { maxUint256 } from "viem";
import { contractAt } from "../../../api/market/shared/demo/contract.ts";
import { nth, type Random } from "../../../api/market/shared/demo/random.ts";
import type { Stage } from "../../../api/market/shared/demo/stage.ts";
import rentalModule from "../../../ignition/modules/rental.ts";
import type { Player } from "./player.ts";

/** Rents a device at each move, and at some lists one, reprices one or pays out. */
export async function openRental(stage: Stage, random: Random): Promise<Player> {
  const { admin, treasury, providers } = stage.cast;
  const { usd } = stage.tokens;
  const { DeviceRental } = await stage.deployModule(rentalModule, { token: usd.address, feeBps: 250n });
  const rental = contractAt("DeviceRental", DeviceRental);
  const renters = stage.cast.users.slice(0, 4);
  for (const renter of renters) stage.send(renter, usd, "approve", [rental.address, maxUint256]);
  const someDollars = () => usd.amount(random.int(1, 50));

  async function move() {
    let count = (await stage.read(rental, "getDeviceIds", [])).length;
    if (count === 0 || random.chance(0.2)) {
      count++;
      stage.send(nth(providers, count), rental, "createIoTDevice", [
        `device-${count}`,
        BigInt(count),
        someDollars(),
      ]);
    }
    const device = random.int(1, count);
    const [id, owner] = [BigInt(device), nth(providers, device)];
    stage.send(random.pick(renters), rental, "rentIoT", [
      id,
      random.pick(renters).address,
      someDollars(),
      0n,
    ]);

    // The rental above has earned both the owner and the platform more than is taken here.
    const roll = random.fraction();
    if (roll < 0.15) stage.send(owner, rental, "modifyIoTDevice", [id, someDollars(), true]);
    else if (roll < 0.3) stage.send(owner, rental, "withdraw", [owner.address, usd.amount(0.5)]);
    else if (roll < 0.4) stage.send(admin, rental, "takeFee", [treasury.address, usd.amount(0.01)]);
  }
  return { addresses: [rental.address], move };
}
