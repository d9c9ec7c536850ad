import { setImmediate as nextPass } from "node:timers/promises";

let last: Promise<void> = Promise.resolve();

/**
 * Waits for a later pass of the event loop. All who call this get one pass between them at a time, so that
 * a pass is no longer with thirty of them than with one.
 */
export function sharedPass(): Promise<void> {
  last = last.then(() => nextPass());
  return last;
}
