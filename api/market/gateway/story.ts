import type { Random } from "../shared/demo/random.ts";
import { HISTORY_DAYS, type Stage, type Story } from "../shared/demo/stage.ts";
import { Agenda } from "./scenes/agenda.ts";
import { isOnOffer } from "./scenes/catalog.ts";
import { Customers } from "./scenes/customers.ts";
import { type Marketplace, openMarketplace, worth } from "./scenes/opening.ts";
import { planPositions } from "./scenes/positions.ts";
import { planProviders } from "./scenes/providers.ts";

export const gatewayStory: Story = {
  name: "gateway",
  async play(stage, random) {
    const market = await openMarketplace(stage);
    const agenda = new Agenda();
    planPositions({ stage, market, agenda, random });
    planProviders(stage, market, agenda);
    await agenda.play(stage);
    return () => depositOrWithdraw(stage, market, random);
  },
};

async function depositOrWithdraw(stage: Stage, market: Marketplace, random: Random): Promise<void> {
  const savings = market.listings.filter(
    ({ plan, offeredBy }) => !plan.collateral && isOnOffer(offeredBy.plan, plan, HISTORY_DAYS),
  );
  const listing = random.pick(savings);
  const user = random.pick(stage.cast.users.slice(1));
  // Made anew, so that nonces are read from the chain, where an earlier call may have failed.
  const customers = new Customers(stage, market.factory);
  const open = await stage.read(listing.offeredBy.contract, "openPositionId", [
    user.address,
    listing.listingId,
  ]);
  if (open > 0n) return customers.withdraw(user, listing);
  const amount = worth(stage, listing.plan.coin, 50 * random.int(2, 20));
  return customers.lend(user, listing, amount, random.pick(stage.cast.partners).address);
}
