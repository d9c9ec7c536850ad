import type { Block } from "../api.ts";

/**
 * The chain's time: a block's timestamp, plus the whole seconds since the page first saw that block.
 * The visitor's clock may be wrong, and a test chain's may be months away from it.
 */
export class ChainClock {
  readonly #onTick: (time: number) => void;
  #block: Block | undefined;
  #seenAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(onTick: (time: number) => void) {
    this.#onTick = onTick;
  }

  /** Ticks at once, and then each second. */
  runFrom(block: Block): void {
    if (block.hash !== this.#block?.hash) this.#seenAt = performance.now();
    this.#block = block;
    this.stop();
    const tick = (): void => {
      const elapsedMs = performance.now() - this.#seenAt;
      this.#timer = setTimeout(tick, 1000 - (elapsedMs % 1000));
      this.#onTick(block.timestamp + Math.floor(elapsedMs / 1000));
    };
    tick();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }
}
