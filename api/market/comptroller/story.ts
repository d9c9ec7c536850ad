import { encodeFunctionData, keccak256, stringToHex } from "viem";
import comptrollerModule from "../../../ignition/modules/comptroller.ts";
import type { Actor } from "../shared/demo/cast.ts";
import { contractAt, type Deployed } from "../shared/demo/contract.ts";
import { nth, type Random } from "../shared/demo/random.ts";
import { HISTORY_DAYS, type Stage, type Story } from "../shared/demo/stage.ts";

const CENT = 1_000_000n;
const FLOW = 1;
const LOCKUP = 2;
const OPENING_PRICE_USD = 3_000n * 100n * CENT;
/** The feed is silent over these days, so that its price goes stale and notarizing is free. */
const OUTAGE = { from: 50, to: 56 };
const CUSTOMER_COUNT = 8;

interface Contracts {
  comptroller: Deployed<"FeeComptroller">;
  notary: Deployed<"PaidNotary">;
  feed: Deployed<"DemoPriceFeed">;
}

/** A notary charges dollar fees at a moving price, and every other day an operator sweeps them. */
export const comptrollerStory: Story = {
  name: "comptroller",
  async play(stage, random) {
    const feed = await stage.deploy("DemoPriceFeed", [8, OPENING_PRICE_USD]);
    const addresses = await stage.deployModule(comptrollerModule, {
      oracle: feed.address,
      airdropMinFeeUSD: 200n * CENT,
      lockupMinFeeUSD: 400n * CENT,
    });
    const contracts = {
      comptroller: contractAt("FeeComptroller", addresses.FeeComptroller),
      notary: contractAt("PaidNotary", addresses.PaidNotary),
      feed,
    };
    const desk = new NotaryDesk(stage, random, contracts);
    await stage.together([() => govern(stage, contracts), () => desk.trade()]);
    return async () => {
      desk.movePrice();
      await stage.mine();
      await desk.notarizeAndSweep();
    };
  },
};

class NotaryDesk {
  readonly #stage: Stage;
  readonly #random: Random;
  readonly #contracts: Contracts;
  #priceUSD = OPENING_PRICE_USD;
  #documentCount = 0;

  constructor(stage: Stage, random: Random, contracts: Contracts) {
    this.#stage = stage;
    this.#random = random;
    this.#contracts = contracts;
  }

  /** Trades on half days, so that no quote is overtaken by a change of terms, which come on whole days. */
  async trade(): Promise<void> {
    const stage = this.#stage;
    for (let day = 1; day < HISTORY_DAYS; day += 2) {
      await stage.until(stage.day(day));
      if (day < OUTAGE.from || day > OUTAGE.to) this.movePrice();
      // Quotes are read at the last block, which must be late enough to find the price stale.
      else await stage.mine();
      await stage.until(stage.day(day + 0.5));
      await this.notarizeAndSweep();
    }
  }

  movePrice(): void {
    this.#priceUSD = (this.#priceUSD * BigInt(this.#random.int(960, 1_045))) / 1_000n;
    this.#stage.send(this.#stage.cast.operator, this.#contracts.feed, "setPrice", [this.#priceUSD]);
  }

  async notarizeAndSweep(): Promise<void> {
    const { users, operator, treasury } = this.#stage.cast;
    const { comptroller, notary } = this.#contracts;
    const customers = this.#random.shuffle(users.slice(0, CUSTOMER_COUNT));
    for (const customer of customers.slice(0, this.#random.int(1, 2))) await this.#notarize(customer);
    this.#stage.send(operator, comptroller, "transferFees", [[notary.address], treasury.address]);
  }

  async #notarize(customer: Actor): Promise<void> {
    const { comptroller, notary } = this.#contracts;
    const value = await this.#stage.read(comptroller, "calculateMinFeeWeiFor", [LOCKUP, customer.address]);
    const documentHash = keccak256(stringToHex(`Deed ${++this.#documentCount}`));
    this.#stage.send(customer, notary, "notarize", [documentHash], { value });
  }
}

async function govern(stage: Stage, { comptroller, notary }: Contracts): Promise<void> {
  const { admin, operator, treasury, partners, users } = stage.cast;
  const [manager, attestor] = [nth(partners, 0), nth(partners, 1)];
  const [regular, charity, trialist] = [nth(users, 0), nth(users, 1), nth(users, 2)];
  const collecting = await stage.read(comptroller, "FEE_COLLECTOR_ROLE", []);
  const pricing = await stage.read(comptroller, "FEE_MANAGEMENT_ROLE", []);
  const attesting = await stage.read(comptroller, "ATTESTOR_MANAGER_ROLE", []);
  stage.send(admin, comptroller, "grantRole", [collecting, operator.address]);
  stage.send(admin, comptroller, "grantRole", [pricing, manager.address]);
  stage.send(admin, comptroller, "grantRole", [attesting, manager.address]);
  stage.send(manager, comptroller, "setAttestor", [attestor.address]);
  const campaign = await stage.deploy("DemoCampaign", [comptroller.address]);

  await stage.until(stage.day(10));
  stage.send(manager, comptroller, "setCustomFeeUSDFor", [LOCKUP, regular.address, 250n * CENT]);
  stage.send(manager, comptroller, "setCustomFeeUSDFor", [LOCKUP, charity.address, 0n]);
  stage.send(manager, comptroller, "setCustomFeeUSDFor", [LOCKUP, trialist.address, 100n * CENT]);

  await stage.until(stage.day(24));
  stage.send(manager, comptroller, "disableCustomFeeUSDFor", [LOCKUP, trialist.address]);
  stage.send(manager, comptroller, "lowerMinFeeUSDForCampaign", [campaign.address, 50n * CENT]);
  stage.send(manager, comptroller, "setAttestorForCampaign", [campaign.address, operator.address]);

  await stage.until(stage.day(45));
  stage.send(manager, comptroller, "setMinFeeUSD", [LOCKUP, 500n * CENT]);
  stage.send(manager, comptroller, "setMinFeeUSD", [FLOW, 75n * CENT]);

  // Someone pays in the wrong currency, and gets it back.
  const { dai } = stage.tokens;
  await stage.until(stage.day(62));
  stage.send(trialist, dai, "transfer", [comptroller.address, dai.amount(5)]);
  await stage.until(stage.day(64));
  stage.send(admin, comptroller, "withdrawERC20Token", [dai.address, trialist.address]);

  await stage.until(stage.day(78));
  const collect = encodeFunctionData({ abi: notary.abi, functionName: "transferFeesToComptroller" });
  stage.send(admin, comptroller, "execute", [notary.address, collect]);
  stage.send(admin, comptroller, "revokeRole", [attesting, manager.address]);
  stage.send(admin, comptroller, "grantRole", [attesting, treasury.address]);
}
