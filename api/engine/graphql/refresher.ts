const FRESH_MS = 1000;
// A request can go by what was last known, so it does not wait long for a database that is away.
const PATIENCE_MS = 250;

/** Keeps what `read` learns at most a second old for those who ask. Under steady use none of them waits. */
export class Refresher {
  readonly #read: () => Promise<unknown>;
  #readAt = Number.NEGATIVE_INFINITY;
  #reading: Promise<void> | undefined;
  #isFirst = true;

  constructor(read: () => Promise<unknown>) {
    this.#read = read;
  }

  /** Never rejects. */
  refresh(): Promise<void> | undefined {
    const age = performance.now() - this.#readAt;
    if (age >= FRESH_MS / 2) this.#reading ??= this.#start();
    return age >= FRESH_MS ? this.#reading : undefined;
  }

  /** The next `refresh` waits for a read that begins after this. */
  invalidate(): void {
    this.#readAt = Number.NEGATIVE_INFINITY;
    this.#reading = undefined;
  }

  #start(): Promise<void> {
    const reading = new Promise<void>((resolve) => {
      const timer = this.#isFirst ? undefined : setTimeout(resolve, PATIENCE_MS);
      void this.#read()
        .catch(() => {})
        .then(() => resolve(void clearTimeout(timer)));
    }).then(() => {
      this.#isFirst = false;
      if (this.#reading !== reading) return;
      this.#readAt = performance.now();
      this.#reading = undefined;
    });
    return reading;
  }
}
