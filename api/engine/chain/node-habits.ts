import { AdaptiveLimit } from "./adaptive-limit.ts";
import { FilterLimits } from "./filter-limits.ts";
import type { Merging } from "./filters.ts";
import { PruningCheck } from "./pruning-check.ts";

const MAX_SPAN = 1_000_000;

/** What has been learned of how one node answers log queries. It outlasts a feed. */
export class NodeHabits {
  readonly span = new AdaptiveLimit(MAX_SPAN);
  readonly limits = new FilterLimits();
  readonly pruning = new PruningCheck();
  /** Set to false for good once a log's `blockTimestamp` has been found untrue. */
  trustsTimestamps = true;
  merging: Merging = "all";
  /** Unwanted logs that merged queries have brought, beyond the wanted ones. */
  excess = 0;
  /** Whether the last old range had logs, for filters without addresses and with them. */
  readonly hadLogs = { open: true, listed: true };
  /** Until when its log index is taken to trail its blocks. */
  trailsUntil = 0;
  warnedOfReceiptsAt = 0;
}
