import { setTimeout as sleep } from "node:timers/promises";
import { describeError } from "../../../engine/errors.ts";
import type { Logger } from "../../../engine/logger.ts";
import { nth } from "./random.ts";
import type { Activity, Stage } from "./stage.ts";

const PAUSE_MS = 10_000;

/** Gives each activity its turn, again and again, until `signal` aborts. */
export async function keepActive(
  stage: Stage,
  activities: Activity[],
  signal: AbortSignal,
  logger: Logger,
): Promise<void> {
  for (let turn = 0; !signal.aborted; turn++) {
    try {
      await stage.perform(nth(activities, turn));
    } catch (error) {
      if (!signal.aborted) logger.warn({ problem: describeError(error) }, "The demo skipped some activity");
    }
    await sleep(PAUSE_MS, undefined, { signal }).catch(() => {});
  }
}
