import { type Limits, OverloadError } from "../limits.ts";

/** No holding up to this size is refused on account of larger ones. */
const SMALL_BYTES = 131_072;
/** The part of the pool that may be full after a holding has grown. */
const SHARES = {
  passing: { small: 1, large: 0.85 },
  standing: { small: 0.5, large: 0.25 },
};
/** What the engine allocates for one object, array or member of parsed JSON. */
const PARSED_VALUE_BYTES = 64;
const [COMMA, BRACKET, BRACE] = Buffer.from(",[{");

/** A subscription stands for as long as its client likes, so all of them together get only part of the pool. */
type Tenure = keyof typeof SHARES;

/** The memory that the process may hold for its clients: requests, answers being built, and answers being sent. */
export class MemoryPool {
  readonly #limits: Limits;
  readonly #held: Record<Tenure, number> = { passing: 0, standing: 0 };
  #refusedAt = Number.NEGATIVE_INFINITY;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get heldBytes(): number {
    return this.#held.passing + this.#held.standing;
  }

  /** Whether anyone has lately been turned away. */
  get isShedding(): boolean {
    return performance.now() - this.#refusedAt < this.#limits.maxStallMs;
  }

  open(tenure: Tenure = "passing"): Holding {
    let bytes = 0;
    let released = false;
    const room = (size: "small" | "large"): number => {
      const { maxInFlightBytes } = this.#limits;
      const ofAll = maxInFlightBytes * SHARES.passing[size] - this.heldBytes;
      return Math.min(ofAll, maxInFlightBytes * SHARES[tenure][size] - this.#held[tenure]);
    };
    const resize = (wanted: number): void => {
      if (released) return;
      if (wanted > bytes && wanted - bytes > room(wanted > SMALL_BYTES ? "large" : "small")) {
        this.#refusedAt = performance.now();
        throw new OverloadError("maxInFlightBytes", this.#limits);
      }
      this.#held[tenure] += wanted - bytes;
      bytes = wanted;
    };
    return {
      resize,
      add: (more) => resize(bytes + more),
      release() {
        resize(0);
        released = true;
      },
    };
  }
}

/** One request's part of the pool. Growing it throws an `OverloadError` when the pool is spent. */
export interface Holding {
  add(bytes: number): void;
  resize(bytes: number): void;
  /** Gives all back, for good. */
  release(): void;
}

/** The memory that JSON takes as text and parsed: `[{},{}]` grows far more than a long string does. */
export function parsedBytes(json: Uint8Array): number {
  let values = 0;
  for (let index = 0; index < json.length; index++) {
    const byte = json[index];
    if (byte === COMMA || byte === BRACKET || byte === BRACE) values++;
  }
  return 2 * json.length + values * PARSED_VALUE_BYTES;
}
