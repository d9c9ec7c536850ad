import { type Address, maxUint256 } from "viem";
import type { Actor } from "../../shared/demo/cast.ts";
import { contractAt, type Deployed } from "../../shared/demo/contract.ts";
import type { Stage } from "../../shared/demo/stage.ts";

export interface Offer {
  service: Deployed<"Service">;
  provider: Actor;
  dayPrice: bigint;
}

/** One user and their instance of an offer. Amounts are given in days of service. */
export class Subscriber {
  readonly stage: Stage;
  readonly user: Actor;
  readonly offer: Offer;
  readonly instance: Deployed<"ServiceInstance">;
  plan: Deployed<"DailyFunding"> | undefined;

  static async open(stage: Stage, user: Actor, offer: Offer, openedBy: Actor): Promise<Subscriber> {
    const opening = stage.send(openedBy, offer.service, "newInstance", [user.address]);
    await stage.mine();
    return new Subscriber(stage, user, offer, opening.event("InstanceDeployed").contractAddress);
  }

  private constructor(stage: Stage, user: Actor, offer: Offer, instance: Address) {
    this.stage = stage;
    this.user = user;
    this.offer = offer;
    this.instance = contractAt("ServiceInstance", instance);
  }

  untilDay(day: number): Promise<void> {
    return this.stage.until(this.stage.day(day));
  }

  start(days: number): void {
    this.stage.send(this.user, this.stage.tokens.usd, "approve", [this.instance.address, maxUint256]);
    this.deposit(days);
  }

  deposit(days: number): void {
    this.stage.send(this.user, this.instance, "makeDeposit", [this.#priceOf(days)]);
  }

  withdraw(days: number): void {
    this.stage.send(this.user, this.instance, "withdrawUser", [this.#priceOf(days)]);
  }

  /** The provider takes what had been earned by the last block. */
  async collect(): Promise<void> {
    const earned = await this.stage.read(this.instance, "balanceProvider", []);
    if (earned > 0n) this.stage.send(this.offer.provider, this.instance, "withdrawProvider", [earned]);
  }

  /** Stops the instance, after which the user takes back what is left. */
  async stop(party: Actor): Promise<void> {
    this.stage.send(party, this.instance, "stop", []);
    await this.stage.mine();
    const left = await this.stage.read(this.instance, "balanceUser", []);
    if (left > 0n) this.stage.send(this.user, this.instance, "withdrawUser", [left]);
  }

  /** Sets up a plan, which the operator then runs at the start of each day up to `lastDay`. */
  async fundDaily(firstDay: number, lastDay: number): Promise<void> {
    const { stage, user, instance } = this;
    const { usd } = stage.tokens;
    const plan = await stage.deploy(
      "DailyFunding",
      [user.address, instance.address, usd.address, this.#priceOf(1)],
      user,
    );
    this.plan = plan;
    await this.untilDay(firstDay);
    stage.send(user, usd, "approve", [plan.address, maxUint256]);
    stage.send(user, instance, "setFunder", [plan.address]);
    for (let day = firstDay; day <= lastDay; day++) {
      await this.untilDay(day);
      stage.send(stage.cast.operator, plan, "deposit", []);
    }
  }

  #priceOf(days: number): bigint {
    return (this.offer.dayPrice * BigInt(Math.round(days * 24))) / 24n;
  }
}
