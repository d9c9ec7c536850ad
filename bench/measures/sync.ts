import { deepStrictEqual } from "node:assert";
import { createDatabase } from "../../test/support/postgres.ts";
import type { Engine, Job, Synced } from "../engines/engine.ts";
import { measure } from "../memory.ts";
import { median } from "../statistics.ts";
import type { Workload } from "../workload/workload.ts";

export interface SyncFigures {
  seconds: number;
  megabytes: number;
  calls: number;
  runs: number;
}

// A sync this slow is run once.
const MINUTE = 60;
const RUNS = 3;

/** One sync. It throws, so that nothing is reported, unless the engine's totals are the chain's. */
export async function syncOnce(
  engine: Engine,
  workload: Workload,
  job: Job,
  databaseUrl: string,
): Promise<SyncFigures & { synced: Synced }> {
  await workload.takeCallCount();
  const { result: synced, seconds, megabytes } = await measure(() => engine.sync(job, databaseUrl));
  const calls = await workload.takeCallCount();
  console.error(`  ${engine.name}: ${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB, ${calls} calls`);
  const totals = await synced.totals();
  deepStrictEqual(
    totals,
    workload.totals,
    `${engine.name} arrived at other totals: ${JSON.stringify(totals)}`,
  );
  return { seconds, megabytes, calls, runs: 1, synced };
}

/** The median of three syncs from an empty database. `afterwards` gets the last one while it still runs. */
export async function coldSync(
  engine: Engine,
  workload: Workload,
  job: Job,
  afterwards?: (synced: Synced) => Promise<void>,
): Promise<SyncFigures> {
  const runs: SyncFigures[] = [];
  for (let last = false; !last; ) {
    const database = await createDatabase();
    const { synced, ...figures } = await syncOnce(engine, workload, job, database.url);
    runs.push(figures);
    last = runs.length === RUNS || figures.seconds > MINUTE;
    if (last) await afterwards?.(synced);
    await synced.stop();
    await database.drop();
  }
  const middle = (figure: keyof SyncFigures): number => median(runs.map((run) => run[figure]));
  return {
    seconds: middle("seconds"),
    megabytes: middle("megabytes"),
    calls: middle("calls"),
    runs: runs.length,
  };
}
