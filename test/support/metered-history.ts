import { getContractAddress, maxUint256, zeroAddress } from "viem";
import { meteredBalance } from "../../api/market/metered/balance.ts";
import { contractAt } from "../../api/market/shared/demo/contract.ts";
import { Random } from "../../api/market/shared/demo/random.ts";
import { DAY, HOUR, type Stage } from "../../api/market/shared/demo/stage.ts";
import meteredModule from "../../ignition/modules/metered.ts";

const PRICES = [0n, 1n, 86_399n, 1_000_003n, 10n ** 18n + 7n, 31n * 10n ** 18n];
const GAPS = [0, 0, 1, 59, HOUR + 1, 7 * HOUR, DAY];
const MAX_INSTANCES = 40;

// A contract's first child has nonce 1. Knowing the address lets a child act in the block that creates it.
const childAt = (name, parent, index) =>
  contractAt(name, getContractAddress({ from: parent.address, nonce: BigInt(index) + 1n }));

/**
 * Seeded random use of a metered market, none of which reverts. It remembers nothing but its seed and reads
 * the rest from the chain, so it can play on after `evm_revert` to any block since `open`.
 */
export class MeteredHistory {
  readonly manager;
  readonly #stage: Stage;
  readonly #random: Random;

  /** Deploys the market, which adds `ServiceManager` to the stage's contracts. */
  static async open(stage: Stage, seed: string | number): Promise<MeteredHistory> {
    const { ServiceManager } = await stage.deployModule(meteredModule, { token: stage.tokens.dai.address });
    return new MeteredHistory(stage, contractAt("ServiceManager", ServiceManager), seed);
  }

  private constructor(stage, manager, seed) {
    this.manager = manager;
    this.#stage = stage;
    this.#random = new Random(seed);
  }

  async play(steps: number): Promise<void> {
    for (let step = 0; step < steps; step++) await this.step();
  }

  /**
   * Mines one block, sometimes an empty one, or two when it deploys a funding plan. `alongside` queues more for
   * the last of them, which then always adds to the market too.
   */
  async step(alongside?: () => Promise<void>): Promise<void> {
    const random = this.#random;
    await this.#stage.wait(random.pick(GAPS));
    const { controllers, services, instances } = await this.tree();
    if (alongside || instances.length === 0 || random.chance(0.85)) {
      const chosen = random.shuffle(instances).slice(0, 5);
      const states = await Promise.all(chosen.map((instance) => this.#stateOf(instance)));
      if (states[0]?.endTime === 0n && random.chance(0.15)) await this.#addPlan(states.shift());
      for (const state of states) await this.#use(state);

      if (controllers.length === 0 || random.chance(0.1)) this.#addController(controllers.length);
      else if (random.chance(0.15)) await this.#extendController(random.pick(controllers));
      else if (alongside || random.chance(0.4)) await this.#extendService(random.pick(services));
    }
    await alongside?.();
    await this.#stage.mine();
  }

  /** The market's contracts as the chain has them now, or at an earlier block. */
  async tree(blockNumber?: bigint) {
    const childrenOf = async (parents, name, countView) => {
      const counts = await Promise.all(
        parents.map((it) => this.#stage.read(it, countView, [], { blockNumber })),
      );
      return parents.flatMap((parent, at) =>
        Array.from({ length: Number(counts[at]) }, (_, index) => childAt(name, parent, index)),
      );
    };
    const controllers = await childrenOf([this.manager], "ServiceController", "countServiceControllers");
    const services = await childrenOf(controllers, "Service", "countServiceContracts");
    return {
      controllers,
      services,
      instances: await childrenOf(services, "ServiceInstance", "countServiceInstances"),
    };
  }

  async #views(contract, names) {
    const values = await Promise.all(names.map((name) => this.#stage.read(contract, name, [])));
    return Object.fromEntries(names.map((name, index) => [name, values[index]]));
  }

  async #stateOf(instance) {
    const terms = ["userAddress", "providerAddress", "dayPrice", "funder"];
    const state = await this.#views(instance, [...terms, "deposit", "retracted", "startTime", "endTime"]);
    return {
      ...state,
      instance,
      user: { address: state.userAddress },
      provider: { address: state.providerAddress },
    };
  }

  /** A controller, its first service, that one's first instance and a deposit, all in one block. */
  #addController(index) {
    const provider = this.#stage.cast.providers[index];
    if (!provider) return;
    this.#stage.send(provider, this.manager, "newController", [provider.address]);
    this.#addService(provider, childAt("ServiceController", this.manager, index), 0);
  }

  async #extendController(controller) {
    const state = await this.#views(controller, ["providerAddress", "countServiceContracts"]);
    this.#addService({ address: state.providerAddress }, controller, state.countServiceContracts);
  }

  #addService(provider, controller, index) {
    const dayPrice = this.#random.pick(PRICES);
    this.#stage.send(provider, controller, "newService", [MAX_INSTANCES, dayPrice]);
    this.#addInstance(childAt("Service", controller, index), 0, dayPrice);
  }

  async #extendService(service) {
    const state = await this.#views(service, ["openInstances", "countServiceInstances", "dayPrice"]);
    if (state.openInstances < MAX_INSTANCES)
      this.#addInstance(service, state.countServiceInstances, state.dayPrice);
  }

  #addInstance(service, index, dayPrice) {
    const stage = this.#stage;
    const user = this.#random.pick(stage.cast.users);
    const instance = childAt("ServiceInstance", service, index);
    stage.send(user, service, "newInstance", [user.address]);
    stage.send(user, stage.tokens.dai, "approve", [instance.address, maxUint256]);
    if (this.#random.chance(0.75)) stage.send(user, instance, "makeDeposit", [this.#someDays(dayPrice)]);
  }

  /** The plan's first deposit is in the block that names it. */
  async #addPlan({ instance, user, dayPrice }) {
    const stage = this.#stage;
    const { dai } = stage.tokens;
    const plan = await stage.deploy(
      "DailyFunding",
      [user.address, instance.address, dai.address, dayPrice + 1n],
      user,
    );
    stage.send(user, dai, "approve", [plan.address, maxUint256]);
    stage.send(user, instance, "setFunder", [plan.address]);
    stage.send(stage.cast.operator, plan, "deposit", []);
  }

  async #use(state) {
    const [stage, random] = [this.#stage, this.#random];
    const { instance, user, provider, funder } = state;
    const balance = meteredBalance(state, BigInt(stage.now));
    const open = state.endTime === 0n;
    const withdraw = (party, action, available) => {
      const amount = (available * random.pick([1n, 3n, 5n, 6n, 7n])) / 7n;
      if (amount > 0n) stage.send(party, instance, action, [amount]);
    };

    const roll = random.fraction();
    if (roll < 0.3) withdraw(provider, "withdrawProvider", balance.provider);
    else if (roll < 0.5) withdraw(user, "withdrawUser", balance.user);
    else if (!open) return;
    else if (roll < 0.55) stage.send(random.pick([user, provider]), instance, "stop", []);
    else if (roll < 0.8 || funder === zeroAddress) {
      stage.send(user, instance, "makeDeposit", [this.#someDays(state.dayPrice)]);
    } else {
      const plan = contractAt("DailyFunding", funder);
      if (await stage.read(plan, "canDeposit", [])) stage.send(stage.cast.operator, plan, "deposit", []);
      if (random.chance(0.2)) stage.send(user, instance, "setFunder", [zeroAddress]);
    }
  }

  #someDays(dayPrice) {
    return (dayPrice * BigInt(this.#random.int(1, 4000))) / 997n + 1n;
  }
}
