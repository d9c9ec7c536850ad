import { countLogs } from "./log-blocks.ts";
import { LOGS_PER_RANGE, type RangeRead } from "./range.ts";

export type RangeReader<Read> = (from: number, to: number, signal: AbortSignal) => Promise<Read>;

interface Slot<Read> {
  from: number;
  to: number;
  read?: Promise<Read>;
}

/** Ranges being fetched or waiting for the consumer. */
const READ_AHEAD = { most: 6, least: 2, ofProcess: 24 };
const FIRST_SPAN = 100;
const MAX_GROWTH = 8;

let backfills = 0;

/** Reads heights `from` to `to` in concurrent ranges, sized by how dense the logs are, and gives them in order. */
export async function* backfill<Read extends RangeRead>(
  from: number,
  to: number,
  readRange: RangeReader<Read>,
  closed: AbortSignal,
): AsyncGenerator<Read> {
  const abandon = new AbortController();
  const signal = AbortSignal.any([abandon.signal, closed]);
  const slots: Slot<Read>[] = [{ from, to }];
  let span = FIRST_SPAN;

  function startReads(count: number): void {
    for (let index = 0; index < Math.min(count, slots.length); index++) {
      const slot = slots[index] as Slot<Read>;
      if (slot.read) continue;
      if (slot.to >= slot.from + span) {
        slots.splice(index + 1, 0, { from: slot.from + span, to: slot.to });
        slot.to = slot.from + span - 1;
      }
      slot.read = readRange(slot.from, slot.to, signal);
      // A failure is thrown when its turn comes.
      slot.read.catch(() => {});
    }
  }

  backfills++;
  try {
    // The first range goes alone, to learn the node's limits and the logs' density.
    startReads(1);
    for (let slot = slots.shift(); slot?.read; slot = slots.shift()) {
      const read = await slot.read;
      if (read.to < slot.to) slots.unshift({ from: read.to + 1, to: slot.to });
      const covered = read.to - slot.from + 1;
      const byDensity = Math.ceil((covered * LOGS_PER_RANGE) / countLogs(read.blocks));
      span = Math.min(byDensity, Math.max(span, covered * MAX_GROWTH), read.maxSpan);
      const { most, least, ofProcess } = READ_AHEAD;
      startReads(Math.min(most, Math.max(least, Math.floor(ofProcess / backfills))));
      if (read.blocks.length > 0) yield read;
    }
  } finally {
    backfills--;
    abandon.abort();
  }
}
