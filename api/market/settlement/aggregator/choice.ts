import { createHash } from "node:crypto";
import type { Hex } from "../../../engine/chain/types.ts";
import { reputationScore, type TrackRecord } from "../reputation.ts";

/** A provider with a live intent. */
export interface Candidate extends TrackRecord {
  provider: Hex;
  /** Base units that are not reserved, nor promised earlier in the round. */
  capacity: bigint;
  /** The least that it takes, which is what it is offered. */
  feeBps: number;
}

export interface Opening {
  order: Hex;
  /** 0 is ALPHA and 4 TITAN. */
  tier: number;
  amount: bigint;
  /** Everyone who was ever offered the order. */
  asked: readonly Hex[];
  /** How many of them can still accept. */
  open: number;
  /** How many offers should be open at once. */
  offers: number;
}

export type Choice = (opening: Opening, candidates: readonly Candidate[]) => Candidate[];

/** Bounds the gas that one order can cost, however many providers fail to answer. */
export const MOST_OFFERS = 12;

/** By tier, the points of score that a fee of 1% costs: the larger the order, the more the record counts. */
const FEE_WEIGHT = [20, 15, 10, 7, 5];
/** By tier, the share of orders that keep a seat for a newcomer. */
const TRIAL_SHARE = [1 / 3, 1 / 4, 1 / 8, 0, 0];
/** Capacity is a provider's own word, so room to spare earns little. */
const HEADROOM_POINTS = 5;
/** The outcomes after which a provider that mostly misses is poor. */
const FIRST_CHANCES = 3;
/** The successes that end a trial. One alone scores too little to win a seat from a long record. */
const TRIAL_SUCCESSES = 10;

const STANDINGS = ["proven", "new", "poor"] as const;

/** Whom to offer an order now. The same facts give the same answer, also when only some of it was sent. */
export const chooseProviders: Choice = (opening, candidates) => {
  const { order, tier, asked, offers } = opening;
  const seats = freeSeats(opening);
  const ranked = eligible(opening, candidates).sort(
    (a, b) =>
      STANDINGS.indexOf(standingOf(a)) - STANDINGS.indexOf(standingOf(b)) ||
      (standingOf(a) === "proven" ? 0 : missesOf(a) - a.successes - (missesOf(b) - b.successes)) ||
      merit(opening, b) - merit(opening, a) ||
      draw(order, a.provider) - draw(order, b.provider),
  );
  const chosen = ranked.slice(0, seats);

  // However many newcomers there are, they share the last seat of an order's first offers, and never its only one.
  const hasTrialSeat = seats > 0 && offers > 1 && asked.length + seats === offers;
  if (!hasTrialSeat || draw(order) >= (TRIAL_SHARE[tier] ?? 0)) return chosen;
  const field = [...ranked, ...candidates.filter(({ provider }) => asked.includes(provider))];
  if (!field.some((each) => standingOf(each) === "proven")) return chosen;
  const [newcomer] = field
    .filter((each) => standingOf(each) !== "poor" && each.successes < TRIAL_SUCCESSES)
    .sort((a, b) => draw(order, a.provider) - draw(order, b.provider));
  return newcomer && ranked.indexOf(newcomer) >= seats ? chosen.with(-1, newcomer) : chosen;
};

export function freeSeats({ asked, open, offers }: Opening): number {
  return Math.max(0, Math.min(offers - open, MOST_OFFERS - asked.length));
}

export function eligible({ amount, asked }: Opening, candidates: readonly Candidate[]): Candidate[] {
  return candidates.filter(
    ({ barred, capacity, provider }) => !barred && capacity >= amount && !asked.includes(provider),
  );
}

const missesOf = ({ failures, noShows }: TrackRecord): number => failures + noShows;

function standingOf(record: TrackRecord): (typeof STANDINGS)[number] {
  if (record.successes > 0 && record.successes >= missesOf(record)) return "proven";
  // One who took an order and did not pay has had its trial.
  return record.failures === 0 && record.successes + record.noShows < FIRST_CHANCES ? "new" : "poor";
}

function merit({ tier, amount }: Opening, candidate: Candidate): number {
  const usedShare = Number((100n * amount) / candidate.capacity) / 100;
  const feePoints = ((FEE_WEIGHT[tier] ?? 0) * candidate.feeBps) / 100;
  return (reputationScore(candidate) ?? 0) - feePoints + HEADROOM_POINTS * (1 - usedShare);
}

/** In [0, 1), and the same in every run. */
function draw(...ids: Hex[]): number {
  return createHash("sha256").update(ids.join()).digest().readUIntBE(0, 6) / 2 ** 48;
}
