interface Sleeper {
  time: number;
  wake(): void;
}

/**
 * Simulated time for tasks that take turns. Exactly one runs at any moment, so the order of what they do
 * never depends on how fast the machine is.
 */
export class Timeline {
  now: number;
  readonly #closeMoment: () => Promise<void>;
  #sleepers: Sleeper[] = [];
  #waiting = new Set<(error: unknown) => void>();
  #advancing = false;

  /** `closeMoment` runs when every task is done with the present, before time moves on. */
  constructor(now: number, closeMoment: () => Promise<void>) {
    this.now = now;
    this.#closeMoment = closeMoment;
  }

  async until(time: number): Promise<void> {
    if (!Number.isSafeInteger(time)) throw new Error(`${time} is not a whole number of seconds`);
    if (time > this.now) await this.#yield((wake) => this.#sleepers.push({ time, wake }));
  }

  async together(tasks: readonly (() => Promise<unknown>)[]): Promise<void> {
    let unfinished = tasks.length;
    if (unfinished === 0) return;
    const waiting = this.#waiting;
    await this.#yield((resume) => {
      for (const task of tasks) {
        const run = async (): Promise<void> => {
          await task();
          if (--unfinished === 0) resume();
          else await this.#advance();
        };
        this.#sleepers.push({
          time: this.now,
          wake: () => run().catch((error) => this.#fail(waiting, error)),
        });
      }
    });
  }

  #yield(schedule: (resume: () => void) => void): Promise<void> {
    const waiting = this.#waiting;
    return new Promise((resolve, reject) => {
      waiting.add(reject);
      schedule(() => {
        waiting.delete(reject);
        resolve();
      });
      this.#advance().catch((error) => this.#fail(waiting, error));
    });
  }

  async #advance(): Promise<void> {
    if (this.#advancing) throw new Error("Two waits overlap. Use together(), not Promise.all().");
    this.#advancing = true;
    const sleepers = this.#sleepers;
    const next = sleepers.reduce((first, other) => (other.time < first.time ? other : first));
    sleepers.splice(sleepers.indexOf(next), 1);
    try {
      // Both ways await, so that a task never starts inside the call of the one before it.
      await (next.time > this.now ? this.#closeMoment() : undefined);
    } finally {
      this.#advancing = false;
    }
    this.now = Math.max(this.now, next.time);
    next.wake();
  }

  /** One failure ends every task. `waiting` tells it from the echoes of a failure already dealt with. */
  #fail(waiting: Set<(error: unknown) => void>, error: unknown): void {
    if (waiting !== this.#waiting) return;
    this.#waiting = new Set();
    this.#sleepers = [];
    for (const reject of waiting) reject(error);
  }
}
