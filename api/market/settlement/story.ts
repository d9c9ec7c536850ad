import { nth, type Random } from "../shared/demo/random.ts";
import { HISTORY_DAYS, type LiveDemo, MINUTE, type Story } from "../shared/demo/stage.ts";
import { changeRoles, changeSettings, PAUSED_DAY, police, upgradeContracts } from "./scenes/governance.ts";
import { LiveMarket } from "./scenes/live.ts";
import { desksOn, type Market, offerCapacity, openMarket } from "./scenes/market.ts";
import { assign, placeOrder, planDay, playOrder, propose } from "./scenes/orders.ts";

const RENEWAL_DAYS = 20;
/** An order may take a day and a half to be refunded. */
const TRADING_DAYS = HISTORY_DAYS - 1;

/** People cash stablecoins out to four currencies, through desks of very different quality. */
export const settlementStory: Story = {
  name: "settlement",
  async play(stage, random) {
    const market = await openMarket(stage);
    const plans = Array.from({ length: TRADING_DAYS }, (_, day) => day)
      .filter((day) => day !== PAUSED_DAY)
      .flatMap((day) => planDay(market, random, day));
    await stage.together([
      ...[renewIntents, changeSettings, changeRoles, police, upgradeContracts].map(
        (task) => () => task(market),
      ),
      ...plans.map((plan) => () => playOrder(market, random, plan)),
      // The first orders expire unrefunded; the second are still open when the history ends.
      () => leaveOpenOrders(market, random, stage.day(HISTORY_DAYS - 2)),
      () => leaveOpenOrders(market, random, stage.day(HISTORY_DAYS) - 5 * MINUTE),
    ]);
    const live = new LiveMarket(market, random);
    return Object.assign(() => live.trade(), {
      startService: (demo: LiveDemo) => live.startAggregator(demo),
    });
  },
};

async function renewIntents(market: Market): Promise<void> {
  for (let day = 0; day < HISTORY_DAYS; day += RENEWAL_DAYS) {
    await market.stage.until(market.stage.day(day));
    for (const desk of desksOn(market, day)) offerCapacity(market, desk);
  }
}

/** Leaves one order PENDING, one PROPOSED and one ACCEPTED. */
async function leaveOpenOrders(market: Market, random: Random, time: number): Promise<void> {
  const { stage, desks } = market;
  const place = (user: number) => placeOrder(market, random, nth(stage.cast.users, user), desks.lagos);
  await stage.until(time);
  await stage.together([
    () => place(0),
    async () => propose(market, random, await place(1), desks.lagos),
    async () => assign(market, random, await place(2), desks.lagos),
  ]);
}
