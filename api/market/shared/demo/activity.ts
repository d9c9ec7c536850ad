import { setTimeout as sleep } from "node:timers/promises";
import { describeError } from "../../../engine/errors.ts";
import { nth } from "./random.ts";
import type { Activity, LiveDemo, Stage } from "./stage.ts";

const PAUSE_MS = 10_000;

/** Starts the activities' services, then gives each activity its turn, again and again, until the signal. */
export async function keepActive(stage: Stage, activities: Activity[], demo: LiveDemo): Promise<void> {
  const { signal, logger } = demo;
  const warn = (error: unknown): void => {
    if (!signal.aborted) logger.warn({ problem: describeError(error) }, "The demo skipped some activity");
  };
  const services: unknown[] = [];
  for (const { startService } of activities)
    await startService?.(demo).then(({ ended }) => services.push(ended.catch(warn)), warn);
  for (let turn = 0; !signal.aborted; turn++) {
    await stage.perform(nth(activities, turn)).catch(warn);
    await sleep(PAUSE_MS, undefined, { signal }).catch(() => {});
  }
  await Promise.all(services);
}
