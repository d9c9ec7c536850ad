import { zeroAddress } from "viem";
import type { Random } from "../../shared/demo/random.ts";
import { HISTORY_DAYS } from "../../shared/demo/stage.ts";
import type { Subscriber } from "./subscriber.ts";

/** One way in which subscriptions go. */
export interface Life {
  count: number;
  /** The first and last day on which one may be opened. */
  opens: [number, number];
  play(subscriber: Subscriber, opened: number, random: Random): Promise<void>;
}

const LAST_DAY = HISTORY_DAYS - 1;

const paidMonthly: Life = {
  count: 11,
  opens: [0, 70],
  async play(subscriber, opened) {
    subscriber.start(33);
    for (let day = opened + 30; day <= LAST_DAY; day += 30) {
      await subscriber.untilDay(day);
      subscriber.deposit(30);
      await subscriber.collect();
    }
  },
};

const fundedDaily: Life = {
  count: 5,
  opens: [58, 80],
  async play(subscriber, opened) {
    subscriber.start(4);
    await subscriber.fundDaily(opened + 1, LAST_DAY);
    await subscriber.collect();
  },
};

const runDry: Life = {
  count: 8,
  opens: [0, 60],
  async play(subscriber, opened, random) {
    subscriber.start(random.int(3, 21));
    await subscriber.untilDay(opened + 25);
    if (random.chance(0.6)) await subscriber.collect();
  },
};

/** Runs dry within hours of the history's end, for whoever watches a balance count down. */
const nearlyDry: Life = {
  count: 4,
  opens: [70, 84],
  async play(subscriber, opened, random) {
    subscriber.start(HISTORY_DAYS - opened + random.int(1, 36) / 24);
  },
};

const stoppedByUser: Life = {
  count: 7,
  opens: [0, 55],
  async play(subscriber, opened, random) {
    subscriber.start(30);
    await subscriber.untilDay(opened + random.int(4, 26));
    await subscriber.stop(subscriber.user);
    await subscriber.collect();
  },
};

const unstarted: Life = { count: 6, opens: [40, 88], play: async () => {} };

const toppedUpLate: Life = {
  count: 7,
  opens: [5, 60],
  async play(subscriber, opened, random) {
    subscriber.start(10);
    await subscriber.untilDay(opened + 10 + random.int(2, 9));
    await subscriber.collect();
    subscriber.deposit(HISTORY_DAYS - opened + random.int(0, 20));
  },
};

const partlyWithdrawn: Life = {
  count: 7,
  opens: [10, 70],
  async play(subscriber, opened, random) {
    subscriber.start(120);
    await subscriber.untilDay(opened + random.int(3, 18));
    subscriber.withdraw(random.int(10, 30));
    await subscriber.collect();
  },
};

/** Half run dry before the provider gives up on them. */
const stoppedByProvider: Life = {
  count: 6,
  opens: [0, 60],
  async play(subscriber, opened, random) {
    subscriber.start(random.pick([7, 45]));
    await subscriber.untilDay(opened + random.int(12, 25));
    await subscriber.stop(subscriber.offer.provider);
    await subscriber.collect();
  },
};

const stoppedUnstarted: Life = {
  count: 2,
  opens: [10, 60],
  async play(subscriber, opened) {
    await subscriber.untilDay(opened + 14);
    await subscriber.stop(subscriber.offer.provider);
  },
};

/** Withdrawing all that is left stops the instance. */
const emptied: Life = {
  count: 3,
  opens: [10, 70],
  async play(subscriber, opened) {
    await subscriber.untilDay(opened + 1);
    subscriber.start(20);
    await subscriber.untilDay(opened + 9);
    subscriber.withdraw(12);
  },
};

const planCancelled: Life = {
  count: 2,
  opens: [15, 45],
  async play(subscriber, opened) {
    subscriber.start(3);
    await subscriber.fundDaily(opened + 1, opened + 12);
    subscriber.stage.send(subscriber.user, subscriber.instance, "setFunder", [zeroAddress]);
  },
};

/** The example wallet lives one of each of these. */
export const EXAMPLE_LIVES: Life[] = [paidMonthly, fundedDaily, runDry, nearlyDry, stoppedByUser];

export const LIVES: Life[] = [
  ...EXAMPLE_LIVES,
  unstarted,
  toppedUpLate,
  partlyWithdrawn,
  stoppedByProvider,
  stoppedUnstarted,
  emptied,
  planCancelled,
];
