import { setTimeout as sleep } from "node:timers/promises";
import { type Hex, keccak256, parseEther, toHex } from "viem";
import { privateKeyToAccount } from "viem/accounts";
import type { Random } from "../../shared/demo/random.ts";
import { HISTORY_DAYS, type LiveDemo, MINUTE } from "../../shared/demo/stage.ts";
import { nameOf } from "../aggregator/actions.ts";
import { Aggregator, type AggregatorOptions } from "../aggregator/aggregator.ts";
import { DEFAULT_MAX_GAS, DEFAULT_OFFERS } from "../aggregator/flags.ts";
import { keepRunning } from "../aggregator/run.ts";
import { idOf, type ListedOrder } from "../aggregator/worklist.ts";
import { type Desk, desksOn, type Market, offerCapacity } from "./market.ts";
import { assign, placeOrder } from "./orders.ts";

/** An order does not say its currency, so the live ones are all in this. */
const CURRENCY = "NGN";
const LOOK_MS = 1000;
const LOOKS_FOR_OFFERS = 10;

/** The market after its history: users order, the real aggregator routes, desks answer and a back office confirms. */
export class LiveMarket {
  readonly #market: Market;
  readonly #random: Random;
  #running: { backOffice: Aggregator; signal: AbortSignal } | undefined;

  constructor(market: Market, random: Random) {
    this.#market = market;
    this.#random = random;
  }

  /** Appoints the aggregator, and gives its run. It has its own key, since the operator's nonces are the node's to give. */
  async startAggregator({ rpcUrl, signal, logger, ...index }: LiveDemo): Promise<{ ended: Promise<void> }> {
    const { stage, access } = this.#market;
    const account = privateKeyToAccount(keccak256(toHex("the demo's aggregator")));
    await stage.perform(async () => {
      stage.send(stage.cast.admin, access, "grantRole", [idOf("AGGREGATOR_ROLE"), account.address]);
      stage.pay(stage.cast.admin, account.address, parseEther("1000"));
    });
    const options: AggregatorOptions = {
      ...index,
      rpcUrls: [rpcUrl],
      account,
      logger,
      currency: CURRENCY,
      offers: DEFAULT_OFFERS,
      maxGas: BigInt(DEFAULT_MAX_GAS),
      onOutcome: (action, outcome) => logger.debug(outcome, nameOf(action)),
    };
    const backOffice = await Aggregator.open({ ...options, signal });
    this.#running = { backOffice, signal };
    return { ended: keepRunning({ ...options, signal }, true).finally(() => backOffice.close()) };
  }

  /** Places an order and sees it through. Where no aggregator runs, the operator routes it. */
  async trade(): Promise<void> {
    const [market, random] = [this.#market, this.#random];
    const { stage, gateway, desks } = market;
    for (const desk of desksOn(market, HISTORY_DAYS)) {
      const intent = await stage.read(gateway, "getProviderIntent", [desk.actor.address]);
      if (intent.expiresAt < stage.now + 2 * MINUTE || intent.availableAmount < desk.token.amount(20_000))
        offerCapacity(market, desk);
    }
    const order = await placeOrder(market, random, random.pick(stage.cast.users.slice(0, -1)), desks.lagos);
    if (!this.#running) {
      const proposal = await assign(market, random, order, desks.lagos);
      stage.send(stage.cast.operator, gateway, "executeSettlement", [proposal]);
      return;
    }

    const { backOffice, signal } = this.#running;
    const look = async (): Promise<ListedOrder[]> => {
      await sleep(LOOK_MS, undefined, { signal });
      return (await backOffice.worklist()).orders;
    };
    for (let looks = 0; looks < LOOKS_FOR_OFFERS; looks++)
      if ((await look()).some(({ id, proposals }) => id === order && proposals.length > 0)) break;
    // Visitors' orders are answered too.
    for (const listed of await look()) if (await this.#answer(listed)) await backOffice.settle(listed.id);
  }

  /** Lets the desks answer an order's offers, and says whether one of them has the order and has paid its user. */
  async #answer({ id, proposals }: ListedOrder): Promise<boolean> {
    const { stage, gateway } = this.#market;
    const deskOf = (provider: Hex): Desk | undefined =>
      desksOn(this.#market, HISTORY_DAYS).find(
        ({ actor }) => actor.address.toLowerCase() === provider.toLowerCase(),
      );
    for (const offer of this.#random.shuffle(proposals)) {
      const desk = deskOf(offer.provider);
      const { status, deadline } = await stage.read(gateway, "getProposal", [offer.id]);
      if (!desk || status !== 0 || deadline < stage.now) continue;
      if (this.#random.chance(desk.rejectChance))
        stage.send(desk.actor, gateway, "rejectProposal", [offer.id, "Rate moved"]);
      else stage.send(desk.actor, gateway, "acceptProposal", [offer.id]);
      await stage.mine();
    }
    const { fulfilledByProvider } = await stage.read(gateway, "orders", [id]);
    const isInTime = stage.now <= (await stage.read(gateway, "refundableAfter", [id]));
    return isInTime && deskOf(fulfilledByProvider) !== undefined;
  }
}
