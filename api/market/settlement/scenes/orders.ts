import { type Hex, keccak256, toHex } from "viem";
import type { Actor } from "../../shared/demo/cast.ts";
import { nth, type Random } from "../../shared/demo/random.ts";
import { MINUTE } from "../../shared/demo/stage.ts";
import { PAUSED_DAY } from "./governance.ts";
import { type Desk, desksOn, type Market } from "./market.ts";

export interface OrderPlan {
  day: number;
  user: Actor;
  /** The desks that could take it, the dependable one first. */
  corridor: Desk[];
  /** Seconds that the day's proposals take to reach the desks. */
  delay: number;
  /** Nobody is asked, and the user takes the money back. */
  unrouted: boolean;
}

const ORDERS_A_DAY = 3;
const DELAYS = [2, 3, 5, 8].map((minutes) => minutes * MINUTE);
const CURRENCIES = ["NGN", "KES", "BRL", "NGN", "GHS"];
const TYPICAL_AMOUNTS = [120, 250, 250, 400, 800, 800, 1_500, 3_000, 6_000, 11_000];
const REJECTIONS = ["Bank transfers are down", "Rate moved", "Not enough local currency"];

export function planDay(market: Market, random: Random, day: number): OrderPlan[] {
  const delay = random.pick(DELAYS);
  // The last user is the one who gets blacklisted.
  const users = market.stage.cast.users.slice(0, -1);
  const weekend = day % 7 >= 5;
  return Array.from({ length: weekend ? ORDERS_A_DAY - 1 : ORDERS_A_DAY }, (_, index) => {
    const serial = day * ORDERS_A_DAY + index;
    const corridor = desksOn(market, day).filter((desk) => desk.currency === nth(CURRENCIES, serial));
    return { day, user: random.pick(users), corridor, delay, unrouted: serial % 41 === 7 };
  });
}

export async function playOrder(market: Market, random: Random, plan: OrderPlan): Promise<void> {
  const { stage, gateway } = market;
  const { operator } = stage.cast;
  await stage.until(stage.day(plan.day));
  const orderId = await placeOrder(market, random, plan.user, nth(plan.corridor, 0));
  const winner = plan.unrouted ? undefined : await findWinner(market, random, plan, orderId);

  if (winner && !random.chance(winner.desk.defaultChance)) {
    if (winner.desk.slow) await stage.until(stage.day(plan.day + 0.5));
    stage.send(operator, gateway, "executeSettlement", [winner.proposalId]);
    return;
  }
  // The pause adds its half day to an accepted provider's time.
  await stage.until(stage.day(plan.day + (winner && plan.day + 1 === PAUSED_DAY ? 1.75 : 1.5)));
  if (plan.unrouted || random.chance(0.25)) stage.send(plan.user, gateway, "requestRefund", [orderId]);
  else stage.send(operator, gateway, "refundOrder", [orderId]);
}

/** Places an order in the desk's token, and gives its id a block later. */
export async function placeOrder(market: Market, random: Random, user: Actor, desk: Desk): Promise<Hex> {
  const { stage, gateway } = market;
  const cents = Math.round(random.pick(TYPICAL_AMOUNTS) * random.int(7_000, 13_000) * 0.01);
  const integrator = random.pick(market.integrators);
  const placed = stage.send(user, gateway, "createOrder", [
    desk.token.address,
    desk.token.amount(cents / 100),
    user.address,
    integrator.actor.address,
    integrator.feeBps,
    keccak256(toHex(`${desk.currency} payout ${random.fraction()}`)),
  ]);
  await stage.mine();
  return placed.event("OrderCreated").orderId;
}

/** Queues a proposal. The function that it returns gives the proposal once that is mined. */
export function propose(
  { stage, gateway }: Market,
  random: Random,
  orderId: Hex,
  desk: Desk,
): () => { proposalId: Hex; deadline: bigint } {
  const feeBps = BigInt(random.int(desk.minFeeBps, desk.maxFeeBps));
  const sent = stage.send(stage.cast.operator, gateway, "createProposal", [
    orderId,
    desk.actor.address,
    feeBps,
  ]);
  return () => sent.event("SettlementProposalCreated");
}

/** Asks one desk, which accepts in the next block. */
export async function assign(market: Market, random: Random, orderId: Hex, desk: Desk): Promise<Hex> {
  const proposal = propose(market, random, orderId, desk);
  await market.stage.mine();
  const { proposalId } = proposal();
  market.stage.send(desk.actor, market.gateway, "acceptProposal", [proposalId]);
  return proposalId;
}

/** Races one or two desks. If neither takes the order, the dependable desk is usually asked next. */
async function findWinner(
  market: Market,
  random: Random,
  plan: OrderPlan,
  orderId: Hex,
): Promise<{ desk: Desk; proposalId: Hex } | undefined> {
  const { stage, gateway } = market;
  const asked = random.shuffle(plan.corridor).slice(0, random.chance(0.25) ? 2 : 1);
  const race = asked.map((desk) => ({ desk, proposal: propose(market, random, orderId, desk) }));
  await stage.wait(plan.delay);

  for (const { desk, proposal } of race) {
    const { proposalId, deadline } = proposal();
    if (stage.now > deadline) {
      stage.send(stage.cast.operator, gateway, "timeoutProposal", [proposalId]);
    } else if (random.chance(desk.rejectChance)) {
      stage.send(desk.actor, gateway, "rejectProposal", [proposalId, random.pick(REJECTIONS)]);
    } else {
      stage.send(desk.actor, gateway, "acceptProposal", [proposalId]);
      return { desk, proposalId };
    }
  }

  const desk = nth(plan.corridor, 0);
  if (random.chance(0.75)) return { desk, proposalId: await assign(market, random, orderId, desk) };
  // The aggregator loses track of this one, so the proposal lapses with the order.
  propose(market, random, orderId, desk);
  return undefined;
}
