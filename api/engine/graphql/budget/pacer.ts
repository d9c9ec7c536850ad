import { setImmediate as nextPass } from "node:timers/promises";
import { type ResponsePath, responsePathAsArray } from "graphql";
import type { Budget } from "./budget.ts";

/** The promises and closures that graphql-js and we keep for a value that waits. */
export const WAITING_BYTES = 600;
/** Passes of the event loop for which a batch waits to fill, at most. */
const MOST_LULL_PASSES = 25;
/** An error costs far more than a value, and the thousandth tells nothing new. */
const MOST_ERRORS = 1000;
const PATH_GROWTH = 16;

/**
 * Hands values to graphql-js one at a time, pausing between slices. graphql-js can be neither paused nor stopped,
 * but it does nothing while it waits for a value, and what waits for ever is collected as garbage.
 */
export class Pacer {
  readonly #budget: Budget;
  readonly #signal: AbortSignal;
  #waiting: (() => void)[] = [];
  #releasing = false;
  #errors = 0;

  constructor(budget: Budget, signal: AbortSignal) {
    this.#budget = budget;
    this.#signal = signal;
  }

  get isStopped(): boolean {
    return this.#signal.aborted;
  }

  /** Settles as `produce` does, in its turn; never, once the operation has stopped. */
  later(produce: () => unknown): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.isStopped) return;
      this.#budget.spend(0, WAITING_BYTES);
      this.#waiting.push(() => {
        this.#budget.spend(0, -WAITING_BYTES);
        try {
          resolve(produce());
        } catch (error) {
          reject(error);
        }
      });
      if (!this.#releasing) void this.#release();
    });
  }

  /** Fails one field, or the whole operation when too many have failed. */
  fail(error: unknown, path: ResponsePath): Promise<unknown> {
    // An error repeats every alias above it, however long.
    this.#budget.spend(
      0,
      responsePathAsArray(path).reduce((sum: number, key) => sum + String(key).length, 0) * PATH_GROWTH,
    );
    return this.later(() => {
      if (++this.#errors > MOST_ERRORS) this.#budget.stop(error);
      throw error;
    });
  }

  /** The items of a list: at once while the slice lasts, and the rest in their turn. */
  *items(list: readonly unknown[]): Generator<unknown> {
    let isLate = false;
    for (const item of list) {
      if (this.isStopped) return;
      isLate ||= this.#budget.sliceIsOver;
      yield isLate ? this.later(() => item) : item;
    }
  }

  /** Resolves when no value is left to hand over, or before long. */
  async lull(): Promise<void> {
    let passes = 0;
    do await nextPass();
    while (this.#releasing && ++passes < MOST_LULL_PASSES);
  }

  async #release(): Promise<void> {
    this.#releasing = true;
    await undefined;
    while (this.#waiting.length > 0) {
      const round = this.#waiting.reverse();
      this.#waiting = [];
      while (round.length > 0 && !this.isStopped) {
        if (this.#budget.sliceIsOver) await this.#budget.pause();
        // Awaiting lets graphql-js work on the value before the clock is read again.
        await round.pop()?.();
      }
    }
    this.#releasing = false;
  }
}
