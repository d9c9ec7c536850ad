import meteredModule from "../../../ignition/modules/metered.ts";
import type { Actor } from "../shared/demo/cast.ts";
import { contractAt, type Deployed } from "../shared/demo/contract.ts";
import { nth, type Random } from "../shared/demo/random.ts";
import type { Stage, Story } from "../shared/demo/stage.ts";
import { EXAMPLE_LIVES, LIVES } from "./scenes/lives.ts";
import { type Offer, Subscriber } from "./scenes/subscriber.ts";

/** Each provider's prices, in dollars a day. */
const PRICE_LISTS = [[0.33, 1.5, 6], [2.4, 9.99], [0.8, 4.25], [12.5], [0.15, 3]];
const MAX_INSTANCES = 100;

export const meteredStory: Story = {
  name: "metered",
  async play(stage, random) {
    const addresses = await stage.deployModule(meteredModule, { token: stage.tokens.usd.address });
    const manager = contractAt("ServiceManager", addresses.ServiceManager);
    const offers: Offer[] = [];
    await stage.together(
      PRICE_LISTS.map((prices, index) => async () => {
        offers.push(...(await openShop(stage, manager, nth(stage.cast.providers, index), prices)));
      }),
    );

    const { users } = stage.cast;
    const subscribers: Subscriber[] = [];
    await stage.together(
      LIVES.flatMap((life) =>
        Array.from({ length: life.count }, (_, index) => async () => {
          const isExample = index === 0 && EXAMPLE_LIVES.includes(life);
          const user = isExample ? nth(users, 0) : random.pick(users.slice(1));
          const offer = random.pick(offers);
          const opened = random.int(...life.opens);
          await stage.until(stage.day(opened));
          const subscriber = await Subscriber.open(
            stage,
            user,
            offer,
            random.chance(0.2) ? offer.provider : user,
          );
          subscribers.push(subscriber);
          await life.play(subscriber, opened, random);
        }),
      ),
    );
    return () => carryOn(stage, subscribers, random);
  },
};

async function openShop(
  stage: Stage,
  manager: Deployed<"ServiceManager">,
  provider: Actor,
  prices: number[],
): Promise<Offer[]> {
  const opening = stage.send(provider, manager, "newController", [provider.address]);
  await stage.mine();
  const controller = contractAt("ServiceController", opening.event("ControllerDeployed").contractAddress);
  const listings = prices.map((price) =>
    stage.send(provider, controller, "newService", [MAX_INSTANCES, stage.tokens.usd.amount(price)]),
  );
  await stage.mine();
  return listings.map((listing) => {
    const { service, dayPrice } = listing.event("ServiceConfigured");
    return { service: contractAt("Service", service), provider, dayPrice };
  });
}

/** One running subscription moves on. The others are left, so that every state stays on show. */
async function carryOn(stage: Stage, subscribers: Subscriber[], random: Random): Promise<void> {
  for (const subscriber of random.shuffle(subscribers)) {
    const { instance, plan, offer } = subscriber;
    const [endTime, balance] = await Promise.all([
      stage.read(instance, "endTime", []),
      stage.read(instance, "balanceUser", []),
    ]);
    if (endTime !== 0n || balance < 2n * offer.dayPrice) continue;
    if (plan && (await stage.read(plan, "canDeposit", [])))
      stage.send(stage.cast.operator, plan, "deposit", []);
    else if (random.chance(0.5)) await subscriber.collect();
    else if (balance > 30n * offer.dayPrice) subscriber.withdraw(1);
    else subscriber.deposit(1);
    return;
  }
}
