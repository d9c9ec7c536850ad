const MAX_PATIENCE = 64;

/** The largest size that a node is thought to take: it halves when refused, and grows back. */
export class AdaptiveLimit {
  value: number;
  readonly #max: number;
  /** The value before a growth that has not yet been tried. */
  #fallback: number | undefined;
  #successes = 0;
  /** Successes before the next growth. A firm limit is tested ever more rarely. */
  #patience = 1;

  constructor(max: number) {
    this.value = max;
    this.#max = max;
  }

  refused(size: number): void {
    if (size > this.value) return;
    if (this.#fallback !== undefined && this.#fallback < size) {
      this.value = this.#fallback;
      this.#patience = Math.min(MAX_PATIENCE, this.#patience * 4);
    } else {
      this.value = Math.ceil(size / 2);
    }
    this.#fallback = undefined;
    this.#successes = 0;
  }

  accepted(size: number): void {
    if (size < this.value) return;
    if (this.#fallback !== undefined) this.#patience = 1;
    this.#fallback = undefined;
    if (++this.#successes < this.#patience || this.value === this.#max) return;
    this.#successes = 0;
    this.#fallback = this.value;
    this.value = Math.min(this.#max, Math.ceil(this.value * 1.5));
  }
}
