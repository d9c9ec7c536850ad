import type { FollowOptions, Stuck } from "./types.ts";

interface Attempt {
  block: number;
  startedAt: number;
  failures: number;
}

/** Tells a feed's consumer when something that indexing waits for keeps failing, and when it works again. */
export class StuckWatch {
  listener: FollowOptions["onStuck"];
  readonly #patience: number;
  readonly #attempts = new Set<Attempt>();
  #block = 0;
  #told: { attempt: Attempt; reason: string } | undefined;

  /** `patience` is in milliseconds. */
  constructor(patience: number) {
    this.#patience = patience;
  }

  /** Runs `work`, which `block` cannot be indexed without. By default that is the block last named. */
  async during<T>(block: number | undefined, work: () => Promise<T>): Promise<T> {
    this.#block = block ?? this.#block;
    const attempt = { block: this.#block, startedAt: Date.now(), failures: 0 };
    this.#attempts.add(attempt);
    try {
      const result = await work();
      this.#end(attempt);
      return result;
    } catch (error) {
      // Work that is abandoned has not recovered.
      if ((error as Error).name !== "AbortError") this.#end(attempt);
      throw error;
    } finally {
      this.#attempts.delete(attempt);
    }
  }

  failed(reason: Stuck["reason"]): void {
    for (const attempt of this.#attempts) attempt.failures++;
    const [attempt] = this.#attempts;
    if (!attempt || attempt.failures < 2 || Date.now() < attempt.startedAt + this.#patience) return;
    if (this.#told?.attempt === attempt && this.#told.reason === reason) return;
    this.#told = { attempt, reason };
    this.listener?.({ block: attempt.block, reason });
  }

  #end(attempt: Attempt): void {
    if (this.#told?.attempt !== attempt) return;
    this.#told = undefined;
    this.listener?.(undefined);
  }
}
