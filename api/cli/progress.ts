import type { Progress } from "../engine/indexer/options.ts";
import type { Logger } from "../engine/logger.ts";
import { CLEAR_LINE } from "./logging.ts";

const BAR_WIDTH = 24;
const REDRAW_MS = 100;
const LOG_MS = 5000;

/** Shows a backfill: as a bar on a terminal, and as an occasional log line elsewhere. */
export class BackfillProgress {
  readonly #logger: Logger;
  readonly #hasBar: boolean;
  readonly #startedAt = performance.now();
  #shownAt = this.#startedAt;
  #events = 0;
  #finished = false;

  /** Several networks cannot share the one line of a bar. */
  constructor(logger: Logger, isOnly: boolean) {
    this.#hasBar = isOnly && process.stderr.isTTY;
    this.#logger = logger;
  }

  update({ start, mapped, target, events }: Progress): void {
    this.#events += events;
    const now = performance.now();
    if (this.#finished || now - this.#shownAt < (this.#hasBar ? REDRAW_MS : LOG_MS)) return;
    this.#shownAt = now;
    if (!this.#hasBar) {
      this.#logger.info({ block: mapped, target, events: this.#events }, "Indexing");
      return;
    }
    const share = Math.max(0, Math.min(1, (mapped - start + 1) / (target - start + 1)));
    const bar = "█".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    process.stderr.write(
      `${CLEAR_LINE}Indexing ${bar} ${Math.floor(share * 100)}%  block ${mapped}/${target}  ${this.#events} events`,
    );
  }

  finish(head: number | undefined): void {
    if (this.#finished) return;
    this.#finished = true;
    if (this.#hasBar) process.stderr.write(CLEAR_LINE);
    const seconds = Number(((performance.now() - this.#startedAt) / 1000).toFixed(1));
    this.#logger.info({ block: head ?? null, events: this.#events, seconds }, "Caught up");
  }
}
