import { setImmediate as nextPass } from "node:timers/promises";
import { sharedPass } from "../../passes.ts";
import type { Json } from "../../store/query/entities.ts";
import { LimitError, type Limits } from "../limits.ts";
import type { Client } from "./fair-queue.ts";
import type { Holding } from "./memory.ts";
import type { Seat } from "./seats.ts";
import { takeTurn } from "./turns.ts";

/** Why an operation stops when it has outgrown a short seat and no long one is free. It starts again in one. */
export const OUTGROWN = new Error("The operation needs a long seat");

/** How long an operation computes before the event loop moves on. */
const SLICE_MS = 2;
/** A short seat's time is counted in ticks, so that a stalled event loop is not held against its occupant. */
const TICK_MS = 50;
const SHORT_TICKS = { small: 12, other: 4 };
/** What a late tick counts for, with a small operation. */
const LATE_TICK = 0.25;
const SHORT_READ_BYTES = 4 * 2 ** 20;
/** Longer JSON is sent only once its length is known, and paid for. */
const UNPAID_READ_BYTES = 16 * 2 ** 20;
/** Enough for the longest answer in lists nested this deep. */
const BUILT_COPIES = 4;
const SHORT_MEMORY_BYTES = 16 * 2 ** 20;
/** A row as the driver gives it, and again as a field reshapes it. */
const ROW_BYTES = 400;
/** JSON that is parsed takes this many times its length, with its text. */
const PARSED_GROWTH = 8;
const PARSED_BYTES_PER_MS = 100_000;

export interface BudgetOptions {
  limits: Limits;
  client: Client;
  isSmall: boolean;
  seat: Seat;
  holding: Holding;
}

/** The bytes and time of one operation, which every kind of field spends. `signal` aborts when either runs out. */
export class Budget {
  readonly #options: BudgetOptions;
  readonly #stop = new AbortController();
  readonly #start = performance.now();
  readonly signal = this.#stop.signal;
  readonly #timer: NodeJS.Timeout;
  readonly #isSmall: boolean;
  #ticksLeft: number;
  #lastTick = this.#start;
  #sliceStart = this.#start;
  #answerBytes = 0;
  #memoryBytes = 0;
  #wasLong = false;

  constructor(options: BudgetOptions) {
    this.#options = options;
    this.#isSmall = options.isSmall && !options.seat.isLong;
    this.#ticksLeft = this.#isSmall ? SHORT_TICKS.small : SHORT_TICKS.other;
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
  }

  get elapsedMs(): number {
    return performance.now() - this.#start;
  }

  get maxBuiltBytes(): number {
    return BUILT_COPIES * this.#options.limits.maxResponseBytes;
  }

  /** Whether it has needed more than a short seat gives. */
  get wasLong(): boolean {
    return this.#wasLong;
  }

  get sliceIsOver(): boolean {
    return performance.now() - this.#sliceStart > SLICE_MS;
  }

  /** Lets the event loop move on, and begins a new slice. */
  async pause(): Promise<void> {
    await (this.#isSmall && !this.#wasLong ? nextPass() : sharedPass());
    this.#sliceStart = performance.now();
  }

  /** Runs a step that cannot pause, in the client's turn. */
  step<Result>(expectedMs: number, step: () => Result | Promise<Result>): Promise<Result> {
    return takeTurn(this.#options.client, expectedMs, () => {
      this.signal.throwIfAborted();
      return step();
    });
  }

  /** Never throws: whoever spends looks at `signal`. Memory that is given back is negative. */
  spend(answerBytes: number, memoryBytes: number): void {
    this.#answerBytes += answerBytes;
    this.#memoryBytes += memoryBytes;
    const { limits, holding } = this.#options;
    if (this.signal.aborted) return;
    try {
      if (this.#answerBytes > limits.maxResponseBytes) throw new LimitError("maxResponseBytes", limits);
      if (this.#memoryBytes > limits.maxWorkingBytes)
        throw new LimitError("maxWorkingBytes", limits, "Ask for less at once.");
      if (this.#memoryBytes > SHORT_MEMORY_BYTES) this.#lengthen();
      holding.resize(this.#memoryBytes);
    } catch (error) {
      this.stop(error);
    }
  }

  spendRows(count: number): void {
    this.spend(0, count * ROW_BYTES);
  }

  /** Counts the answer from nothing again: it is about to be written, or read anew. */
  recountAnswer(): void {
    this.#answerBytes = 0;
  }

  /** Reads JSON that goes into the answer as it is. `send` has Postgres hold back what is too long. */
  readAnswer(send: (maxBytes: number) => Promise<Json>): Promise<Buffer> {
    return this.#read(send, 1, 1);
  }

  /** Reads and parses JSON that fields will pick from. */
  async readParsed(send: (maxBytes: number) => Promise<Json>): Promise<unknown> {
    const json = await this.#read(send, 0, PARSED_GROWTH);
    return this.step(json.length / PARSED_BYTES_PER_MS, () => JSON.parse(String(json)));
  }

  stop(reason: unknown): void {
    this.#stop.abort(reason);
  }

  /** Ends the timing. */
  close(): void {
    clearInterval(this.#timer);
  }

  async #read(send: (maxBytes: number) => Promise<Json>, inAnswer: 0 | 1, growth: number): Promise<Buffer> {
    let maxBytes = this.#options.seat.isLong ? UNPAID_READ_BYTES : SHORT_READ_BYTES;
    let paid = 0;
    for (;;) {
      const { bytes, text } = await send(maxBytes);
      this.spend((bytes - paid) * inAnswer, (bytes - paid) * growth);
      if (bytes > SHORT_READ_BYTES) this.#lengthen();
      this.signal.throwIfAborted();
      if (text) return text;
      // Outside a snapshot, a new block may make the next read somewhat longer.
      paid = bytes;
      maxBytes = bytes + SHORT_READ_BYTES;
    }
  }

  #lengthen(isSmallAndLate = false): void {
    this.#wasLong = true;
    if (!this.signal.aborted && !this.#options.seat.lengthen(isSmallAndLate)) this.stop(OUTGROWN);
  }

  #tick(): void {
    const { limits } = this.#options;
    const now = performance.now();
    this.#ticksLeft -= this.#isSmall && now - this.#lastTick > 2 * TICK_MS ? LATE_TICK : 1;
    this.#lastTick = now;
    if (this.elapsedMs > limits.maxRequestMs)
      this.stop(new LimitError("maxRequestMs", limits, "Ask for less at once."));
    else if (this.#ticksLeft <= 0) this.#lengthen(this.#isSmall);
  }
}
