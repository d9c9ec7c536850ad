import type { BlockRef } from "../engine/chain/types.ts";
import { describeError } from "../engine/errors.ts";
import type { ServedNetwork } from "../engine/graphql/served-network.ts";
import type { Database } from "../engine/store/database.ts";
import {
  ageOf,
  describeDuration,
  type IndexState,
  readIndexState,
  staleHeadWarning,
} from "../engine/store/index-state.ts";
import type { ApiSettings } from "./settings.ts";

export type Thresholds = Pick<ApiSettings, "maxLagBlocks" | "maxSilenceSeconds" | "maxHeadAge">;

// An indexer that reaches the database says so every second.
const ABSENT_SECONDS = 10;

/** The body of /ready. */
export interface Readiness {
  ready: boolean;
  reason: string | undefined;
  head: BlockRef | null;
  target: number | null;
  lagBlocks: number | null;
  headAgeSeconds: number | null;
  stuck: IndexState["stuck"];
  /** Something that may be wrong, and does not change the status. */
  warning: string | undefined;
}

export async function readReadiness(
  database: Database,
  thresholds: Thresholds,
  network: Pick<ServedNetwork, "problem" | "readState"> = { problem: undefined, readState: readIndexState },
): Promise<Readiness> {
  let state: IndexState | undefined;
  let reason: string | undefined;
  try {
    state = await network.readState(database);
    reason = network.problem ?? whyNotReady(state, thresholds);
  } catch {
    reason = "The database is unavailable.";
  }
  const { head = null, target = null } = state ?? {};
  const headAgeSeconds = head && ageOf(head);
  return {
    ready: !reason,
    reason,
    head,
    target,
    lagBlocks: lagOf(state) ?? null,
    headAgeSeconds,
    stuck: state?.stuck,
    warning: state && !reason ? warningOf(state, thresholds) : undefined,
  };
}

/** The body of /ready with several networks. What describes one block is the first network's. */
export function readinessOfAll(
  networks: ReadonlyMap<string, Readiness>,
): Readiness & { networks: Record<string, Readiness> } {
  const joined = (member: "reason" | "warning"): string | undefined =>
    [...networks].flatMap(([name, own]) => (own[member] ? `${name}: ${own[member]}` : [])).join(" ") ||
    undefined;
  const reason = joined("reason");
  const [first] = networks.values();
  return {
    ...(first as Readiness),
    ready: !reason,
    reason,
    warning: joined("warning"),
    networks: Object.fromEntries(networks),
  };
}

function warningOf({ head, target, stuck }: IndexState, { maxLagBlocks }: Thresholds): string | undefined {
  if (stuck) return describeStuck(stuck);
  if (!head) return undefined;
  const lead = head.number - (target ?? head.number);
  return lead > maxLagBlocks
    ? `The node, less --confirmations, is ${lead} blocks behind the index, which waits for it.`
    : staleHeadWarning(ageOf(head));
}

export function lagOf(state: IndexState | undefined): number | undefined {
  return state?.head && state.target !== undefined
    ? Math.max(0, state.target - state.head.number)
    : undefined;
}

export function whyNotReady(state: IndexState | undefined, thresholds: Thresholds): string | undefined {
  if (state?.failure !== undefined) return `Indexing has stopped: ${describeError(state.failure)}`;
  const reason = whyBehind(state, thresholds);
  if (!state?.stuck) return reason;
  const { block, since } = state.stuck;
  // Every API process reads the same state, so a node's short outage would take them all out of rotation.
  const isPassing =
    !reason &&
    block > (state.head?.number ?? block) &&
    Date.now() - Date.parse(since) <= 1000 * thresholds.maxSilenceSeconds;
  return isPassing ? undefined : describeStuck(state.stuck);
}

function describeStuck({ block, since, reason }: NonNullable<IndexState["stuck"]>): string {
  return `Indexing is stuck at block ${block}, since ${since}: ${reason}`;
}

function whyBehind(state: IndexState | undefined, thresholds: Thresholds): string | undefined {
  if (!state?.head) return "Nothing is indexed yet.";
  if (state.silentFor > thresholds.maxSilenceSeconds) return whySilent(state);
  if (!state.backfilled) return `The backfill is at block ${state.head.number} of ${state.target ?? "?"}.`;
  const lag = lagOf(state) ?? 0;
  if (lag > thresholds.maxLagBlocks) return `The index is ${lag} blocks behind (--max-lag-blocks).`;
  const age = ageOf(state.head);
  const tooOld = thresholds.maxHeadAge > 0 && age > thresholds.maxHeadAge;
  return tooOld ? `The newest block is ${describeDuration(age)} old (--max-head-age).` : undefined;
}

/** The node is at fault only if the indexer went on reaching the database after it last heard from one. */
function whySilent({ silentFor, absentFor = 0 }: IndexState): string {
  return absentFor > Math.min(silentFor / 2, ABSENT_SECONDS)
    ? `The indexer has not written to the database for ${Math.round(absentFor)} seconds: it has stopped, its connection is lost, or the database takes no writes (--max-silence-seconds).`
    : `The indexer has not heard from a node for ${Math.round(silentFor)} seconds (--max-silence-seconds).`;
}
