import { HISTORY_DAYS, type Stage } from "../../shared/demo/stage.ts";

/** Steps by day, played from one task so that each user's nonces stay in order. */
export class Agenda {
  readonly #steps: { day: number; act: () => unknown }[] = [];

  /** A step that falls after the history is left out, so its position stays open. */
  on(day: number, act: () => unknown): void {
    if (day < HISTORY_DAYS) this.#steps.push({ day, act });
  }

  async play(stage: Stage): Promise<void> {
    for (const { day, act } of this.#steps.sort((a, b) => a.day - b.day)) {
      await stage.until(stage.day(day));
      await act();
    }
    await stage.mine();
  }
}
