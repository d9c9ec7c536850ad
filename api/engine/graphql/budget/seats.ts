import { type Limits, OverloadError } from "../limits.ts";
import { type Client, FairQueue } from "./fair-queue.ts";

/** The right to run one operation, on a database connection of its own. */
export interface Seat {
  /** Whether the operation may be slow or large. */
  readonly isLong: boolean;
  /** Makes the seat a long one, if that passes nobody over. A small operation that is late may have a spare one. */
  lengthen(isSmallAndLate: boolean): boolean;
  leave(): void;
}

export interface SeatRequest {
  client: Client;
  expectedMs: number;
  isLong: boolean;
  /** Aborts when the client has gone. */
  signal: AbortSignal;
}

/** Admits as many operations as there are connections. Long ones get half, so that the rest are soon free. */
export class Seats {
  readonly #limits: Limits;
  readonly #short = new FairQueue<() => void>();
  readonly #long = new FairQueue<() => void>();
  /** On a busy machine anything can be late, and should not therefore queue behind what is really long. */
  readonly #spares: number;
  #free: number;
  #freeForLong: number;

  constructor(connections: number, limits: Limits) {
    this.#limits = limits;
    this.#spares = Math.floor(connections / 5);
    this.#free = connections;
    this.#freeForLong = Math.max(1, Math.floor(connections / 2));
  }

  async take({ client, expectedMs, isLong, signal }: SeatRequest): Promise<Seat> {
    signal.throwIfAborted();
    if (this.#free > 0 && (!isLong || this.#freeForLong > 0)) return this.#occupy(isLong);
    return new Promise((resolve, reject) => {
      const stopWaiting = (): void => {
        clearTimeout(patience);
        signal.removeEventListener("abort", giveUp);
      };
      const withdraw = (isLong ? this.#long : this.#short).add(client, expectedMs, () => {
        stopWaiting();
        resolve(this.#occupy(isLong));
      });
      const giveUp = (): void => {
        stopWaiting();
        withdraw();
        reject(signal.reason ?? new OverloadError("maxQueueMs", this.#limits));
      };
      const patience = setTimeout(giveUp, this.#limits.maxQueueMs);
      signal.addEventListener("abort", giveUp);
    });
  }

  #occupy(isLong: boolean): Seat {
    this.#free--;
    if (isLong) this.#freeForLong--;
    const seat = {
      isLong,
      lengthen: (isSmallAndLate: boolean): boolean => {
        const hasSpare = isSmallAndLate && this.#freeForLong + this.#spares > 0;
        if (!seat.isLong && (hasSpare || (this.#freeForLong > 0 && this.#long.isEmpty))) {
          this.#freeForLong--;
          seat.isLong = true;
        }
        return seat.isLong;
      },
      leave: (): void => {
        this.#free++;
        if (seat.isLong) this.#freeForLong++;
        const admit = (this.#freeForLong > 0 ? this.#long.take() : undefined) ?? this.#short.take();
        admit?.();
      },
    };
    return seat;
  }
}
