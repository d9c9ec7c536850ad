import { setTimeout as sleep } from "node:timers/promises";
import type { Hex } from "../../../engine/chain/types.ts";
import { UserError } from "../../../engine/errors.ts";
import { reasonOf } from "../../shared/sending/reasons.ts";
import { nameOf } from "./actions.ts";
import { Aggregator, type AggregatorOptions, type Outcome, type Round } from "./aggregator.ts";
import { Unfit, type Worklist } from "./worklist.ts";

export interface Report extends Round {
  counts: Record<Outcome["kind"], number>;
  indexedBlock: number;
}

const POLL_MS = 1000;
const SLOWEST_RETRY_MS = 30_000;
/** On an idle chain, how often what failed gets another look. */
const IDLE_ROUND_MS = 15_000;
const MOST_FRUITLESS_ROUNDS = 20;
/** Of the chain's time. */
const STALL_SECONDS = 120n;

/** Does all that is due for what the index holds now. */
export function runOnce(options: AggregatorOptions): Promise<Report> {
  const counts = { sent: 0, due: 0, failed: 0 };
  const failed = new Set<string>();
  let fruitless = 0;
  const onOutcome: AggregatorOptions["onOutcome"] = (action, outcome) => {
    counts[outcome.kind] += 1;
    fruitless = 0;
    if (outcome.kind === "failed") failed.add(nameOf(action));
    options.onOutcome(action, outcome);
  };
  return using({ ...options, onOutcome }, async (aggregator) => {
    const list = await aggregator.worklist();
    warnOfCurrencies(list, options);
    while (fruitless++ < MOST_FRUITLESS_ROUNDS) {
      const round = await aggregator.round(list, failed);
      if (!round.wasBusy || options.dryRun) return { ...round, counts, indexedBlock: list.head.number };
    }
    throw new UserError("Other transactions of this key keep coming first, or the node is behind.");
  });
}

export function settleOrder(options: AggregatorOptions, order: Hex): ReturnType<Aggregator["settle"]> {
  return using(options, (aggregator) => aggregator.settle(order));
}

/** Runs until the signal. Trouble at the start is thrown, unless `outlastsStart` and it may pass; later trouble is waited out. */
export async function keepRunning(
  options: AggregatorOptions & { signal: AbortSignal },
  outlastsStart = false,
): Promise<void> {
  const { signal, logger } = options;
  let aggregator: Aggregator | undefined;
  let last: { list: Worklist; round: Round; at: number } | undefined;
  const watchIndex = indexWatcher(options);
  let [failures, trouble] = [0, ""];
  // A reorg or a balancer's slower node is over by the next look, and not worth a warning.
  const note = (problem: string, message: string): void => {
    if (++failures < 2 || problem === trouble) return;
    trouble = problem;
    logger.warn({ problem }, message);
  };

  try {
    while (!signal.aborted) {
      try {
        aggregator ??= await Aggregator.open(options);
        const list = await aggregator.worklist();
        if (!last) warnOfCurrencies(list, options);
        const isRecent = last?.list === list && failures === 0 && performance.now() - last.at < IDLE_ROUND_MS;
        if (
          !isRecent ||
          last?.round.wasBusy ||
          last?.round.head.hash !== (await aggregator.nodes.head()).hash
        ) {
          const round = await aggregator.round(list);
          if (!last) logger.info({ gateway: list.gateway }, "Routing orders");
          if (describeHalts(round) !== (last && describeHalts(last.round)))
            logger.info({}, describeHalts(round) ?? "The halt is over.");
          watchIndex(list, round);
          last = { list, round, at: performance.now() };
          if (round.obstacle) note(round.obstacle, "No offers are made until the index catches up");
          else [failures, trouble] = [0, ""];
        }
      } catch (error) {
        if (signal.aborted) return;
        if (!aggregator && (error instanceof Unfit || !outlastsStart)) throw error;
        note(reasonOf(error), "The aggregator cannot go on for now, and will try again");
      }
      const pause = last?.round.wasBusy && failures === 0 ? POLL_MS / 10 : POLL_MS * Math.max(1, failures);
      await sleep(Math.min(pause, SLOWEST_RETRY_MS), undefined, { signal }).catch(() => {});
    }
  } finally {
    await aggregator?.close();
  }
}

export function describeHalts({ halts }: Round): string | undefined {
  const stopped = [...(halts.trading ? ["offers"] : []), ...(halts.settlements ? ["settlements"] : [])];
  return stopped.length > 0 ? `The gateway has halted ${stopped.join(" and ")}.` : undefined;
}

/** Warns once for each block at which the index stands still while the chain goes on, since no new order is seen. */
function indexWatcher({ logger }: AggregatorOptions): (list: Worklist, round: Round) => void {
  let behind: { list: Worklist; since: bigint; isTold?: boolean } | undefined;
  return (list, { head }) => {
    if (head.number <= list.head.number) return;
    if (behind?.list !== list) behind = { list, since: head.timestamp };
    if (behind.isTold || head.timestamp - behind.since < STALL_SECONDS) return;
    behind.isTold = true;
    const blocks = { indexedBlock: list.head.number, chainBlock: Number(head.number) };
    logger.warn(blocks, "The index stands still, so newer orders wait. Is its indexer running?");
  };
}

function warnOfCurrencies({ intents }: Worklist, { currency, logger }: AggregatorOptions): void {
  const currencies = [...new Set(intents.map((intent) => intent.currency.toUpperCase()))];
  if (currency === undefined && currencies.length > 1)
    logger.warn({ currencies }, "Orders name no currency, so without --currency they go to providers of any");
  if (currency !== undefined && !currencies.includes(currency.toUpperCase()))
    logger.warn({ currencies }, "No provider has an active intent in the --currency");
}

async function using<Result>(
  options: AggregatorOptions,
  act: (aggregator: Aggregator) => Promise<Result>,
): Promise<Result> {
  const aggregator = await Aggregator.open(options);
  return act(aggregator).finally(() => aggregator.close());
}
