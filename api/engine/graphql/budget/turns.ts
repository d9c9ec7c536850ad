import { type Client, FairQueue } from "./fair-queue.ts";

/** What all steps together may take of one pass of the event loop, before the rest wait for the next. */
const PASS_MS = 10;
/** A step expected to take no longer runs at once, if the pass has room, and is not held up by a rest. */
const BRIEF_MS = 2;

const waiting = { brief: new FairQueue<() => void>(), long: new FairQueue<() => void>() };
let spentMs = 0;
let passEnding = false;
let resting = false;

/**
 * Runs a step that cannot be interrupted, such as parsing, when it is the client's turn. The state is the
 * module's because a thread has one event loop.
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
    if (expectedMs > BRIEF_MS) waiting.long.add(client, expectedMs, run);
    else if (spentMs < PASS_MS) run();
    else waiting.brief.add(client, expectedMs, run);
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
  // Each kind has a pass's time of its own, so that neither starves the other.
  runFor(waiting.brief);
  const longMs = resting ? 0 : runFor(waiting.long);
  // A small query needs several passes, so a long step is followed by a pause in which no other begins.
  if (longMs > 2 * PASS_MS) {
    resting = true;
    setTimeout(endRest, longMs);
  }
  spentMs = 0;
  if (!waiting.brief.isEmpty || (!resting && !waiting.long.isEmpty)) endPassSoon();
}

/** Gives the time that it took. */
function runFor(steps: FairQueue<() => void>): number {
  const before = spentMs;
  while (spentMs - before < PASS_MS && !steps.isEmpty) steps.take()?.();
  return spentMs - before;
}

function endRest(): void {
  resting = false;
  endPassSoon();
}
