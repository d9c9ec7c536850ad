import { maxUint256, sha256, stringToHex } from "viem";
import rentalModule from "../../../ignition/modules/rental.ts";
import type { Actor } from "../shared/demo/cast.ts";
import { contractAt, type Deployed } from "../shared/demo/contract.ts";
import { nth, type Random } from "../shared/demo/random.ts";
import { DAY, HISTORY_DAYS, HOUR, type Stage, type Story } from "../shared/demo/stage.ts";

/** Dollars an hour, by what the device is. */
const CATALOGUE = {
  "weather-station": 0.4,
  "survey-drone": 18,
  "soil-probe": 0.25,
  "thermal-camera": 4.5,
  "lora-gateway": 0.6,
  "resin-printer": 3,
  "air-quality-sensor": 0.35,
  "lidar-scanner": 24,
  "cold-chain-logger": 0.5,
  "remote-telescope": 12,
  "edge-gpu": 1.8,
  "solar-pump": 2.2,
};
const OWNER_COUNT = 6;
const RENTER_COUNT = 14;
const RENTAL_COUNT = 147;
const RENTAL_HOURS = [1, 2, 3, 4, 6, 8, 12, 24, 48];

interface Device {
  id: bigint;
  owner: Actor;
  costPerHour: bigint;
  active: boolean;
}

/** Six owners rent out twelve devices, reprice and retire some, and withdraw about once a month. */
export const rentalStory: Story = {
  name: "rental",
  async play(stage, random) {
    const addresses = await stage.deployModule(rentalModule, {
      token: stage.tokens.usd.address,
      feeBps: 250n,
    });
    const market = new RentalMarket(stage, random, contractAt("DeviceRental", addresses.DeviceRental));
    market.open();
    await stage.together([
      () => market.takeRentals(),
      () => market.changeTerms(),
      () => market.withdrawMonthly(),
    ]);
    return async () => market.rentAtRandom();
  },
};

class RentalMarket {
  readonly #stage: Stage;
  readonly #random: Random;
  readonly #rental: Deployed<"DeviceRental">;
  readonly #owners: Actor[];
  readonly #renters: Actor[];
  readonly #devices: Device[] = [];

  constructor(stage: Stage, random: Random, rental: Deployed<"DeviceRental">) {
    this.#stage = stage;
    this.#random = random;
    this.#rental = rental;
    this.#owners = stage.cast.providers.slice(0, OWNER_COUNT);
    this.#renters = stage.cast.users.slice(0, RENTER_COUNT);
  }

  open(): void {
    const { usd } = this.#stage.tokens;
    for (const [index, [kind, dollars]] of Object.entries(CATALOGUE).entries()) {
      const owner = nth(this.#owners, index);
      const [id, costPerHour] = [BigInt(index + 1), usd.amount(dollars)];
      this.#stage.send(owner, this.#rental, "createIoTDevice", [contentId(kind), id, costPerHour]);
      this.#devices.push({ id, owner, costPerHour, active: true });
    }
    for (const renter of this.#renters) {
      this.#stage.send(renter, usd, "approve", [this.#rental.address, maxUint256]);
    }
  }

  async takeRentals(): Promise<void> {
    // The larger of two draws, so that business grows.
    const halfDay = (): number => this.#random.int(0, 2 * HISTORY_DAYS - 2);
    const days = Array.from({ length: RENTAL_COUNT }, () => Math.max(halfDay(), halfDay()) / 2);
    for (const day of days.sort((a, b) => a - b)) {
      await this.#stage.until(this.#stage.day(day));
      this.rentAtRandom();
    }

    // The history ends with the example wallet's rentals under way and upcoming, one of them a gift.
    await this.#stage.until(this.#stage.day(HISTORY_DAYS - 0.5));
    const [example, friend] = [nth(this.#renters, 0), nth(this.#renters, 1)];
    this.#rent(nth(this.#devices, 0), example, example, 14 * 24, 0);
    this.#rent(nth(this.#devices, 1), example, example, 4, 5 * DAY);
    this.#rent(nth(this.#devices, 9), friend, example, 3, 9 * DAY);
  }

  rentAtRandom(): void {
    const random = this.#random;
    const device = random.pick(this.#devices.filter(({ active }) => active));
    const payer = random.pick(this.#renters);
    const user = random.chance(0.15) ? random.pick(this.#stage.cast.users) : payer;
    const startsIn = random.chance(0.3) ? random.int(1, 72) * HOUR : 0;
    this.#rent(device, payer, user, random.pick(RENTAL_HOURS), startsIn);
  }

  async changeTerms(): Promise<void> {
    const stage = this.#stage;
    await this.#modify(20, 1, { costPerHour: stage.tokens.usd.amount(21) });
    await this.#modify(33, 5, { active: false });
    await this.#modify(41, 5, { active: true, costPerHour: stage.tokens.usd.amount(3.5) });
    await stage.until(stage.day(45));
    stage.send(stage.cast.admin, this.#rental, "setFee", [300n]);
    await this.#modify(58, 7, { costPerHour: stage.tokens.usd.amount(19.5) });
    await this.#modify(72, 2, { active: false });
  }

  async withdrawMonthly(): Promise<void> {
    const stage = this.#stage;
    for (const day of [30, 60, 85]) {
      await stage.until(stage.day(day));
      for (const owner of this.#owners) {
        const info = await stage.read(this.#rental, "getIoTOwnerInfo", [owner.address]);
        const amount = (info.totalRaised - info.totalWithdrawal) / this.#random.pick([1n, 1n, 2n]);
        if (amount > 0n) stage.send(owner, this.#rental, "withdraw", [owner.address, amount]);
      }
      const fees = await stage.read(this.#rental, "getAvailableFees", []);
      stage.send(stage.cast.admin, this.#rental, "takeFee", [stage.cast.treasury.address, fees]);
    }
  }

  #rent(device: Device, payer: Actor, user: Actor, hours: number, startsIn: number): void {
    const amount = device.costPerHour * BigInt(hours);
    this.#stage.send(payer, this.#rental, "rentIoT", [device.id, user.address, amount, BigInt(startsIn)]);
  }

  async #modify(day: number, index: number, change: Partial<Device>): Promise<void> {
    await this.#stage.until(this.#stage.day(day));
    const { id, owner, costPerHour, active } = Object.assign(nth(this.#devices, index), change);
    this.#stage.send(owner, this.#rental, "modifyIoTDevice", [id, costPerHour, active]);
  }
}

/** An IPFS-style path: a content id in base 16, then a file that says what the device is. */
function contentId(kind: string): string {
  return `f01701220${sha256(stringToHex(kind)).slice(2)}/${kind}.json`;
}
