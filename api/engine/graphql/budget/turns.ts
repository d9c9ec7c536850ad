import { type Client, FairQueue } from "./fair-queue.ts";

/** What all steps together may take of one pass of the event loop, before the rest wait for the next. */
const PASS_MS = 10;
/** A step expected to take no longer runs at once, if the pass has room. */
const BRIEF_MS = 2;

const waiting = new FairQueue<() => void>();
let spentMs = 0;
let passEnding = false;
let resting = false;

/**
 * Runs a step that cannot be interrupted, such as parsing, when it is the client's turn. The state is the
 * module's because a process has one event loop.
 */
export function takeTurn<Result>(
  client: Client,
  expectedMs: number,
  step: () => Result | Promise<Result>,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const run = (): void => {
      const start = performance.now();
      try {
        resolve(step());
      } catch (error) {
        reject(error);
      }
      spentMs += performance.now() - start;
    };
    if (expectedMs <= BRIEF_MS && spentMs < PASS_MS) run();
    else waiting.add(client, expectedMs, run);
    endPassSoon();
  });
}

/** As `takeTurn`, for a later step of work that has waited its turn. It goes before long work not yet begun. */
export function continueTurn<Result>(
  { address }: Client,
  expectedMs: number,
  step: () => Result,
): Promise<Result> {
  return takeTurn({ address, connection: {} }, Math.min(expectedMs, 2 * BRIEF_MS), step);
}

function endPassSoon(): void {
  if (passEnding) return;
  passEnding = true;
  setImmediate(endPass);
}

function endPass(): void {
  passEnding = false;
  while (!resting && spentMs < PASS_MS && !waiting.isEmpty) waiting.take()?.();
  // A small query needs several passes, so a long step is followed by a pause in which no other begins.
  if (!resting && spentMs > 2 * PASS_MS) {
    resting = true;
    setTimeout(endRest, spentMs);
  }
  spentMs = 0;
  if (!resting && !waiting.isEmpty) endPassSoon();
}

function endRest(): void {
  resting = false;
  endPassSoon();
}
