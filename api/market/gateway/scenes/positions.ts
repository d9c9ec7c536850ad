import { type Address, zeroAddress } from "viem";
import type { Actor } from "../../shared/demo/cast.ts";
import { contractAt } from "../../shared/demo/contract.ts";
import { nth, type Random } from "../../shared/demo/random.ts";
import { DAY, HISTORY_DAYS, type Stage } from "../../shared/demo/stage.ts";
import type { Agenda } from "./agenda.ts";
import { isOnOffer } from "./catalog.ts";
import { type Marketplace, type OpenListing, worth } from "./opening.ts";

interface Scene {
  stage: Stage;
  market: Marketplace;
  agenda: Agenda;
  random: Random;
}

interface PositionPlan {
  user: Actor;
  listing: OpenListing;
  day: number;
  amount: bigint;
  walletProvider: Address;
}

const POSITIONS = 104;
/** One position in this many is added to, and one loan in this many is never paid. */
const RARITY = 5;
const ADDED_AFTER_DAYS = 3;

/** Plans deposits and loans. No user takes a listing twice, so the plans cannot get in each other's way. */
export function planPositions(scene: Scene): void {
  const { stage, market, random } = scene;
  const [example, ...users] = stage.cast.users as [Actor, ...Actor[]];
  const pairs = random.shuffle(
    users.flatMap((user) => market.listings.map((listing) => ({ user, listing }))),
  );
  const plan = (user: Actor, listing: OpenListing, day: number): PositionPlan => ({
    user,
    listing,
    day,
    amount: worth(stage, listing.plan.coin, 50 * random.int(2, 120)),
    walletProvider: random.chance(0.7) ? random.pick(stage.cast.partners).address : zeroAddress,
  });

  const turns = { deposits: 0, loans: 0 };
  for (const { user, listing } of pairs.slice(0, POSITIONS)) {
    const days = [...Array(HISTORY_DAYS).keys()].filter((day) => isOffered(listing, day));
    const position = plan(user, listing, random.pick(days));
    if (listing.plan.collateral) planLoan(scene, position, turns.loans++);
    else planDeposit(scene, position, turns.deposits++);
  }

  const loans = market.listings.filter((listing) => listing.plan.collateral);
  const deposit = plan(example, nth(market.listings, 0), 20);
  scene.agenda.on(deposit.day, () => lend(market, deposit));
  const loan = plan(example, nth(loans, 1), 80);
  scene.agenda.on(loan.day, () => borrow(market, loan, 45));
}

function planDeposit({ market, agenda, random }: Scene, position: PositionPlan, turn: number): void {
  const { user, listing, day } = position;
  agenda.on(day, () => lend(market, position));
  if (isAddedTo(position, turn)) agenda.on(day + ADDED_AFTER_DAYS, () => lend(market, position));
  agenda.on(day + random.pick([7, 14, 30, 60, 90]), () => market.customers.withdraw(user, listing));
}

function planLoan({ stage, market, agenda, random }: Scene, position: PositionPlan, turn: number): void {
  const { user, listing, day, amount } = position;
  const { customers } = market;
  const term = random.pick([14, 30]);
  agenda.on(day, () => borrow(market, position, term));
  if (isAddedTo(position, turn)) agenda.on(day + ADDED_AFTER_DAYS, () => borrow(market, position, 7));
  if (random.chance(0.3)) agenda.on(day + 7, () => customers.pay(user, listing, amount / 2n));

  if (turn % RARITY === 1) {
    const service = contractAt("BorrowService", listing.service);
    const { provider } = listing.offeredBy;
    agenda.on(day + term + 2, () =>
      stage.send(provider, service, "liquidate", [user.address, listing.listingId]),
    );
    if (random.chance(0.6)) agenda.on(day + term + 5, () => customers.withdraw(user, listing));
    return;
  }
  agenda.on(day + term - random.int(1, 4), async () => {
    // More than can be owed: the service takes only the debt.
    await customers.pay(user, listing, 3n * amount);
    await customers.withdraw(user, listing);
  });
}

function lend(
  { customers }: Marketplace,
  { user, listing, amount, walletProvider }: PositionPlan,
): Promise<void> {
  return customers.lend(user, listing, amount, walletProvider);
}

function borrow({ customers }: Marketplace, position: PositionPlan, days: number): Promise<void> {
  const { user, listing, amount, walletProvider } = position;
  return customers.borrow(user, listing, { amount, seconds: days * DAY }, walletProvider);
}

function isAddedTo({ listing, day }: PositionPlan, turn: number): boolean {
  return turn % RARITY === 0 && isOffered(listing, day + ADDED_AFTER_DAYS);
}

function isOffered(listing: OpenListing, day: number): boolean {
  return isOnOffer(listing.offeredBy.plan, listing.plan, day);
}
