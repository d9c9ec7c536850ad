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
  isSmall: boolean;
  isLong: boolean;
  /** Aborts when the client has gone. */
  signal: AbortSignal;
}

export interface Capacity {
  connections: number;
  /** Those that Postgres shares with this process; absent if it is on another machine. */
  sharedCores?: number | undefined;
}

type Size = "small" | "medium" | "long";

/** Admits as many operations as there are connections, and keeps some of those, and of the cores, for small ones. */
export class Seats {
  readonly #limits: Limits;
  readonly #waiting: Record<Size, FairQueue<() => void>> = {
    small: new FairQueue(),
    medium: new FairQueue(),
    long: new FairQueue(),
  };
  readonly #taken: Record<Size, number> = { small: 0, medium: 0, long: 0 };
  readonly #order = new Set<Size>(["small", "medium", "long"]);
  readonly #connections: number;
  /** On a busy machine anything can be late, and should not therefore queue behind what is really long. */
  readonly #spares: number;
  readonly #mostLong: number;
  readonly #mostMedium: number;

  constructor({ connections, sharedCores = Number.POSITIVE_INFINITY }: Capacity, limits: Limits) {
    // More large statements than cores finish no sooner, and leave the API and the indexer less of them.
    const cores = Math.max(2, sharedCores);
    this.#limits = limits;
    this.#connections = connections;
    this.#spares = Math.floor(connections / 5);
    this.#mostLong = Math.max(1, Math.min(Math.floor(connections / 2), cores));
    this.#mostMedium = cores;
  }

  async take({ client, expectedMs, isSmall, isLong, signal }: SeatRequest): Promise<Seat> {
    signal.throwIfAborted();
    const size = isLong ? "long" : isSmall ? "small" : "medium";
    if (this.#hasRoom(size)) return this.#occupy(size);
    return new Promise((resolve, reject) => {
      const stopWaiting = (): void => {
        clearTimeout(patience);
        signal.removeEventListener("abort", giveUp);
      };
      const withdraw = this.#waiting[size].add(client, expectedMs, () => {
        stopWaiting();
        resolve(this.#occupy(size));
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

  #hasRoom(size: Size): boolean {
    const { small, medium, long } = this.#taken;
    if (small + medium + long >= this.#connections) return false;
    if (size === "small") return true;
    if (medium + long >= this.#connections - this.#spares) return false;
    return size === "long" ? long < this.#mostLong : medium < this.#mostMedium;
  }

  #occupy(given: Size): Seat {
    let size = given;
    this.#taken[size]++;
    return {
      get isLong() {
        return size === "long";
      },
      lengthen: (isSmallAndLate) => {
        const room = this.#mostLong - this.#taken.long;
        const hasSpare = isSmallAndLate && room + this.#spares > 0;
        if (size !== "long" && (hasSpare || (room > 0 && this.#waiting.long.isEmpty))) {
          this.#taken[size]--;
          size = "long";
          this.#taken.long++;
          this.#admit();
        }
        return size === "long";
      },
      leave: () => {
        this.#taken[size]--;
        this.#admit();
      },
    };
  }

  /** The sizes take turns, so that none starves however few the seats are. */
  #admit(): void {
    for (const size of [...this.#order]) {
      const admit = this.#hasRoom(size) && this.#waiting[size].take();
      if (!admit) continue;
      this.#order.delete(size);
      this.#order.add(size);
      admit();
    }
  }
}
