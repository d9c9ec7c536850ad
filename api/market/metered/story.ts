import { directoryModule } from "../../../ignition/modules/directory.ts";
import meteredModule from "../../../ignition/modules/metered.ts";
import { contractAt } from "../shared/demo/contract.ts";
import { nth, type Random } from "../shared/demo/random.ts";
import type { Stage, Story } from "../shared/demo/stage.ts";
import { EXAMPLE_LIVES, LIVES } from "./scenes/lives.ts";
import { openShop, SHOPS } from "./scenes/shops.ts";
import { type Offer, Subscriber } from "./scenes/subscriber.ts";

export const meteredStory: Story = {
  name: "metered",
  async play(stage, random) {
    const addresses = await stage.deployModule(meteredModule, { token: stage.tokens.usd.address });
    const manager = contractAt("ServiceManager", addresses.ServiceManager);
    // Not by the admin, whose nonces give the other contracts the addresses that users know.
    const { ServiceDirectory } = await stage.deployModule(directoryModule, {}, stage.cast.treasury);
    const directory = contractAt("ServiceDirectory", ServiceDirectory);
    const offers: Offer[] = [];
    await stage.together(
      SHOPS.map((wares, index) => async () => {
        offers.push(
          ...(await openShop(stage, { manager, directory }, nth(stage.cast.providers, index), wares)),
        );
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
