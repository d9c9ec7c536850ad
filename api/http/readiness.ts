import type { BlockRef } from "../chain/types.ts";
import { describeError } from "../errors.ts";
import type { Database } from "../store/database.ts";
import { type IndexState, readIndexState } from "../store/index-state.ts";
import type { ApiSettings } from "./settings.ts";

export type Thresholds = Pick<ApiSettings, "maxLagBlocks" | "maxSilenceSeconds">;

/** The body of /ready. */
export interface Readiness {
  ready: boolean;
  reason: string | undefined;
  head: BlockRef | null;
  target: number | null;
  lagBlocks: number | null;
}

export async function readReadiness(database: Database, thresholds: Thresholds): Promise<Readiness> {
  let state: IndexState | undefined;
  let reason: string | undefined;
  try {
    state = await readIndexState(database);
    reason = whyNotReady(state, thresholds);
  } catch {
    reason = "The database is unavailable.";
  }
  const { head = null, target = null } = state ?? {};
  return { ready: !reason, reason, head, target, lagBlocks: lagOf(state) ?? null };
}

export function lagOf(state: IndexState | undefined): number | undefined {
  return state?.head && state.target !== undefined
    ? Math.max(0, state.target - state.head.number)
    : undefined;
}

export function whyNotReady(state: IndexState | undefined, thresholds: Thresholds): string | undefined {
  if (state?.failure !== undefined) return `Indexing has stopped: ${describeError(state.failure)}`;
  if (!state?.head) return "Nothing is indexed yet.";
  if (state.silentFor > thresholds.maxSilenceSeconds)
    return `The indexer has not heard from a node for ${Math.round(state.silentFor)} seconds (--max-silence-seconds).`;
  if (!state.backfilled) return `The backfill is at block ${state.head.number} of ${state.target ?? "?"}.`;
  const lag = lagOf(state) ?? 0;
  return lag > thresholds.maxLagBlocks ? `The index is ${lag} blocks behind (--max-lag-blocks).` : undefined;
}
